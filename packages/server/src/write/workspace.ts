import { FieldwiseError, isEqual, type RecordAddress } from '@fieldwise/core'
import { type Loaded, loadWithAncestors } from '../access/ancestors.ts'
import { Access } from '../access/grants.ts'
import { changesKeys, keysOf, readHolders } from '../rules/keys.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import type { Sql } from '../sql/database.ts'
import { rulesOf, type Store } from '../store.ts'

/** What became of one record over some stretch of a transaction. */
export interface Step {
  readonly before: ServerRecord | undefined
  readonly after: ServerRecord
}

/**
 * The records that one SQL transaction has locked, and its changes to them. Changes stay in memory
 * until the end, so one group can be taken back for free and many pushes are stored at once.
 */
export class Workspace {
  /** Access with this transaction's changes. */
  readonly access: Access
  /** Access as it was before them. */
  readonly storedAccess: Access
  readonly #store: Store
  readonly #db: Sql
  readonly #stored: Loaded = new Map()
  readonly #changed = new Map<string, ServerRecord>()
  readonly #undo: [key: string, before: ServerRecord | undefined][] = []
  /** By key, the records that hold it or have held it in this transaction. */
  readonly #holders = new Map<string, Set<string>>()
  readonly #loadedKeys = new Set<string>()
  #rulesLock: Promise<void> | undefined
  #failure: { error: unknown } | undefined
  #isOver = false

  constructor(store: Store, db: Sql) {
    this.#store = store
    this.#db = db
    this.access = new Access(store.rules, (address) => this.get(address))
    this.storedAccess = new Access(store.rules, (address) => this.#stored.get(addressKey(address)))
  }

  /** Runs SQL in this transaction. A failure ends the transaction, even if the caller catches it. */
  async query<T>(run: (db: Sql) => Promise<T>): Promise<T> {
    this.#checkUsable()
    try {
      return await run(this.#db)
    } catch (error) {
      this.#failure ??= { error }
      throw error
    }
  }

  /** Throws the error of a statement that failed, whatever app code has made of it since. */
  checkUnbroken(): void {
    if (this.#failure) throw this.#failure.error
  }

  /** Reads and locks those of the records that are not here yet, with their ancestors. */
  load(addresses: readonly RecordAddress[]): Promise<void> {
    const store = this.#store
    return this.query(async (db) => {
      // A row's lock cannot keep out a new child or a twin, so such writers take turns.
      if (addresses.some(({ model }) => store.rules.get(model)?.isEntangled)) {
        this.#rulesLock ??= store.database.lock(db, 'rules')
        await this.#rulesLock
      }
      await loadWithAncestors(store, db, this.#stored, addresses, true)
    })
  }

  /** Loads the records that hold any of these keys. */
  async loadHolders(keys: readonly string[]): Promise<void> {
    const wanted = keys.filter((key) => !this.#loadedKeys.has(key))
    if (wanted.length === 0) return
    const rows = await this.query((db) => readHolders(this.#store.database, db, wanted))
    await this.load(rows)
    for (const row of rows) this.#noteHolder(row.key, row)
    for (const key of wanted) this.#loadedKeys.add(key)
  }

  /** A loaded record, with this transaction's changes. */
  get(address: RecordAddress): ServerRecord | undefined {
    return this.#current(addressKey(address))
  }

  /** For a key that is loaded. */
  holdersOf(key: string): ServerRecord[] {
    return [...(this.#holders.get(key) ?? [])].flatMap((address) => {
      const record = this.#current(address)
      return record && keysOf(rulesOf(this.#store, record.model), record).includes(key)
        ? record
        : []
    })
  }

  changedIn(model: string): ServerRecord[] {
    return [...this.#changed.values()].filter((record) => record.model === model)
  }

  /** The fields of a loaded record that this transaction has changed. */
  changedFields(record: ServerRecord): string[] {
    const before = this.#stored.get(addressKey(record))
    return Object.keys(record.values).filter(
      (field) =>
        record.stamps[field] !== before?.stamps[field] ||
        !isEqual(record.values[field], before?.values[field]),
    )
  }

  put(record: ServerRecord): void {
    this.#checkUsable()
    const key = addressKey(record)
    const before = this.#current(key)
    this.#undo.push([key, before])
    this.#changed.set(key, record)
    const rules = rulesOf(this.#store, record.model)
    if (!rules.isEntangled) return
    this.access.noteChange(before, record)
    if (!changesKeys(rules, before, record)) return
    for (const held of keysOf(rules, record)) this.#noteHolder(held, record)
  }

  /** Names this moment, for `stepsSince` and `takeBack`. The first is 0. */
  checkpoint(): number {
    return this.#undo.length
  }

  /** One step for each record that has changed since. */
  stepsSince(checkpoint: number): Step[] {
    const steps = new Map<string, Step>()
    for (const [key, before] of this.#undo.slice(checkpoint)) {
      if (!steps.has(key)) steps.set(key, { before, after: this.#current(key) as ServerRecord })
    }
    return [...steps.values()]
  }

  takeBack(checkpoint: number): void {
    for (const [key, before] of this.#undo.splice(checkpoint).reverse()) {
      if (before && before !== this.#stored.get(key)) this.#changed.set(key, before)
      else this.#changed.delete(key)
    }
    this.access.forget()
  }

  end(): void {
    this.#isOver = true
  }

  #current(key: string): ServerRecord | undefined {
    return this.#changed.get(key) ?? this.#stored.get(key)
  }

  #noteHolder(key: string, holder: RecordAddress): void {
    this.#holders.set(key, (this.#holders.get(key) ?? new Set<string>()).add(addressKey(holder)))
  }

  #checkUsable(): void {
    this.checkUnbroken()
    if (!this.#isOver) return
    throw new FieldwiseError('transaction', 'This transaction is over. Await every call on it.')
  }
}
