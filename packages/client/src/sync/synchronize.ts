import { observeTime, stampAt } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import { ignore } from '../engine/gate.ts'
import { CONFLICTS } from '../records/layout.ts'
import type { ConflictEntry } from '../records/list-entries.ts'
import { addressKey } from '../records/record.ts'
import type { SyncResult } from '../records/reports.ts'
import type { RemoteCall, RemoteConnection } from '../remote/remote.ts'
import { type Listings, pull } from './pull.ts'
import { push, repeatInDoubt } from './push.ts'
import { purge } from './reconcile.ts'
import { LeaseLost, type SyncLease } from './schedule/lease.ts'
import type { SyncRun, Tally } from './sync-run.ts'

export interface SyncJob {
  readonly engine: Engine
  readonly remote: RemoteConnection
  readonly lease: SyncLease
  readonly listings: Listings
  readonly signal: AbortSignal
  /** Called when the first request is about to go. Returns whether the sync is a full one. */
  begin(): boolean
}

/** One sync, from top to bottom. Any step may be cut off and repeated. */
export async function synchronize(job: SyncJob): Promise<SyncResult> {
  const { engine, lease, signal } = job
  const none = (): Set<string> => new Set()
  const tally: Tally = {
    pulled: 0,
    pushed: none(),
    conflicts: none(),
    rejected: none(),
    failed: none(),
  }
  for (;;) {
    await lease.acquire(signal)
    const over = new AbortController()
    const abort = (): void => over.abort(signal.reason)
    signal.addEventListener('abort', abort)
    try {
      signal.throwIfAborted()
      await engine.checkUser()
      const run = createRun(job, tally, over.signal)
      const full = job.begin()
      await repeatInDoubt(run)
      await pull(run, job.listings, full)
      // Writes that were asked for before this point are stored, and so are covered.
      await engine.store.refresh()
      await push(run)
      await purge(run)
      for (const error of run.unread.values()) throw error
      await lease.release({ lastSyncedAt: stampAt(engine.store.now()) })
      break
    } catch (error) {
      await lease.release().catch(ignore)
      if (!(error instanceof LeaseLost)) throw error
    } finally {
      signal.removeEventListener('abort', abort)
      // Ends a page that was requested ahead.
      over.abort('The sync has ended.')
    }
  }
  const { pulled, pushed, conflicts, rejected, failed } = tally
  return {
    pulled,
    pushed: pushed.size,
    conflicts: conflicts.size,
    rejected: rejected.size,
    failed: failed.size,
  }
}

export function createCall(engine: Engine, signal: AbortSignal, lease?: SyncLease): RemoteCall {
  const { store, options } = engine
  return {
    signal,
    replica: store.clock.replica,
    now: () => store.now(),
    observeTime(remoteTime, waited) {
      store.clock = observeTime(store.clock, remoteTime, options.wallTime(), waited)
    },
    async beforeRequest() {
      await lease?.confirm()
      await engine.checkUser()
    },
  }
}

function createRun({ engine, remote, lease }: SyncJob, tally: Tally, signal: AbortSignal): SyncRun {
  return {
    engine,
    remote,
    tally,
    call: createCall(engine, signal, lease),
    unread: new Map(),
    async write(work) {
      const { result, changes } = await engine.store.write('remote', async (draft) => {
        lease.check(draft.state)
        return { result: await work(draft), changes: draft.changes(CONFLICTS) }
      })
      for (const { after } of changes) {
        const entry = after?.values.entry as ConflictEntry | undefined
        if (entry) tally.conflicts.add(addressKey(entry.model, entry.id))
      }
      return result
    },
    ask: (request) =>
      new Promise((resolve, reject) => {
        const abort = (): void => reject(signal.reason)
        signal.addEventListener('abort', abort)
        if (signal.aborted) abort()
        request.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
      }),
  }
}
