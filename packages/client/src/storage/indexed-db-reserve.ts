import type { Reserve } from './headroom.ts'
import {
  commitEarly,
  type IndexedDbOptions,
  indexedDbError,
  onAbort,
  resultOf,
  unlessBlocked,
  unlessDropped,
} from './indexed-db.ts'

const STORE = 'reserve'

/** Blobs are files of their own, so removing one frees its space at once, which rows do not. */
const BLOB_BYTES = 2 ** 17
const FEWEST_BLOBS = 4
/** Chromium reclaims the space of old rows only after it has written 4 MiB of new ones. */
const MOST_BLOBS = 64

export const reserveName = (name: string): string => `${name}#fieldwise-reserve`

/** Space that is set aside in a database beside `name`, an eighth of what the site uses. */
export function indexedDbReserve(
  name: string,
  { durability = 'relaxed' }: IndexedDbOptions,
): Reserve {
  function change(database: IDBDatabase, work: (store: IDBObjectStore) => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const transaction = database.transaction(STORE, 'readwrite', { durability })
      transaction.oncomplete = resolve
      onAbort(transaction, reject)
      work(transaction.objectStore(STORE))
      commitEarly(transaction)
    })
  }

  async function use(work: (database: IDBDatabase) => Promise<unknown>): Promise<void> {
    try {
      const request = indexedDB.open(reserveName(name))
      request.onupgradeneeded = () => request.result.createObjectStore(STORE)
      const database = await unlessBlocked(name, () => resultOf(request))
      await unlessDropped(database, work(database)).finally(() => database.close())
    } catch (cause) {
      // Where no reserve can be kept, as in Safari's private windows, writes go on without one.
      const error = indexedDbError(name, cause)
      if (error.code === 'quota') throw error
    }
  }

  return {
    keep: (mustHaveRoom) =>
      use(async (database) => {
        const { usage = 0 } = (await globalThis.navigator?.storage?.estimate?.()) ?? {}
        const wanted = Math.min(FEWEST_BLOBS + ((usage / BLOB_BYTES) >> 3), MOST_BLOBS)
        const held = await resultOf(database.transaction(STORE).objectStore(STORE).count())
        await change(database, (store) => {
          // Row 0 is empty, and stays to tell that there has been a reserve.
          for (let key = Math.min(held, wanted + 1 - +mustHaveRoom); key <= wanted; key++) {
            store.put(key && new Blob([new Uint8Array(BLOB_BYTES)]), key)
          }
        }).catch((error) => {
          // A quota that never had room for a reserve is used without one.
          if (held) throw error
        })
      }),
    release: () =>
      use((database) => change(database, (store) => store.delete(IDBKeyRange.lowerBound(1)))),
  }
}
