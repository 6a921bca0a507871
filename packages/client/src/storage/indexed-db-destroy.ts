import { FieldwiseError } from '@fieldwise/core'
import { indexedDbError, prepareIndexedDb, resultOf, unlessBlocked } from './indexed-db.ts'
import { reserveName } from './indexed-db-reserve.ts'

/** Removes the database and its reserve, unless it has object stores and `mark` is not among them. */
export async function destroyIndexedDb(name: string, mark: string): Promise<void> {
  try {
    prepareIndexedDb(name)
    await unlessBlocked(name, async () => {
      const request = indexedDB.open(name)
      let isAbsent = false
      request.onupgradeneeded = () => {
        isAbsent = true
        request.transaction?.abort()
      }
      const database = await resultOf(request).catch((error) => {
        if (!isAbsent) throw error
      })
      const stores = database?.objectStoreNames
      database?.close()
      if (stores?.length && !stores.contains(mark)) {
        const message = `"${name}" holds another program's data, so it was not removed.`
        throw new FieldwiseError('storage-corrupt', message)
      }
      await Promise.all(
        [name, reserveName(name)].map((each) => resultOf(indexedDB.deleteDatabase(each))),
      )
    })
  } catch (error) {
    throw indexedDbError(name, error)
  }
}
