import { type Clock, createClock, FieldwiseError, type Json } from '@fieldwise/core'

/** The version of `State`, `StoredRecord` and the index keys, whatever the adapter. */
export const RECORD_FORMAT = 2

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
  /** The keys of the calls to `adopt` that are done. */
  readonly adopted?: readonly string[] | undefined
  readonly purgedAt?: number | undefined
}

export interface FeedState {
  readonly cursor?: Json | undefined
  /** A listing that is not reconciled yet. The `first` one has nothing to reconcile. */
  readonly listing?: 'first' | 'running' | 'ended' | undefined
}

/** A tab that has not beaten for this long is taken to be closed or frozen. */
export const LEASE_EXPIRES_AFTER = 4000

/** Which tab is syncing. It beats while it lives. */
export interface Lease {
  readonly owner: string
  readonly beat: number
  readonly at: number
}

export function emptyState(replica: string): State {
  return { format: RECORD_FORMAT, clock: createClock(replica), pending: 0, feeds: {} }
}

/**
 * A tab of the first release goes on when it meets a newer format, but stops at once for a newer
 * schema. So the state is wrapped in one that it can read, and whose schema is newer than any.
 */
export function writeState(state: State): Json {
  return { format: 1, schema: { version: 1e9 }, clock: { last: '' }, state } as unknown as Json
}

export function readState(stored: Json): State {
  const { state = stored as unknown as State } = stored as { state?: State }
  if (state.format <= RECORD_FORMAT) return state
  const message = `The data has format ${state.format}, from a newer Fieldwise. Update the app.`
  throw new FieldwiseError('outdated', message)
}

export function isSyncingInFirstFormat({ format, lease }: State, time: number): boolean {
  return format < RECORD_FORMAT && !!lease && time - lease.at < LEASE_EXPIRES_AFTER
}
