import type { RecordAddress } from '@fieldwise/core'
import { type Loaded, loadWithAncestors } from '../access/ancestors.ts'
import { Access } from '../access/grants.ts'
import type { Viewer } from '../access/viewer.ts'
import { PAGE_BYTES } from '../limits.ts'
import type { WireRecord } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import { inSnapshot, type Sql } from '../sql/database.ts'
import { readState, type State, type Store } from '../store.ts'
import type { CommitId } from './cursor.ts'
import { type EntryRange, type FeedEntry, readEntries } from './entries.ts'
import { show } from './show.ts'

/** More recent entries than this are not worth sharing between pulls. */
const MAX_RECENT = 1_000

/** The database at one moment. Whatever one reader has loaded serves the others too. */
export class Snapshot {
  readonly store: Store
  readonly db: Sql
  readonly state: State
  readonly #tokens = new Map<number, string | undefined>()
  readonly #records: Loaded = new Map()
  readonly #access: Access
  /** Every entry past `after` of some audiences. */
  #recent: { readonly after: number; readonly entries: Map<string, FeedEntry[]> } | undefined

  static take<T>(store: Store, read: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    return inSnapshot(store.database, async (db) =>
      read(new Snapshot(store, db, await readState(store, db))),
    )
  }

  private constructor(store: Store, db: Sql, state: State) {
    this.store = store
    this.db = db
    this.state = state
    this.#tokens.set(state.head, state.token)
    this.#access = new Access(store.rules, (address) => this.#records.get(addressKey(address)))
  }

  get commit(): CommitId {
    return { seq: this.state.head, token: this.state.token }
  }

  /** After a restore from a backup, the same numbers are given again, but with other tokens. */
  async hasCommits(commits: readonly CommitId[]): Promise<boolean> {
    const unknown = new Set(commits.map(({ seq }) => seq).filter((seq) => !this.#tokens.has(seq)))
    if (unknown.size > 0) {
      for (const seq of unknown) this.#tokens.set(seq, undefined)
      const query = this.db.selectFrom('fieldwise_commits').select(['seq', 'token'])
      for (const { seq, token } of await query.where('seq', 'in', [...unknown]).execute()) {
        this.#tokens.set(seq, token)
      }
    }
    return commits.every(({ seq, token }) => this.#tokens.get(seq) === token)
  }

  /** Reads all that these audiences have past `after`, unless it is much. Says whether it did. */
  async loadRecent(audiences: ReadonlySet<string>, after: number): Promise<boolean> {
    const range = { audiences: [...audiences], after, since: after, liveOnly: false }
    const found =
      after < this.state.head
        ? await readEntries(this.store.database, this.db, range, MAX_RECENT)
        : []
    const bytes = found.reduce((sum, entry) => sum + entry.bytes, 0)
    if (found.length === MAX_RECENT || bytes > PAGE_BYTES) return false
    const entries = new Map(
      range.audiences.map((audience): [string, FeedEntry[]] => [audience, []]),
    )
    for (const entry of found) entries.get(entry.audience)?.push(entry)
    this.#recent = { after, entries }
    await this.load(found)
    return true
  }

  /** The first entries of the range, in order. */
  async entries(range: EntryRange, limit: number): Promise<FeedEntry[]> {
    const recent = this.#recent
    const { audiences, after, since } = range
    const isAtHand =
      recent &&
      recent.after <= after &&
      since <= after &&
      audiences.every((each) => recent.entries.has(each))
    if (!isAtHand) return readEntries(this.store.database, this.db, range, limit)
    const entries = audiences.flatMap((audience) => recent.entries.get(audience) ?? [])
    return entries
      .filter(({ seq }) => seq > after)
      .sort((a, b) => a.seq - b.seq)
      .slice(0, limit)
  }

  load(addresses: readonly RecordAddress[]): Promise<void> {
    return loadWithAncestors(this.store, this.db, this.#records, addresses)
  }

  /** For a record that is loaded. */
  show(viewer: Viewer, address: RecordAddress, fields?: Iterable<string>): WireRecord {
    return show(
      this.store,
      viewer,
      this.#access,
      address,
      this.#records.get(addressKey(address)),
      fields,
    )
  }
}
