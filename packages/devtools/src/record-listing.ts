import { type Collection, type Database, type SyncState, unsentOf } from '@fieldwise/client'
import type { field, ModelInfo, Schema, Values } from '@fieldwise/core'
import { combineLatest, map, type Observable, switchMap } from 'rxjs'
import type { Subject } from './subject.ts'

export const PAGE_SIZE = 50

export interface Search {
  readonly model: string
  readonly text: string
  readonly unsentOnly: boolean
  readonly page: number
}

export interface Listing {
  readonly search: Search
  readonly rows: readonly {
    id: string
    label: string
    hint: string
    state: SyncState['state'] | undefined
  }[]
  readonly hasMore: boolean
}

/** Of the records with something to send, by id. */
type States = ReadonlyMap<string, SyncState['state']>

type AnyModels = Schema<Record<string, Record<string, ReturnType<typeof field.string>>>>

/** The inspector learns a database's models at run time, so it has no types for them. */
export function collectionOf(db: Database, model: string): Collection<AnyModels, string> {
  return Reflect.get(db, model)
}

/** One page of a model's records, kept current. */
export function watchListing({ db, schema }: Subject, search: Search): Observable<Listing> {
  const { model, text, unsentOnly, page } = search
  const collection = collectionOf(db, model)
  const textFields = textFieldsOf(schema.models.get(model) as ModelInfo)
  const offset = page * PAGE_SIZE
  const limit = PAGE_SIZE + 1
  const states$ = unsentOf(db).pipe(
    map(
      (all): States =>
        new Map(all.filter((record) => record.model === model).map(({ id, state }) => [id, state])),
    ),
  )
  const matchers = ['id', ...textFields].map((each) => ({ [each]: { search: text } }))
  const where: object = text ? { or: matchers } : {}

  // An unsent delete is in no query's result, so it is listed by its id.
  async function unsentPage(ids: readonly string[]): Promise<readonly Values[]> {
    const found = await collection.find({ where: { ...where, id: { in: ids } } })
    const foundIds = new Set(found.map((record) => record.id))
    const others = ids.filter((id) => !foundIds.has(id) && id.includes(text))
    return [...others.map((id) => ({ id })), ...found].slice(offset, offset + limit)
  }

  function exactIdFirst(): Observable<readonly Values[]> {
    const others: object = { and: [where, { not: { id: text } }] }
    return collection
      .watch({ where: { id: text } })
      .pipe(
        switchMap((exact) =>
          collection
            .watch({ where: others, offset: Math.max(0, offset - exact.length), limit })
            .pipe(map((found) => (page === 0 ? [...exact, ...found] : found))),
        ),
      )
  }

  // Many records share a label, so those that do also show their id and what else tells of them.
  function rowsOf(records: readonly Values[], states: States): Listing['rows'] {
    const texts = records.map((record) => textFields.map((each) => record[each]).filter(Boolean))
    const labels = records.map((record, i) => String(texts[i]?.[0] ?? record.id))
    return records.map((record, i) => {
      const [id, label = ''] = [String(record.id), labels[i]]
      const isShared = labels.indexOf(label) !== labels.lastIndexOf(label)
      const hint = isShared ? [texts[i]?.[1] ?? [], id].flat().join(' · ') : ''
      return { id, label, hint, state: states.get(id) }
    })
  }

  const records$ = unsentOnly
    ? states$.pipe(switchMap((states) => unsentPage([...states.keys()])))
    : text
      ? exactIdFirst()
      : collection.watch({ offset, limit })

  return combineLatest([records$, states$]).pipe(
    map(([records, states]) => ({
      search,
      hasMore: records.length > PAGE_SIZE,
      rows: rowsOf(records.slice(0, PAGE_SIZE), states),
    })),
  )
}

function textFieldsOf(model: ModelInfo): string[] {
  const fields = [...model.fields.values()]
  return fields
    .filter((each) => each.shape === 'string' && !each.reference)
    .map((each) => each.name)
}
