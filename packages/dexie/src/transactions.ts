import {
  type IndexedDbOptions,
  indexedDbError,
  isConnectionLost,
  storageClosed,
  storageOutdated,
  type TableLayout,
  unlessDropped,
} from '@fieldwise/client'
import type { Dexie } from 'dexie'
import { hasLayout, type OpenDatabase, openAsItIs } from './open-database.ts'

const MAX_TRIES = 3

/**
 * Runs transactions, on a new connection when the browser has dropped the old one or another tab
 * has upgraded the database. They are IndexedDB's own rather than Dexie's, which would track every
 * changed key for live queries that we do not use.
 */
export class Transactions {
  readonly name: string
  readonly #instance: string | undefined
  readonly #rebuilds: number
  readonly #tables: readonly TableLayout[]
  readonly #options: IDBTransactionOptions
  #dexie: Dexie
  #reopening: Promise<void> | undefined
  /** Makes the error of every further call, once there is no way back. */
  #ended: ((name: string) => Error) | undefined

  constructor(opened: OpenDatabase, tables: readonly TableLayout[], options: IndexedDbOptions) {
    this.name = opened.dexie.name
    this.#instance = opened.manifest?.instance
    this.#rebuilds = opened.manifest?.rebuilds ?? 0
    this.#tables = tables
    this.#options = { durability: options.durability ?? 'relaxed' }
    this.#dexie = this.#watched(opened.dexie)
  }

  /** Calls `work` again if the connection was lost under it. */
  async run<T>(
    stores: string[],
    mode: IDBTransactionMode,
    work: (transaction: IDBTransaction) => Promise<T>,
  ): Promise<T> {
    for (let tries = 1; ; tries++) {
      const dexie = this.#dexie
      try {
        if (this.#ended) throw this.#ended(this.name)
        if (!dexie.isOpen())
          throw new DOMException('The connection is closed.', 'InvalidStateError')
        const database = dexie.backendDB()
        return await unlessDropped(
          database,
          work(database.transaction(stores, mode, this.#options)),
        )
      } catch (error) {
        if (tries === MAX_TRIES || !isConnectionLost(error)) throw indexedDbError(this.name, error)
      }
      if (dexie === this.#dexie) this.#reopening ??= this.#reopen()
      await this.#reopening
    }
  }

  close(): void {
    this.#ended = storageClosed
    this.#dexie.close()
  }

  async #reopen(): Promise<void> {
    this.#dexie.close()
    try {
      const { dexie, manifest } = await openAsItIs(this.name)
      if (manifest?.instance !== this.#instance) this.#ended = storageClosed
      else if (!hasLayout(manifest, this.#tables) || (manifest?.rebuilds ?? 0) !== this.#rebuilds) {
        this.#ended ??= storageOutdated
      }
      if (this.#ended) dexie.close()
      else this.#dexie = this.#watched(dexie)
    } catch (error) {
      throw indexedDbError(this.name, error)
    } finally {
      this.#reopening = undefined
    }
  }

  /** Reopening a database that was deleted would bring an empty one back. */
  #watched(dexie: Dexie): Dexie {
    dexie.backendDB()?.addEventListener('versionchange', ({ newVersion }) => {
      if (newVersion === null) this.close()
    })
    return dexie
  }
}
