import {
  type IndexedDbOptions,
  indexedDbError,
  prepareIndexedDb,
  resultOf,
  type Storage,
  type StorageConnection,
  unlessBlocked,
} from '@fieldwise/client'
import { connect } from './connection.ts'
import { CACHE_BYTES } from './page-cache.ts'

/**
 * Keeps records in the IndexedDB database `name`, many to a row. IndexedDB charges by the row, so
 * large syncs are several times faster than with `dexieStorage`, but DevTools shows only bytes.
 */
export function idbStorage(name: string, options: IndexedDbOptions = {}): Storage {
  return {
    channel: `idb:${name}`,
    async open(tables): Promise<StorageConnection> {
      try {
        prepareIndexedDb(name, options)
        const { durability = 'relaxed' } = options
        return await connect(name, tables, { durability, cacheBytes: CACHE_BYTES })
      } catch (error) {
        throw indexedDbError(name, error)
      }
    },
    async destroy(): Promise<void> {
      try {
        prepareIndexedDb(name)
        await unlessBlocked(name, () => resultOf(indexedDB.deleteDatabase(name)))
      } catch (error) {
        throw indexedDbError(name, error)
      }
    },
  }
}
