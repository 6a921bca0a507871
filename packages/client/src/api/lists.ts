import type { Json, ModelInfo, Values } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Engine } from '../engine/engine.ts'
import { mapped } from '../engine/streams.ts'
import { loadList } from '../live/load-view.ts'
import { parseQuery } from '../query/parse-query.ts'
import type { Draft } from '../records/draft.ts'
import { CONFLICTS, REJECTIONS } from '../records/layout.ts'
import type { ConflictEntry, RejectionEntry } from '../records/list-entries.ts'
import { lookUp } from '../records/reader.ts'
import { modelNamed } from '../records/references.ts'
import type { Conflict, Rejection } from '../records/reports.ts'
import { seal, unseal } from '../records/working-record.ts'
import {
  deleteRecord,
  insertRecords,
  prepareRecords,
  restoreRecord,
  updateRecord,
} from '../writes/write-records.ts'

export function watchConflicts(engine: Engine): Observable<readonly Conflict[]> {
  return watchList(engine, CONFLICTS, reapplyConflict)
}

export function watchRejections(engine: Engine): Observable<readonly Rejection[]> {
  return watchList(engine, REJECTIONS, reapplyRejection)
}

/** A list is a live query over one of the client's own tables, oldest entry first. */
function watchList<Entry, Listed>(
  engine: Engine,
  table: string,
  reapply: (draft: Draft, entry: Entry) => Promise<unknown>,
): Observable<readonly Listed[]> {
  const none = new Map()
  const model = { name: table, fields: none, synonyms: none, sortKeys: none, indexes: [] }
  const listModel = { ...model, derived: ['at'] } as unknown as ModelInfo
  const query = parseQuery(listModel, { orderBy: { at: 'asc' } })
  const listed = new WeakMap<Values, Listed>()

  function take(key: string, then?: typeof reapply): Promise<void> {
    return engine.write(async (draft) => {
      const [row] = await draft.get(table, [key])
      if (row) await then?.(draft, row.values.entry as Entry)
      draft.put(table, row, undefined)
    })
  }

  function toListed(row: Values): Listed {
    const key = row.id as string
    const { redo: _, ...entry } = row.entry as Values
    const actions = { reapply: () => take(key, reapply), dismiss: () => take(key) }
    const item =
      listed.get(row) ?? (Object.freeze({ key, at: row.at, ...entry, ...actions }) as Listed)
    listed.set(row, item)
    return item
  }

  const rows$ = engine.live.observe(table, (reader) =>
    loadList(reader, engine.store, listModel, query),
  )
  return mapped(rows$, (rows) => rows.map(toListed))
}

async function reapplyConflict(draft: Draft, entry: ConflictEntry): Promise<unknown> {
  const { id, lost, redo } = entry
  const model = modelNamed(draft, entry.model)
  if (redo?.delete) return deleteRecord(draft, model, id)
  const [record] = await lookUp(draft, model.name, [id])
  if (redo?.whole && (!record || redo.isDisplaced)) {
    const values = { ...redo.whole, ...lost, id: model.idSource === 'client' ? id : undefined }
    return insertRecords(
      draft,
      model,
      prepareRecords(model, [values], () => draft.source.randomId()),
    )
  }
  await restoreRecord(draft, model, id)
  return rewrite(draft, model, id, lost, redo?.bases)
}

async function reapplyRejection(draft: Draft, entry: RejectionEntry): Promise<unknown> {
  const { id, type, values, redo } = entry
  const model = modelNamed(draft, entry.model)
  if (type === 'delete') return deleteRecord(draft, model, id)
  if (type === 'restore') await restoreRecord(draft, model, id)
  if (type === 'restore' || type === 'update') return rewrite(draft, model, id, values, redo?.bases)
  const [record] = await lookUp(draft, model.name, [id])
  if (record?.unsent?.refused) {
    draft.put(model.name, record, seal({ ...unseal(model, record), refused: undefined }))
  }
  return undefined
}

/** A field that merges by difference gets the difference again, not the old total. */
function rewrite(
  draft: Draft,
  model: ModelInfo,
  id: string,
  values: Values,
  bases: Values | undefined,
): Promise<unknown> {
  return updateRecord(draft, model, id, (current: Values) => {
    const changes: Record<string, Json> = { ...values }
    for (const [name, base] of Object.entries(bases ?? {})) {
      const [mine = null, theirs = null] = [values[name], current[name]]
      const field = model.fields.get(name)
      if (field?.combine && /^(counter|set|map|groups)$/.test(field.type)) {
        changes[name] = field.combine({ base, mine, theirs, mineIsNewer: true }).value
      }
    }
    return changes
  })
}
