import type { FieldwiseError } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import type { Draft } from '../records/draft.ts'
import type { RemoteCall, RemoteConnection } from '../remote/remote.ts'

/** What the phases of one sync share. */
export interface SyncRun {
  readonly engine: Engine
  readonly remote: RemoteConnection
  readonly call: RemoteCall
  readonly tally: Tally
  /** Models whose pull failed. Their edits wait, since a sync reads before it writes. */
  readonly unread: Map<string, FieldwiseError>
  /** A write that is stored only while this tab holds the lease. Counts the new conflicts. */
  write<T>(work: (draft: Draft) => Promise<T>): Promise<T>
  /** Ends the wait for a remote when the sync is aborted, whether or not the remote does. */
  ask<T>(request: Promise<T>): Promise<T>
}

/** Records by `addressKey`, but for `pulled`, which can be millions. */
export interface Tally {
  pulled: number
  readonly pushed: Set<string>
  readonly conflicts: Set<string>
  readonly rejected: Set<string>
  readonly failed: Set<string>
}

/** Whether a failure concerns the remote as a whole, so that going on is pointless. */
export function endsSync(error: unknown): boolean {
  const { code, retryAfter } = error as { code?: string; retryAfter?: number }
  return retryAfter !== undefined || !/^(remote|limit|invalid-.*)$/.test(code ?? '')
}
