import { FieldwiseError, isEqual, type RecordAddress, stampAt } from '@fieldwise/core'
import { type Appended, appendToFeed, type RecordChange } from '../feed/append.ts'
import type { CommitId } from '../feed/cursor.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { inTransaction, type Sql } from '../sql/database.ts'
import { checkRevision, loadRecords, modelOf, readState, type Store } from '../store.ts'

/**
 * The records that one SQL transaction has locked, and its changes to them. Changes stay in memory
 * until the end, so one group can be taken back for free and a whole push is stored at once.
 */
export class Workspace {
  readonly #store: Store
  readonly #db: Sql
  readonly #stored = new Map<string, ServerRecord | undefined>()
  readonly #changed = new Map<string, ServerRecord>()
  readonly #undo: [key: string, before: ServerRecord | undefined][] = []
  #failure: { error: unknown } | undefined
  #isOver = false

  constructor(store: Store, db: Sql) {
    this.#store = store
    this.#db = db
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

  /** Reads and locks those of the records that are not here yet. */
  async load(addresses: readonly RecordAddress[]): Promise<void> {
    const wanted = addresses.filter((address) => !this.#stored.has(addressKey(address)))
    const found = await this.query((db) => loadRecords(this.#store, db, wanted, true))
    for (const key of wanted.map(addressKey)) this.#stored.set(key, found.get(key))
  }

  /** A loaded record, with this transaction's changes. */
  get(address: RecordAddress): ServerRecord | undefined {
    const key = addressKey(address)
    return this.#changed.get(key) ?? this.#stored.get(key)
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
    this.#undo.push([key, this.#changed.get(key)])
    this.#changed.set(key, record)
  }

  /** Returns a function that takes back every change made from now on. */
  checkpoint(): () => void {
    const { length } = this.#undo
    return () => {
      for (const [key, before] of this.#undo.splice(length).reverse()) {
        if (before) this.#changed.set(key, before)
        else this.#changed.delete(key)
      }
    }
  }

  /** Writes the changes to their tables and to the feed. */
  async flush(): Promise<Appended> {
    this.#checkUsable()
    this.end()
    const store = this.#store
    const changes = this.#changes()
    if (changes.length === 0) {
      const { head, token, revision } = await readState(store, this.#db)
      return { commit: { seq: head, token }, audiences: [], revision }
    }
    const now = Math.floor(store.now())
    for (const [model, table] of store.tables) {
      const own = changes.filter((change) => change.model.name === model)
      const created = own.filter((change) => !change.before).map((change) => change.after)
      const updated = own.filter((change) => change.before).map((change) => change.after)
      await table.insert(this.#db, created, stampAt(now))
      await table.update(this.#db, updated, stampAt(now))
    }
    const appended = await appendToFeed(store.database, this.#db, changes, now)
    checkRevision(store, appended.revision)
    return appended
  }

  end(): void {
    this.#isOver = true
  }

  #checkUsable(): void {
    this.checkUnbroken()
    if (!this.#isOver) return
    throw new FieldwiseError('transaction', 'This transaction is over. Await every call on it.')
  }

  #changes(): RecordChange[] {
    const changes: RecordChange[] = []
    for (const [key, after] of this.#changed) {
      const before = this.#stored.get(key)
      const keepsExistence =
        before?.deleted === after.deleted &&
        before.existence === after.existence &&
        before.owner === after.owner
      const fields = keepsExistence ? this.changedFields(after) : undefined
      if (fields?.length === 0) continue
      const model = modelOf(this.#store, after.model)
      // Devices forget tombstones in their own time, so those always go whole.
      changes.push({ model, before, after, fields: after.deleted ? undefined : fields })
    }
    return changes
  }
}

/** Runs `work` and commits what it changed. It is run again if another transaction gets in first. */
export async function inWorkspace<T>(
  store: Store,
  work: (workspace: Workspace) => Promise<T>,
): Promise<{ result: T; commit: CommitId }> {
  const { result, commit, audiences } = await inTransaction(store.database, async (db) => {
    const workspace = new Workspace(store, db)
    try {
      const result = await work(workspace)
      return { result, ...(await workspace.flush()) }
    } catch (error) {
      workspace.checkUnbroken()
      throw error
    } finally {
      workspace.end()
    }
  })
  store.hub.publish(audiences)
  return { result, commit }
}
