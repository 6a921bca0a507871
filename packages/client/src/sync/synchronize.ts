import { observeTime, stampAt } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import { ignore } from '../engine/gate.ts'
import type { SyncResult } from '../records/reports.ts'
import type { RemoteConnection } from '../remote/remote.ts'
import { storeWithConsequences } from './consequences.ts'
import { emptyTally, Ledger, type Tally } from './ledger.ts'
import type { EngineCall } from './lent/held.ts'
import { mergingRemote } from './merge/merging-remote.ts'
import { plainRemote } from './merge/plain-remote.ts'
import type { Strategy } from './merge/step.ts'
import { type Listings, pull } from './pull/pull.ts'
import { readAgain } from './pull/read-again.ts'
import { push, repeatInDoubt } from './push/push.ts'
import { LeaseLost, type SyncLease } from './schedule/lease.ts'
import type { SyncRun } from './sync-run.ts'

/** What one sync of a tab hands to the next. It is lost with the tab, at the cost of time alone. */
export interface SyncMemory {
  readonly listings: Listings
  /** The remote asked for a pause, so the next sync sends before it spends its requests on a pull. */
  isThrottled?: boolean
  /** The records that an earlier release of the app set aside have been read again. */
  hasRetriedAside?: boolean
}

/** A remote of ours can bring a strategy of its own. That is no part of the public interface. */
interface OwnConnection extends RemoteConnection {
  readonly strategyOf?: (remote: RemoteConnection) => Strategy
}

export interface SyncJob {
  readonly engine: Engine
  readonly remote: RemoteConnection
  readonly lease: SyncLease
  readonly memory: SyncMemory
  readonly signal: AbortSignal
  /** Called when the first request is about to go. Returns whether the sync is a full one. */
  begin(): boolean
}

/** One sync, from top to bottom. Any step may be cut off and repeated. */
export async function synchronize(job: SyncJob): Promise<SyncResult> {
  const { engine, lease, signal, memory } = job
  const tally = emptyTally()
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
      if (memory.isThrottled) await push(run, true)
      await pull(run, memory.listings, full)
      await readAgain(run, memory.hasRetriedAside ? 'outside' : 'aside')
      memory.hasRetriedAside = true
      // Writes that were asked for before this point are stored, and so are covered.
      await engine.store.refresh()
      await push(run)
      memory.isThrottled = false
      for (const error of run.unread.values()) throw error
      await lease.release({ lastSyncedAt: stampAt(engine.store.now()) })
      break
    } catch (error) {
      const { code, retryAfter } = (error ?? {}) as { code?: string; retryAfter?: number }
      memory.isThrottled ||= retryAfter !== undefined || code === 'quota'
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

export function createCall(engine: Engine, signal: AbortSignal, lease?: SyncLease): EngineCall {
  const { store, options } = engine
  return {
    engine,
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

export function createRun(
  { engine, remote, lease }: Pick<SyncJob, 'engine' | 'remote' | 'lease'>,
  tally: Tally,
  signal: AbortSignal,
): SyncRun {
  const { strategyOf = remote.merges ? mergingRemote : plainRemote } = remote as OwnConnection
  const strategy = strategyOf(remote)
  const run: SyncRun = {
    engine,
    remote,
    strategy,
    tally,
    call: createCall(engine, signal, lease),
    unread: new Map(),
    async write(work) {
      const { result, ledger } = await engine.store.write('remote', async (draft) => {
        lease.check(draft.state)
        const ledger = new Ledger(draft, strategy, engine.isLogging)
        const result = await work(ledger)
        await storeWithConsequences(ledger)
        return { result, ledger }
      })
      // What the sync itself had to write, such as an undo, goes out with it.
      if (ledger.draft.changeCount > 0) run.dueUntil &&= ledger.draft.stamp
      tally.pulled += ledger.tally.pulled
      for (const list of ['pushed', 'conflicts', 'rejected', 'failed'] as const)
        for (const key of ledger.tally[list]) tally[list].add(key)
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
  return run
}
