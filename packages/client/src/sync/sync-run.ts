import type { FieldwiseError, Stamp } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import type { RemoteCall, RemoteConnection } from '../remote/remote.ts'
import type { Ledger, Tally } from './ledger.ts'
import type { Strategy } from './merge/step.ts'

/** What the phases of one sync share. */
export interface SyncRun {
  readonly engine: Engine
  readonly remote: RemoteConnection
  readonly strategy: Strategy
  readonly call: RemoteCall
  readonly tally: Tally
  /** Models whose pull failed. Their edits wait, since a sync reads before it writes. */
  readonly unread: Map<string, FieldwiseError>
  /** The newest change that this sync sends. What the app writes later stays for the next. */
  dueUntil?: Stamp
  /** One commit, which is stored only while this tab holds the lease. `work` may run again. */
  write<T>(work: (ledger: Ledger) => Promise<T>): Promise<T>
  /** Ends the wait for a remote when the sync is aborted, whether or not the remote does. */
  ask<T>(request: Promise<T>): Promise<T>
}

/** Whether a failure concerns the remote as a whole, so that going on is pointless. */
export function endsSync(error: unknown): boolean {
  const { code, retryAfter } = error as { code?: string; retryAfter?: number }
  return retryAfter !== undefined || !/^(remote|limit|invalid-.*)$/.test(code ?? '')
}
