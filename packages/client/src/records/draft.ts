import type { SchemaInfo, Stamp } from '@fieldwise/core'
import { SortedMap } from '../storage/sorted-map.ts'
import type { IndexLayout, KeyRange, ScanRange, StoredChange } from '../storage/storage.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { keyInRange, type Reader, scanPages } from './reader.ts'
import type { LogEvent } from './reports.ts'
import type { State } from './state.ts'

/** What a draft takes from the database that it belongs to. */
export interface DraftSource {
  readonly schema: SchemaInfo
  /** The time in milliseconds, corrected towards the remote's. */
  now(): number
  nextStamp(): Stamp
  randomId(): string
  readonly remote: { readonly merges: boolean } | undefined
  /** Whether the device may hold only some of the model's records. */
  isPartial(model: string): boolean
}

/** `local` is the app's own write; `remote` is the work of a sync; `upkeep` is neither. */
export type Origin = 'local' | 'remote' | 'upkeep'

interface DraftTable {
  readonly changes: Map<string, StoredChange>
  /** The changed records by key, built for an index when it is first scanned. */
  readonly sorted: Map<IndexLayout, SortedMap<StoredRecord>>
}

/** Changes that are stored together or not at all. Reading from it shows them. */
export class Draft implements Reader {
  readonly source: DraftSource
  readonly origin: Origin
  /** Assign a new one to store it with the changes. */
  state: State
  /** Names the transaction, once its edits must reach the remote together. */
  transaction: string | undefined
  /** Taking back an edit lets go of nothing. */
  keepsOrphans?: boolean
  /** The number of changes that the app has made in it, which gives each its place. */
  changeCount = 0
  /** Told to the logger once the changes are stored. */
  readonly events: LogEvent[] = []
  readonly #base: Reader
  readonly #tables = new Map<string, DraftTable>()
  #stamp: Stamp | undefined

  constructor(base: Reader, source: DraftSource, state: State, origin: Origin) {
    this.#base = base
    this.source = source
    this.state = state
    this.origin = origin
  }

  /** The stamp that all its edits share. */
  get stamp(): Stamp {
    this.#stamp ??= this.source.nextStamp()
    return this.#stamp
  }

  /** From here on, the edits reach a remote that can keep them together as one. */
  keepTogether(): void {
    this.transaction ??= this.stamp
  }

  /** The changes to one table, or to all. */
  changes(table?: string): StoredChange[] {
    const all: StoredChange[] = []
    for (const [name, { changes }] of this.#tables) {
      if (table !== undefined && name !== table) continue
      for (const change of changes.values()) if (change.before !== change.after) all.push(change)
    }
    return all
  }

  /** `before` is the record as this draft last showed it. An `after` of `undefined` removes it. */
  put(table: string, before: StoredRecord | undefined, after: StoredRecord | undefined): void {
    const id = (after ?? before)?.id
    if (id === undefined || before === after) return
    let drafted = this.#tables.get(table)
    if (!drafted) {
      drafted = { changes: new Map(), sorted: new Map() }
      this.#tables.set(table, drafted)
    }
    const earlier = drafted.changes.get(id)
    drafted.changes.set(id, { table, id, before: earlier ? earlier.before : before, after })
    for (const [index, sorted] of drafted.sorted) {
      if (earlier?.after) for (const key of index.keysOf(earlier.after)) sorted.delete(key)
      if (after) for (const key of index.keysOf(after)) sorted.set(key, after)
    }
  }

  /** Runs one step that leaves no trace here if it throws. */
  async step<T>(work: (draft: Draft) => Promise<T>): Promise<T> {
    const inner = new Draft(this, this.source, this.state, this.origin)
    inner.transaction = this.transaction
    inner.#stamp = this.#stamp
    inner.changeCount = this.changeCount
    const result = await work(inner)
    this.changeCount = inner.changeCount
    this.absorb(inner)
    return result
  }

  absorb(other: Draft): void {
    for (const { table, before, after } of other.changes()) this.put(table, before, after)
  }

  indexOf(table: string, index: string | undefined): IndexLayout {
    return this.#base.indexOf(table, index)
  }

  async get(table: string, ids: readonly string[]): Promise<(StoredRecord | undefined)[]> {
    const changes = this.#tables.get(table)?.changes
    if (!changes) return this.#base.get(table, ids)
    const unchanged = ids.filter((id) => !changes.has(id))
    const stored = unchanged.length > 0 ? await this.#base.get(table, unchanged) : []
    let next = 0
    return ids.map((id) => (id === unchanged[next] ? stored[next++] : changes.get(id)?.after))
  }

  async scan(table: string, range: ScanRange): Promise<StoredRecord[]> {
    const drafted = this.#tables.get(table)
    if (!drafted) return this.#base.scan(table, range)
    const index = this.indexOf(table, range.index)
    const found: StoredRecord[] = []
    for await (const page of scanPages(this.#base, table, range, range.limit)) {
      found.push(...page.filter(({ id }) => !drafted.changes.has(id)))
      if (found.length >= range.limit) break
    }
    const enough = found.length + range.limit
    for (const record of sortedBy(drafted, index).values(range.from, range.before, range.reverse)) {
      if (found.push(record) >= enough) break
    }
    return found
      .map((record) => ({ record, key: keyInRange(index, record, range) ?? '' }))
      .sort((a, b) => (a.key < b.key === !range.reverse ? -1 : 1))
      .slice(0, range.limit)
      .map(({ record }) => record)
  }

  async count(table: string, range: KeyRange): Promise<number> {
    const index = this.indexOf(table, range.index)
    let count = await this.#base.count(table, range)
    for (const { before, after } of this.#tables.get(table)?.changes.values() ?? []) {
      if (keyInRange(index, before, range) !== undefined) count--
      if (keyInRange(index, after, range) !== undefined) count++
    }
    return count
  }
}

function sortedBy(table: DraftTable, index: IndexLayout): SortedMap<StoredRecord> {
  let sorted = table.sorted.get(index)
  if (!sorted) {
    sorted = new SortedMap()
    for (const { after } of table.changes.values()) {
      if (after) for (const key of index.keysOf(after)) sorted.set(key, after)
    }
    table.sorted.set(index, sorted)
  }
  return sorted
}
