import {
  destroyIndexedDb,
  type IndexedDbOptions,
  indexedDbError,
  indexedDbReserve,
  prepareIndexedDb,
  type Storage,
  type StorageConnection,
  withHeadroom,
} from '@fieldwise/client'
import { DexieConnection } from './dexie-connection.ts'
import { openDatabase } from './open-database.ts'
import { META } from './stored-format.ts'
import { Transactions } from './transactions.ts'

/**
 * Keeps records in the IndexedDB database `name`: an object store per model, a row per record and
 * an index per `.indexed()` field, all readable in DevTools. It follows the schema by itself.
 */
export function dexieStorage(name: string, options: IndexedDbOptions = {}): Storage {
  const storage: Storage = {
    channel: `dexie:${name}`,
    // Each row is a call to IndexedDB, and all those of a commit are made in one task.
    recordsPerCommit: 200,
    async open(tables): Promise<StorageConnection> {
      try {
        prepareIndexedDb(name, options)
        const opened = await openDatabase(name, tables)
        return new DexieConnection(new Transactions(opened, tables, options), tables, opened.head)
      } catch (error) {
        throw indexedDbError(name, error)
      }
    },
    destroy: () => destroyIndexedDb(name, META),
  }
  return withHeadroom(storage, indexedDbReserve(name, options))
}
