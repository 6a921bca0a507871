import {
  commitEarly,
  onAbort,
  resultOf,
  storageClosed,
  storageForeign,
  storageNewer,
  unlessBlocked,
  unlessDropped,
} from '@fieldwise/client'
import type { Draft } from './draft.ts'
import { decodeHead, type Head } from './head.ts'
import { decodeRow, type Row, rowOf } from './row.ts'

/** The IndexedDB version stands for the stored format. Every version keeps the store `HEAD`. */
const FORMAT_VERSION = 1

/** One row, keyed by its serial. A unique index on a constant keeps a second row out. */
export const HEAD = 'fieldwise-head'
const PAGES = 'fieldwise-pages'

interface HeadValue {
  readonly only: 0
  readonly row: Row
}

/** Opens the database, unless it is another program's. To `reopen` is never to create. */
export async function openOwn(name: string, reopen?: Head): Promise<IDBDatabase> {
  let isGone = false
  const open = (): Promise<IDBDatabase> => {
    const request = indexedDB.open(name)
    request.onupgradeneeded = () => {
      isGone = reopen !== undefined
      if (isGone) request.transaction?.abort()
      else createStores(request.result)
    }
    return resultOf(request)
  }
  const database = await unlessBlocked(name, open, (late) => late.close()).catch((error) => {
    throw isGone ? storageClosed(name) : error
  })
  // Let go at once, so that no other tab's upgrade or removal has to wait.
  database.onversionchange = () => database.close()
  if (database.objectStoreNames.contains(HEAD)) return database
  database.close()
  throw storageForeign(name, 'idb')
}

/** Opens the database and reads its head. */
export async function openStores(name: string, reopen?: Head): Promise<[IDBDatabase, Head]> {
  const database = await openOwn(name, reopen)
  try {
    if (database.version > FORMAT_VERSION) throw storageNewer(name, database.version)
    const transaction = begin(database, 'readonly')
    const reading = readHead(transaction, IDBKeyRange.lowerBound(0))
    commitEarly(transaction)
    const head = decodeRow((await unlessDropped(database, reading))?.row, decodeHead)
    if (reopen && reopen.identity !== head.identity) throw storageClosed(name)
    return [database, head]
  } catch (error) {
    database.close()
    throw error
  }
}

function createStores(database: IDBDatabase): void {
  const [identity = 0] = crypto.getRandomValues(new Uint32Array(1))
  const head: Head = { identity, serial: 0, revision: 0, layout: 0, next: 1, indexes: [] }
  const store = database.createObjectStore(HEAD)
  store.createIndex('only', 'only', { unique: true })
  store.add(headValue(head), head.serial)
  database.createObjectStore(PAGES)
}

function headValue(head: Head): HeadValue {
  return { only: 0, row: rowOf(JSON.stringify(head)) }
}

export function begin(
  database: IDBDatabase,
  mode: IDBTransactionMode,
  durability?: IDBTransactionDurability,
): IDBTransaction {
  return database.transaction([HEAD, PAGES], mode, { durability })
}

function readHead(
  transaction: IDBTransaction,
  serials: IDBKeyRange,
): Promise<HeadValue | undefined> {
  return resultOf(transaction.objectStore(HEAD).get(serials))
}

/** The stored head, which is `known` itself if that is still the one, and the rows. */
export async function readRows(
  transaction: IDBTransaction,
  known: Head,
  keys: readonly number[],
): Promise<[Head, unknown[]]> {
  // Requests end in order, so one promise, for the last, does for all.
  const pages = transaction.objectStore(PAGES)
  const requests = keys.map((key) => pages.get(key))
  const newer = await readHead(transaction, IDBKeyRange.lowerBound(known.serial, true))
  const head = newer ? decodeRow(newer.row, decodeHead) : known
  return [head, requests.map((request) => request.result)]
}

/**
 * Stores the draft, unless another write came first. IndexedDB itself makes that check, so no
 * script runs while the lock is held: if the head has moved on, the delete misses it and the add
 * breaks the unique index, which aborts everything.
 */
export function writeDraft(transaction: IDBTransaction, { head, rows }: Draft): Promise<boolean> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(true)
    onAbort(transaction, (error) =>
      error.name === 'ConstraintError' ? resolve(false) : reject(error),
    )
    try {
      const heads = transaction.objectStore(HEAD)
      const pages = transaction.objectStore(PAGES)
      heads.delete(head.serial - 1)
      heads.add(headValue(head), head.serial)
      for (const [key, row] of rows) {
        if (row) pages.put(row, key)
        else pages.delete(key)
      }
      commitEarly(transaction)
    } catch (error) {
      reject(error)
      // Left alone, the transaction would store the rows that it was given so far.
      transaction.abort()
    }
  })
}
