import type {
  Edits,
  FieldwiseError,
  Json,
  RecordAddress,
  SchemaInfo,
  Stamp,
  Stamped,
} from '@fieldwise/core'
import type { Status } from '../records/reports.ts'

/** What a database syncs with. A remote moves and translates records; the client merges them. */
export interface Remote {
  /** Called by `createDatabase`. Does no I/O, and throws if it cannot serve this schema. */
  connect(schema: SchemaInfo): RemoteConnection
}

/** A sync pulls every feed to its end, then pushes. One sync runs at a time. */
export interface RemoteConnection {
  /** Streams of changes with a cursor each: one per model on REST, one in all on our server. */
  readonly feeds: readonly string[]
  /**
   * Whether the remote runs our merge. It then applies a group whole and once however often it is
   * sent, and its pages are never stale. Otherwise every group holds one write.
   */
  readonly merges: boolean
  /** The most writes to pass to one `push`. A single larger group still goes alone. */
  readonly batchSize: number
  /** The next page. Rejects with a `SyncError`. */
  pull(request: PullRequest, call: RemoteCall): Promise<PullPage>
  /**
   * The records as they are now, in the order asked. One that certainly does not exist comes back
   * `deleted`. Rejects with a `SyncError` when that cannot be told.
   */
  read(
    addresses: readonly RecordAddress[],
    call: RemoteCall,
  ): Promise<(RemoteRecord | Unreadable)[]>
  /** One outcome per group, in order. The groups do not depend on each other. */
  push(groups: readonly WriteGroup[], call: RemoteCall): Promise<PushOutcome[]>
  /** The step of the model's stamps on the remote, in milliseconds; 0 if it keeps ours whole. */
  precision(model: string): number
  /** Whether a record that is new to this device is the result of a create whose reply was lost. */
  isResultOf?(create: Write, record: RemoteRecord): boolean
  /** Whether the device may hold only some of the model's records. */
  isPartial?(model: string): boolean
  /** An earlier one of `feeds`, which must be stored to its end before this one is pulled. */
  feedBefore?(feed: string): string | undefined
  /** Whether the remote sets this field itself. An edit of it gives way, and is never listed. */
  owns?(model: string, field: string): boolean
  /** Under `autoSync`: calls `notify` when a sync would bring news, until the signal aborts. */
  listen?(notify: () => void, call: ListenCall): void
}

/** What the client lends a remote for the length of a call. */
export interface RemoteCall {
  readonly signal: AbortSignal
  /** Names this device's stored data. New after `destroy()`. */
  readonly replica: string
  /** The time in milliseconds, corrected towards the remote's. */
  now(): number
  /**
   * Await this before every request, after its headers are resolved, and let its error through.
   * It throws when another user has logged in, or another tab has taken over the sync.
   */
  beforeRequest(): Promise<void>
  /** Report the remote's time whenever a reply tells it, and the milliseconds that the reply took. */
  observeTime(remoteTime: number, waited?: number): void
}

/** What `listen` is lent besides. */
export interface ListenCall extends RemoteCall {
  /** The same in all tabs that share the database, so that one stream can serve them all. */
  readonly channel?: string | undefined
  /** Gives the status at once and then each change, such as the end of a sync. */
  readonly status$?: { subscribe(next: (status: Status) => void): { unsubscribe(): void } }
}

export interface PullRequest {
  readonly feed: string
  /** From the last page that was stored; `undefined` at first and after the schema changed. */
  readonly cursor: Json | undefined
  /** Start a listing now, whatever the cursor says. Set on the first request of a pull only. */
  readonly full: boolean
  /** The `mark` of each push since that page, by which a remote sees that it has lost writes. */
  readonly marks?: readonly string[] | undefined
}

export interface PullPage {
  /** The client takes these objects over. */
  readonly records: readonly RemoteRecord[]
  readonly unreadable?: readonly Unreadable[] | undefined
  /** Opaque and small. Stored together with the records. */
  readonly cursor: Json
  readonly more: boolean
  /** How many records this pull brings in all, when known. */
  readonly total?: number | undefined
  /** Set on the first page of a listing: a run of pages that shows every record of some models. */
  readonly startsListing?: boolean | undefined
  /** Set on the last page of a listing. */
  readonly endsListing?: ListingEnd | undefined
}

