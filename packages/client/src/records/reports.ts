import type { FieldwiseError, Json, Stamp, Values } from '@fieldwise/core'

/** What `sync()` did, in counts of records. */
export interface SyncResult {
  /** Records that the remote's news changed on this device. */
  readonly pulled: number
  readonly pushed: number
  /** Records that gained an entry in `conflicts$`. */
  readonly conflicts: number
  /** Records whose edits the remote refused. */
  readonly rejected: number
  /** Records that stay unsent after a failure, or that the remote sent in an unreadable form. */
  readonly failed: number
}

/** The options of `sync`. */
export interface SyncOptions {
  readonly signal?: AbortSignal | undefined
  /** List everything, to find records that were removed without a trace. */
  readonly full?: boolean | undefined
}

/** What `status$` emits. */
export interface Status {
  /** `stopped` is final: the database was closed, or a newer version of the app took it over. */
  readonly state: 'opening' | 'idle' | 'syncing' | 'offline' | 'error' | 'stopped'
  /** The number of records with unsent edits. */
  readonly pending: number
  /** Records moved so far by the running sync. */
  readonly progress: Progress | null
  /** When the last sync ended well, as a UTC ISO string. */
  readonly lastSyncedAt: string | null
  readonly error: FieldwiseError | null
}

export interface Progress {
  readonly phase: 'pull' | 'push'
  readonly done: number
  /** `null` when the remote does not tell. */
  readonly total: number | null
}

interface ListedEntry {
  /** Unique in its list. */
  readonly key: string
  readonly model: string
  readonly id: string
  /** When it was listed, as a UTC ISO string. */
  readonly at: string
  /** Writes the values at stake again as a new edit, and takes the entry off the list. */
  reapply(): Promise<void>
  /** Takes the entry off the list. */
  dismiss(): Promise<void>
}

/** Values that lost to a concurrent edit or delete. */
export interface Conflict extends ListedEntry {
  /** What they lost to. */
  readonly cause: 'edit' | 'delete'
  readonly winner: 'local' | 'remote'
  /** The field, or `null` when the cause is a delete. */
  readonly field: string | null
  /** The values that lost, by field. */
  readonly lost: Values
  /** The values that won, by field. Empty when the cause is a delete. */
  readonly kept: Values
  readonly lostStamp: Stamp
  readonly keptStamp: Stamp
}

/** A write that the remote refused, or (`pull`) a record of the remote's that does not fit. */
export interface Rejection extends ListedEntry {
  readonly type: 'create' | 'update' | 'delete' | 'restore' | 'pull'
  readonly reason: string
  /** The values that were refused, by field. */
  readonly values: Values
}

/** A record's sync state, from `inspect(id)`. */
export interface Inspection {
  readonly id: string
  readonly deleted: boolean
  /** What the remote has yet to hear of this record. */
  readonly unsent: 'create' | 'update' | 'delete' | 'restore' | null
  readonly fields: Readonly<Record<string, FieldInspection>>
}

export interface FieldInspection {
  readonly value: Json
  /** The last value seen from the remote; `undefined` if it has never had the record. */
  readonly synced: Json | undefined
  /** Starts with a UTC ISO time. `null` for a value with no stamp. */
  readonly stamp: Stamp | null
  readonly unsent: boolean
  /** For lists, sets and relations: the elements gained and lost since `synced`. */
  readonly added?: readonly Json[]
  readonly removed?: readonly Json[]
}

/** One record's change, from `changesOf(db)`. */
export interface Change {
  readonly model: string
  readonly id: string
  readonly before: Values | undefined
  readonly after: Values | undefined
  readonly origin: 'local' | 'remote'
}

/** What a logger is told. `merge` events hold field values. */
export type LogEvent =
  | { readonly type: 'sync-start' }
  | { readonly type: 'sync-end'; readonly result: SyncResult }
  | { readonly type: 'sync-error'; readonly error: FieldwiseError }
  | { readonly type: 'page'; readonly feed: string; readonly records: number }
  | {
      readonly type: 'push'
      readonly model: string
      readonly id: string
      readonly write: 'create' | 'update' | 'delete' | 'restore'
      readonly fields: readonly string[]
      readonly status: 'stored' | 'rejected' | 'stale' | 'failed'
      readonly reason?: string | undefined
    }
  | ({ readonly type: 'merge'; readonly model: string; readonly id: string } & FieldDecision)

/** Why a field of a record that the device already held has the value that it has. */
export interface FieldDecision {
  readonly field: string
  readonly winner: 'local' | 'remote' | 'both'
  readonly reason: 'only-change' | 'newer' | 'combined' | 'stored-by-remote' | 'lost-race'
  readonly local: Json
  readonly localStamp: Stamp
  readonly remote: Json
  readonly remoteStamp: Stamp
}

/** Is told each step of a sync. */
export type Logger = (event: LogEvent) => void

/** When a database with `autoSync` syncs by itself. */
export interface AutoSyncOptions {
  /** Milliseconds between syncs when nothing else asks for one. Default 30,000. */
  readonly interval?: number
  /** Milliseconds to wait after a write, so that a burst goes out together. Default 100. */
  readonly delay?: number
}
