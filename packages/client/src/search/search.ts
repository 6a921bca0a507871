import {
  describeValue,
  type FieldInfo,
  type FieldwiseError,
  type ModelInfo,
  type ModelName,
  type RecordOf,
  type Values,
} from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { Collection, Columns, Where } from '../api/typed-api.ts'
import type { Engine } from '../engine/engine.ts'
import { orError } from '../live/or-error.ts'
import { keepIdentity, sameOrNew } from '../live/window-view.ts'
import { findStored } from '../query/find.ts'
import { followMoves } from '../query/follow-moves.ts'
import {
  fieldNamed,
  listOf,
  type ParsedQuery,
  parseQuery,
  partsOf,
  refuse,
} from '../query/parse-query.ts'
import type { Reader } from '../records/reader.ts'
import { isLive, present } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { indexFor, touches } from './search-index.ts'
import { wordsOf } from './words.ts'

/** The options of `search` and `watchSearch`. */
export interface SearchOptions<S, Name extends ModelName<S>> {
  /** By default every `string`, `text` and `email` field, and every list or set of those. */
  readonly fields?: readonly (keyof Columns<S, Name>)[] | undefined
  readonly where?: Where<S, Name> | undefined
  readonly limit?: number | undefined
}

/**
 * The records that have all the words of `text`, in any order, best first. A word may be a
 * beginning, or have a small typo. A blank text filters nothing.
 */
export async function search<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  text: string,
  options?: NoInfer<SearchOptions<S, Name>>,
): Promise<readonly RecordOf<S, Name>[]> {
  const { engine, model } = collectionBehind(collection)
  return (await prepare(engine, model, text, options)()) as RecordOf<S, Name>[]
}

/** Emits what `search` gives, and again whenever that changes. */
export function watchSearch<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  text: string,
  options?: NoInfer<SearchOptions<S, Name>>,
): Observable<readonly RecordOf<S, Name>[]> {
  return orError(() => {
    const { engine, model } = collectionBehind(collection)
    const run = prepare(engine, model, text, options)
    // A condition may follow a relation, or name a record whose id the remote then assigns.
    const reachesOut = options?.where !== undefined && model.relations.size > 0
    return new Observable<readonly Values[]>((subscriber) => {
      let shown: readonly Values[] | undefined
      let asked = 0
      async function answer(): Promise<void> {
        // A burst of commits is answered by one more search, not by one each.
        while (asked > 0 && !subscriber.closed) {
          asked = 1
          const next = sameOrNew(shown, keepIdentity(shown ?? [], await run()))
          if (next !== shown) subscriber.next(next)
          shown = next
          asked--
        }
      }
      function ask(): void {
        if (asked++ > 0) return
        answer().catch((error: FieldwiseError) =>
          error.code === 'closed' ? subscriber.complete() : subscriber.error(error),
        )
      }
      ask()
      return engine.commits$.subscribe({
        next: (commit) => (reachesOut || touches(commit, model.name)) && ask(),
        complete: () => subscriber.complete(),
      })
    }) as Observable<readonly RecordOf<S, Name>[]>
  })
}

/** Checks the arguments once, and gives the function that searches. */
function prepare(
  engine: Engine,
  model: ModelInfo,
  text: unknown,
  options: unknown = {},
): () => Promise<Values[]> {
  if (typeof text !== 'string') refuse(model, `Search for a text, not ${describeValue(text)}.`)
  const { fields: named, ...rest } = partsOf(model, options, ['fields', 'where', 'limit'])
  const query = parseQuery(model, rest)
  const fields =
    named === undefined
      ? [...model.fields.values()].filter(isProse).map(({ name }) => name)
      : listOf(model, 'fields', named).map((name) => fieldNamed(model, String(name)))
  if (fields.length === 0) refuse(model, 'There is no text to search. Name some "fields".')
  const words = wordsOf(text)
  const isBlank = text.trim() === ''
  return async () => {
    const ids = isBlank ? undefined : await indexFor(engine, model, fields).rank(words)
    const records = await engine.store.read((reader) =>
      ids ? readMatches(reader, model, query, ids) : findStored(reader, model, query),
    )
    return records.map((record) => present(model.name, record))
  }
}

function isProse(field: Omit<FieldInfo, 'name'>): boolean {
  return field.element
    ? isProse(field.element) && field.type !== 'groups'
    : /^(string|text|email)$/.test(field.type)
}

/** Reads in growing batches, since `where` may refuse any number of the best. */
async function readMatches(
  reader: Reader,
  model: ModelInfo,
  query: ParsedQuery,
  ids: readonly string[],
): Promise<StoredRecord[]> {
  const { matches, limit } = await followMoves(reader, model, query)
  const found: StoredRecord[] = []
  for (let start = 0; start < ids.length && found.length < limit; ) {
    const batch = ids.slice(start, start + Math.min(Math.max(limit, start), 1000))
    start += batch.length
    for (const record of await reader.get(model.name, batch)) {
      if (record && isLive(record) && matches(record.values)) found.push(record)
    }
  }
  return found.slice(0, limit)
}
