import type { ModelName } from '@fieldwise/core'
import type { Collection, Include, Query } from '../api/typed-api.ts'
import { compileQuery } from '../query/compile.ts'
import { parseQuery } from '../query/parse-query.ts'
import { planQuery } from '../query/plan.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'

/** How a query finds its records. */
export interface Explanation {
  /** `ids`: by their ids. `index`: in ranges of an index. `scan`: along the model's ids. */
  readonly access: 'ids' | 'index' | 'scan'
  /** The fields of the index. */
  readonly index: readonly string[] | null
  /** The fields whose conditions narrow what is read. Others are tested on each record read. */
  readonly narrowedBy: readonly string[]
  /** The leading fields of the order that need no sorting, so that a limit ends the read early. */
  readonly orderedBy: readonly string[]
}

/** Shows the plan for a query, without running it. */
export function explain<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  query?: Query<S, Name, Include<S, Name>>,
): Explanation {
  const { model } = collectionBehind(collection)
  const { ids, fields, used, ordered } = planQuery(compileQuery(model, parseQuery(model, query)))
  return {
    access: ids ? 'ids' : fields.length > 0 ? 'index' : 'scan',
    index: fields.length > 0 ? fields : null,
    narrowedBy: [...new Set(used.map(({ field }) => field))],
    orderedBy: ordered.map(({ field }) => field),
  }
}
