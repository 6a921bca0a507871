import type { Json, RecordAddress, Stamp, Stamped } from '@fieldwise/core'

/** The path segment before every route. A change that breaks old clients gets a new one. */
export const PROTOCOL = 'v1'

/** The most addresses in one read, and the most marks in one pull. */
export const MAX_ADDRESSES = 100
export const MAX_MARKS = 1_000

export const CAPABILITIES: readonly string[] = [
  'remake',
  'live-only',
  'read-only',
  'shares',
  'unique',
]

export interface RequestHead {
  /** The number of the client's latest migration. */
  readonly schema: number
  /** The client can take records that hold only their changed fields. */
  readonly partial?: boolean | undefined
}

export interface PullMessage extends RequestHead {
  readonly cursor?: string | undefined
  /** The client drops what a listing leaves out, even its first, so it needs no old tombstones. */
  readonly liveOnly?: boolean | undefined
  /** From the pushes since the cursor was given. */
  readonly marks?: readonly string[] | undefined
}

export interface PullReply {
  readonly records: readonly WireRecord[]
  readonly cursor: string
  readonly more: boolean
  readonly total?: number | undefined
  readonly startsListing?: true | undefined
  readonly endsListing?: true | undefined
}

export interface ReadMessage extends RequestHead {
  readonly addresses: readonly RecordAddress[]
}

export interface ReadReply {
  readonly records: readonly WireRecord[]
  /** As on a push: what a read hides under other groups, no later page would bring back. */
  readonly mark: string
}

export interface PushMessage extends RequestHead {
  readonly replica: string
  readonly groups: readonly WireGroup[]
}

export interface PushReply {
  readonly outcomes: readonly WireOutcome[]
  /** Names the state of the server that these outcomes are true of. */
  readonly mark: string
}

export interface LimitsReply {
  readonly bodyBytes: number
  readonly writes: number
  /** What this server does beyond the first release's, which lists nothing. */
  readonly capabilities: readonly string[]
}

export interface ErrorReply {
  readonly error: { readonly code: string; readonly message: string }
}

/** `values` leaves out the id. */
export interface WireRecord extends RecordAddress, Partial<Stamped> {
  readonly existence?: Stamp | undefined
  readonly deleted?: true | undefined
  readonly outside?: true | undefined
  readonly partial?: true | undefined
  readonly readOnly?: true | undefined
}

export interface WireGroup {
  readonly key: string
  readonly writes: readonly WireWrite[]
}

export type WriteType = 'create' | 'update' | 'delete' | 'restore'

export interface WireWrite extends RecordAddress {
  readonly type: WriteType
  readonly stamp: Stamp
  readonly edits: Readonly<Record<string, WireEdit>>
  /** On a restore: the whole record, in case the server has purged it. */
  readonly whole?: Stamped | undefined
}

export interface WireEdit {
  readonly value: Json
  /** Left out when it is the write's. */
  readonly stamp?: Stamp | undefined
  /** Left out when `null`. */
  readonly base?: Json | undefined
  /** Left out when the base has no stamp. */
  readonly baseStamp?: Stamp | undefined
}

export interface WireLoss extends RecordAddress {
  readonly field: string
  readonly loser: 'edit' | 'stored'
  readonly value: Json
  readonly stamp: Stamp
}

export type WireOutcome =
  | {
      readonly status: 'stored'
      readonly records: readonly WireRecord[]
      readonly losses?: readonly WireLoss[] | undefined
    }
  | {
      readonly status: 'rejected'
      readonly reason: string
      readonly fields?: readonly string[] | undefined
    }
  /** A fault of the server's. Nothing of the group was stored, and it may be sent again. */
  | { readonly status: 'failed'; readonly reason: string }