export interface ListingEnd {
  readonly models: readonly string[]
  /**
   * What to do with a synced record that the listing did not show: `read` it to learn whether it
   * is deleted, or `drop` it from the device as no longer ours to hold.
   */
  readonly absent: 'read' | 'drop'
}

/**
 * A record in the schema's own terms. `values` holds `id` and those declared fields that the
 * remote sent, already checked with `parseValue`; a field that is absent changes nothing.
 */
export interface RemoteRecord extends Stamped, RecordAddress {
  /** Fields with no stamp of their own. Their stamp here is the record's `updatedAt`, or none. */
  readonly unstamped?: ReadonlySet<string> | undefined
  /** Only the fields that changed are here. A device that lacks the record will `read` it. */
  readonly partial?: boolean | undefined
  readonly deleted?: boolean | undefined
  /** The stamp of the latest delete or restore, where the remote keeps one. */
  readonly existence?: Stamp | undefined
  /** The record is outside the device's filter, or no longer shared with its user. */
  readonly outside?: boolean | undefined
  /** Stored with the record and handed back with each write. Leave it out unless needed. */
  readonly memo?: Json | undefined
}

/** A record that the remote holds but that does not fit the schema. It is set aside and listed. */
export interface Unreadable {
  readonly model: string
  readonly id: string | undefined
  readonly error: FieldwiseError
}

export interface WriteGroup {
  /** Unique, and the same whenever these writes are sent again: an idempotency key. */
  readonly key: string
  readonly writes: readonly Write[]
  /** An earlier attempt may have been stored. */
  readonly inDoubt: boolean
  /** An earlier attempt ended as `accepted`. The remote looks for the record, and creates none. */
  readonly accepted?: boolean | undefined
}

export interface Write extends RecordAddress {
  /** On a create, `id` is a UUID made here, even if the remote is to assign its own. */
  readonly type: 'create' | 'update' | 'delete' | 'restore'
  /** The changed fields; all fields on a create. Stamps are cut to the remote's precision. */
  readonly edits: Edits
  /** The stamp of the create, delete or restore itself. */
  readonly stamp: Stamp
  /** On a restore: the whole record, for a remote that must create it anew. */
  readonly whole?: Stamped | undefined
  readonly memo?: Json | undefined
}

export type PushOutcome =
  /**
   * One record per write, as the remote now stores it (rule 5), under the id that it assigned.
   * An update of a record that is gone is also `stored`, with the record `deleted`.
   */
  | {
      readonly status: 'stored'
      readonly records: readonly (RemoteRecord | Unreadable)[]
      /** The records come from a later read, so they may show others' writes too. */
      readonly isReadBack?: boolean | undefined
      /**
       * The create met another's record with the same unique values, and stored nothing. The new
       * record takes that one's id, and its values merge into it as edits.
       */
      readonly isTwin?: boolean | undefined
      /** Fields that a create could not carry. They stay unsent, and follow as an update. */
      readonly unsent?: readonly string[] | undefined
      /** Why a delete may not have happened, though the record is out of sight. It is listed. */
      readonly uncertain?: string | undefined
      readonly losses?: readonly Loss[] | undefined
      /** Handed back with the next pull. */
      readonly mark?: string | undefined
    }
  /** The remote finds the group invalid, and stored none of it. */
  | {
      readonly status: 'rejected'
      readonly reason: string
      /** The fields at fault, in the schema's names, when the remote tells. */
      readonly fields?: readonly string[] | undefined
      /** The group is past a limit of the remote's. Its writes may fit one by one. */
      readonly isTooLarge?: boolean | undefined
    }
  /** A conditional write found the record changed. The client reads, merges and tries again. */
  | { readonly status: 'stale' }
  /** The writes stay unsent. `offline`, `unauthorized`, `aborted` and a `retryAfter` end the sync. */
  | {
      readonly status: 'failed'
      readonly error: FieldwiseError
      /** It is certain that this attempt stored nothing, as when it was never sent. */
      readonly untouched?: boolean | undefined
      /** The remote took a create but has not shown its record. It comes back with `accepted`. */
      readonly accepted?: boolean | undefined
    }

/** A value that gave way when a remote that `merges` applied a write. */
export interface Loss extends RecordAddress {
  readonly field: string
  readonly loser: 'edit' | 'stored'
  readonly value: Json
  readonly stamp: Stamp
}
