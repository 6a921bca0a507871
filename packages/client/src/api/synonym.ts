import type { Json, Member, SynonymTypes } from '@fieldwise/core'
import { synonym as declareSynonym } from '@fieldwise/core/fields'
import { synonymCopiers } from '../engine/before-commit.ts'
import type { Draft } from '../records/draft.ts'
import { isLive } from '../records/record.ts'

/** A second name for a field, in records, writes and queries. Only the first name is synced. */
export function synonym<const Name extends string>(field: Name): Member<SynonymTypes<Name>> {
  return {
    addTo(draft, name, check) {
      declareSynonym(field).addTo(draft, name, check)
      check.later((schema) => synonymCopiers.set(schema, copyToSynonyms))
    },
  }
}

function copyToSynonyms(draft: Draft): void {
  for (const { table, after } of draft.changes()) {
    if (!after || !isLive(after)) continue
    let { values } = after
    for (const [synonym, field] of draft.source.schema.models.get(table)?.synonyms ?? []) {
      const value = values[field] as Json
      if (values[synonym] !== value) values = { ...values, [synonym]: value }
    }
    if (values !== after.values) draft.put(table, after, { ...after, values })
  }
}
