import {
  type IndexedDbOptions,
  indexedDbError,
  prepareIndexedDb,
  resultOf,
  type Storage,
  unlessBlocked,
} from '@fieldwise/client'
import { connect } from './connection.ts'
import { openOwn } from './object-stores.ts'
import { CACHE_BYTES } from './page-cache.ts'

/**
 * Keeps records in the IndexedDB database `name`, many to a row. IndexedDB charges by the row, so
 * large syncs are several times faster than with `dexieStorage`, but DevTools shows only bytes.
 */
export function idbStorage(name: string, options: IndexedDbOptions = {}): Storage {
  async function attempt<T>(work: () => Promise<T>, given?: IndexedDbOptions): Promise<T> {
    try {
      prepareIndexedDb(name, given)
      return await work()
    } catch (error) {
      throw indexedDbError(name, error)
    }
  }

  const { durability = 'relaxed' } = options
  return {
    channel: `idb:${name}`,
    open: (tables) =>
      attempt(() => connect(name, tables, { durability, cacheBytes: CACHE_BYTES }), options),
    destroy: () =>
      attempt(async () => {
        // The connection lets go by itself once the removal starts.
        await openOwn(name)
        await unlessBlocked(name, () => resultOf(indexedDB.deleteDatabase(name)))
      }),
  }
}
