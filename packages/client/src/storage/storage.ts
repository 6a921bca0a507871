import type { Json } from '@fieldwise/core'
import type { StoredRecord } from './stored-record.ts'

/**
 * Where a database keeps its records. An adapter stores and scans; it knows nothing of merging.
 * Making one does no I/O. Every failure is a `FieldwiseError` (`quota`, `blocked`, `outdated`,
 * `storage-unavailable`, `storage-corrupt`, `closed` or `storage`), and no promise hangs.
 */
export interface Storage {
  /** Names the stored data among tabs and workers, which tell each other of commits under it. */
  readonly channel?: string | undefined
  /** How often, in milliseconds, to look for commits by processes that no channel reaches. */
  readonly pollInterval?: number | undefined
  /** The most pulled records to store at once without stalling the page. Default 1,000. */
  readonly recordsPerCommit?: number | undefined
  /**
   * Creates missing tables, builds missing indexes from the stored records and drops indexes that
   * are no longer listed. Tables that are not listed keep their records. Once the indexes have
   * changed, commits by connections opened before reject with `outdated`.
   */
  open(tables: readonly TableLayout[]): Promise<StorageConnection>
  /**
   * Removes all stored data. Connections that are still open reject from then on. Rejects with
   * `storage-corrupt`, removing nothing, if the data is another program's.
   */
  destroy(): Promise<void>
  /** Whether space has run out. A delete then frees the record's space instead of keeping it. */
  isFull?(): boolean
}

export interface TableLayout {
  /** A model's name, or one of the client's own, which start with `$`. */
  readonly name: string
  readonly indexes: readonly IndexLayout[]
}

export interface IndexLayout {
  /** Any text. An index with the same name always has the same `keysOf`. */
  readonly name: string
  /** Whether `keysOf` can give more than one key. */
  readonly multiple: boolean
  /** The record's keys in this index, often none. Keys end in the id, so they are unique. */
  keysOf(record: StoredRecord): readonly string[]
}

/**
 * Reads take no lock, and see every commit that has resolved, on any connection. A read that
 * overlaps another connection's commit may see either side of it. Writers are kept apart by the
 * revision alone, so a frozen tab blocks nobody. Nobody changes a record after handing it over,
 * in either direction, so an adapter may keep and share the objects; the client may freeze them.
 *
 * A read with `isCacheEnough` may miss commits of other connections that this one has not yet
 * reported. Writers ask for that, since a commit made from a stale read is refused anyway. An
 * adapter is free to ignore it.
 */
export interface StorageConnection {
  /** The number of commits so far, read afresh. */
  revision(isCacheEnough?: boolean): Promise<number>
  /** One result per id, in the same order. */
  get(
    table: string,
    ids: readonly string[],
    isCacheEnough?: boolean,
  ): Promise<(StoredRecord | undefined)[]>
  /** Records in key order: exactly `limit` of them, unless the range ends first. */
  scan(table: string, range: ScanRange, isCacheEnough?: boolean): Promise<StoredRecord[]>
  /** The number of keys in the range. */
  count(table: string, range: KeyRange): Promise<number>
  /** The value of the latest commit that had a `state`. */
  state(isCacheEnough?: boolean): Promise<Json | undefined>
  /**
   * Stores all of it or none of it, and resolves only once it is stored. Resolves to `false`,
   * storing nothing, when the stored revision is not `commit.revision`; otherwise adds 1 to it.
   */
  commit(commit: Commit): Promise<boolean>
  close(): Promise<void>
}

/** Keys and ids are any text, and order by UTF-16 code unit, as `<` does. */
export interface KeyRange {
  /** Without an index, the keys are the ids. */
  readonly index?: string | undefined
  /** The lowest key that is in the range. */
  readonly from?: string | undefined
  /** The lowest key that is past the range. A range that ends before it starts is empty. */
  readonly before?: string | undefined
}

export interface ScanRange extends KeyRange {
  readonly limit: number
  readonly reverse?: boolean | undefined
}

export interface Commit {
  /** The revision that the changes were worked out from. */
  readonly revision: number
  /** At most one per table and id. */
  readonly changes: readonly StoredChange[]
  /** The client's own small state, such as its clock and cursors. Replaces the stored one. */
  readonly state?: Json | undefined
}

export interface StoredChange {
  readonly table: string
  readonly id: string
  /** What is stored at `revision`, so that an adapter finds the old index keys without a read. */
  readonly before: StoredRecord | undefined
  /** `undefined` removes the record. */
  readonly after: StoredRecord | undefined
}
