import { type ModelInfo, parseId, type Values } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Engine } from '../engine/engine.ts'
import { mapped } from '../engine/streams.ts'
import { loadCount, loadList } from '../live/load-view.ts'
import { orError } from '../live/or-error.ts'
import { parseQuery } from '../query/parse-query.ts'
import { checkedWrite } from './checked-write.ts'
import { type TransactionMembers, transactionMembers } from './transaction-members.ts'

/** `Collection` without its static types. */
export interface CollectionMembers extends TransactionMembers {
  watch(query?: unknown): Observable<readonly Values[]>
  watchOne(id: unknown): Observable<Values | undefined>
  watchCount(query?: unknown): Observable<number>
}

export function createCollection(engine: Engine, model: ModelInfo): CollectionMembers {
  const { store, live } = engine

  function watch(query: unknown): Observable<readonly Values[]> {
    const parsed = parseQuery(model, query)
    const key = JSON.stringify(['list', model.name, parsed])
    return live.observe(key, (reader) => loadList(reader, store, model, parsed))
  }

  function watchCount(query: unknown): Observable<number> {
    const parsed = parseQuery(model, query)
    const key = JSON.stringify(['count', model.name, parsed])
    return live.observe(key, (reader) => loadCount(reader, model, parsed))
  }

  return {
    ...transactionMembers(model, {
      source: store,
      read: (work) => store.read(work),
      write: (work) => checkedWrite(engine, work),
    }),
    watch: (query) => orError(() => watch(query)),
    watchCount: (query) => orError(() => watchCount(query)),
    watchOne: (id) =>
      orError(() => mapped(watch({ where: { id: parseId(model, id) } }), ([record]) => record)),
  }
}
