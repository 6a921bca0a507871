import {
  commitEarly,
  indexedDbError,
  isConnectionLost,
  storageClosed,
  unlessDropped,
} from '@fieldwise/client'
import type { Draft } from './draft.ts'
import type { Head } from './head.ts'
import { begin, openStores, readRows, writeDraft } from './object-stores.ts'
import { PageCache } from './page-cache.ts'
import { damaged } from './row.ts'
import { type Snapshot, snapshotOf } from './snapshot.ts'

export interface PagerOptions {
  readonly durability: IDBTransactionDurability
  readonly cacheBytes: number
}

type Work<T> = (snapshot: Snapshot, write: (draft: Draft) => Promise<void>) => Promise<T>

/** Thrown through a piece of work whose snapshot another write has overtaken. */
const OVERTAKEN = Symbol()

/** After this many tries without a lock, work holds a transaction, so that it cannot starve. */
const LOCK_FREE_TRIES = 3

/** One connection's way to the stored pages: the newest head that it knows, and a cache. */
export class Pager {
  head: Head
  readonly #name: string
  readonly #durability: IDBTransactionDurability
  readonly #cache: PageCache
  #database: IDBDatabase
  #reopening: Promise<void> | undefined
  #updates: Promise<unknown> = Promise.resolve()
  #isClosed = false

  constructor(database: IDBDatabase, head: Head, { durability, cacheBytes }: PagerOptions) {
    this.head = head
    this.#name = database.name
    this.#database = database
    this.#durability = durability
    this.#cache = new PageCache(cacheBytes)
    this.#cache.advance(head.revision)
  }

  /**
   * Calls `work`, perhaps more than once, and gives what it made of a current snapshot. With
   * `isCacheEnough`, no trip is made just to check that the snapshot is current.
   */
  read<T>(work: (snapshot: Snapshot) => Promise<T> | T, isCacheEnough = false): Promise<T> {
    return this.#run('readonly', async (snapshot) => work(snapshot), isCacheEnough)
  }

  /** Stores the draft that `work` makes of the current snapshot. `false` if it makes none. */
  update(work: (snapshot: Snapshot) => Promise<Draft | undefined>): Promise<boolean> {
    const updating = this.#updates.then(() =>
      this.#run('readwrite', async (snapshot, write) => {
        const draft = await work(snapshot)
        if (draft) await write(draft)
        return draft !== undefined
      }),
    )
    this.#updates = updating.catch(() => {})
    return updating
  }

  /** For reading runs alone. They never change, so later writes do not overtake it. */
  runSnapshot(): Snapshot {
    return snapshotOf(this.head, this.#cache, async (keys) => (await this.fetch(keys))[1])
  }

  /** The head and rows, from a transaction that ends by itself even if this tab is frozen. */
  fetch(keys: readonly number[]): Promise<[Head, unknown[]]> {
    return this.#connected('readonly', async (transaction) => {
      const reading = readRows(transaction, this.head, keys)
      commitEarly(transaction)
      const fetched = await reading
      this.#adopt(fetched[0])
      return fetched
    })
  }

  async close(): Promise<void> {
    await this.#updates
    this.#isClosed = true
    this.#database.close()
  }

  async #run<T>(mode: IDBTransactionMode, work: Work<T>, isCacheEnough = false): Promise<T> {
    for (let tries = 0; ; tries++) {
      try {
        return await (tries < LOCK_FREE_TRIES
          ? this.#lockFree(work, isCacheEnough)
          : this.#locked(mode, work))
      } catch (error) {
        if (error !== OVERTAKEN) throw indexedDbError(this.#name, error)
      }
    }
  }

  /** Assumes that the known head is current, and checks that with every trip to the database. */
  async #lockFree<T>(work: Work<T>, isCacheEnough: boolean): Promise<T> {
    const { head } = this
    let isChecked = isCacheEnough && !this.#isClosed
    const fetchRows = async (keys: readonly number[]): Promise<unknown[]> => {
      const [stored, rows] = await this.fetch(keys)
      if (stored.serial !== head.serial) throw OVERTAKEN
      isChecked = true
      return rows
    }
    const result = await work(snapshotOf(head, this.#cache, fetchRows), async (draft) => {
      isChecked = await this.#connected('readwrite', (tx) => this.#write(tx, head, draft))
      if (isChecked) return
      await fetchRows([])
      // The write found another head, yet none is newer: the stored one is not ours.
      throw damaged()
    })
    if (!isChecked) await fetchRows([])
    return result
  }

  #locked<T>(mode: IDBTransactionMode, work: Work<T>): Promise<T> {
    return this.#connected(mode, async (transaction) => {
      const [head] = await readRows(transaction, this.head, [])
      this.#adopt(head)
      const snapshot = snapshotOf(
        head,
        this.#cache,
        async (keys) => (await readRows(transaction, head, keys))[1],
      )
      return work(snapshot, async (draft) => {
        if (!(await this.#write(transaction, head, draft))) throw damaged()
      })
    })
  }

  /** The cache learns of a draft only once it is stored, so a failed write leaves no trace. */
  async #write(transaction: IDBTransaction, base: Head, draft: Draft): Promise<boolean> {
    if (!(await writeDraft(transaction, draft))) return false
    this.#adopt(draft.head, base.revision)
    const { revision, indexes } = draft.head
    for (const [key, row] of draft.rows) {
      // A first sync fills thousands of record pages, which would push out those that are in use.
      const isNewAndFull = -key >= base.next && !indexes.some(({ tail }) => tail === key)
      if (row && !isNewAndFull) this.#cache.set(key, revision, { size: row.length, row })
      else this.#cache.delete(key)
    }
    return true
  }

  #adopt(head: Head, knownSince?: number): void {
    if (head.serial > this.head.serial) this.head = head
    this.#cache.advance(head.revision, knownSince)
  }

  /** Runs one transaction, on a new connection if the browser has dropped the old one. */
  async #connected<T>(
    mode: IDBTransactionMode,
    work: (transaction: IDBTransaction) => Promise<T>,
  ): Promise<T> {
    for (let mayRepeat = true; ; mayRepeat = false) {
      if (this.#isClosed) throw storageClosed(this.#name)
      const database = this.#database
      try {
        const transaction = begin(database, mode, this.#durability)
        // A write that was under way may have been stored, and must not be made twice.
        mayRepeat &&= mode === 'readonly'
        return await unlessDropped(database, work(transaction))
      } catch (error) {
        if (!isConnectionLost(error)) throw error
        database.close()
        if (!mayRepeat) throw error
      }
      if (database === this.#database) this.#reopening ??= this.#reopen()
      await this.#reopening
    }
  }

  async #reopen(): Promise<void> {
    try {
      const [database] = await openStores(this.#name, this.head)
      this.#database = database
      if (this.#isClosed) database.close()
    } finally {
      this.#reopening = undefined
    }
  }
}
