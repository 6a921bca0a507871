import { type Clock, createClock, FieldwiseError, type Json } from '@fieldwise/core'

/** The version of `State`, `StoredRecord` and the index keys, whatever the adapter. */
const RECORD_FORMAT = 1

/** What a database stores beside its records. Every commit writes it, so it stays small. */
export interface State {
  readonly format: number
  readonly clock: Clock
  /** The number of records with something to send. */
  readonly pending: number
  readonly feeds: Readonly<Record<string, FeedState>>
  /** What the records were last shaped for. Absent until the first open. */
  readonly schema?: Json | undefined
  /** A fingerprint of the definitions that the stored derived values come from. */
  readonly derivedBy?: string | undefined
  /** Whose data this is. */
  readonly user?: string | undefined
  readonly lease?: Lease | undefined
  readonly marks?: readonly string[] | undefined
  readonly lastSyncedAt?: string | undefined
  readonly purgedAt?: number | undefined
}

export interface FeedState {
  readonly cursor?: Json | undefined
  /** A listing that is not reconciled yet. The `first` one has nothing to reconcile. */
  readonly listing?: 'first' | 'running' | 'ended' | undefined
}

/** Which tab is syncing. It beats while it lives. */
export interface Lease {
  readonly owner: string
  readonly beat: number
  readonly at: number
}

export function emptyState(replica: string): State {
  return { format: RECORD_FORMAT, clock: createClock(replica), pending: 0, feeds: {} }
}

export function readState(stored: Json): State {
  const state = stored as unknown as State
  if (state.format === RECORD_FORMAT) return state
  const message = `The data has format ${state.format}, from a newer Fieldwise. Update the app.`
  throw new FieldwiseError('outdated', message)
}
