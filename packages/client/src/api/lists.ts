import type { ModelInfo, Values } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Engine } from '../engine/engine.ts'
import { mapped } from '../engine/streams.ts'
import { loadList } from '../live/load-view.ts'
import { parseQuery } from '../query/parse-query.ts'
import type { Draft } from '../records/draft.ts'
import { CONFLICTS, REJECTIONS } from '../records/layout.ts'
import type { Conflict, Rejection } from '../records/reports.ts'
import { reapplyConflict, reapplyRejection } from '../writes/reapply.ts'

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
