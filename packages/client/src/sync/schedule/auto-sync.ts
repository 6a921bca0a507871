import { DEVELOPMENT, FieldwiseError, type SyncError } from '@fieldwise/core'
import type { Engine } from '../../engine/engine.ts'
import type { AutoSyncOptions } from '../../records/reports.ts'
import { createCall } from '../synchronize.ts'
import type { SyncQueue } from './sync-queue.ts'

const FIRST_RETRY = 1000
const LONGEST_RETRY = 60_000

/** Syncs at the start, after writes, on reconnecting, on focus, on news and on an interval. */
export function startAutoSync(engine: Engine, syncs: SyncQueue, options: AutoSyncOptions): void {
  const { interval = 30_000, delay = 100 } = options
  if (DEVELOPMENT && !(interval > 0 && delay >= 0)) {
    throw new FieldwiseError(
      'invalid-option',
      'autoSync takes an `interval` above 0 and a `delay` from 0.',
    )
  }
  const { platform, store } = engine
  const page = globalThis.document as Document | undefined
  const stopped = new AbortController()
  let isListening = false
  let timer: { wait: number; cancel(): void } | undefined
  let failures = 0
  let isRunning = false
  let isAskedAgain = false
  /** Nothing hurries a sync while the remote has asked for a pause. */
  let isPaused = false

  function schedule(wait: number): void {
    if (stopped.signal.aborted) return
    timer?.cancel()
    timer = { wait, cancel: platform.setTimer(run, wait) }
  }

  function soon(wait = 0): void {
    if (isRunning) isAskedAgain = true
    else if (!isPaused && !(timer && timer.wait <= wait)) schedule(wait)
  }

  async function run(): Promise<void> {
    timer = undefined
    isRunning = true
    isAskedAgain = false
    let error: SyncError | undefined
    let hasFailed = true
    try {
      hasFailed = (await syncs.request()).failed > 0 && store.state.pending > 0
    } catch (cause) {
      error = cause as SyncError
    }
    isRunning = false
    // With no storage, as during server rendering, there is nothing to wait for.
    if (/^(closed|storage-unavailable)$/.test(error?.code ?? '')) return
    failures = hasFailed ? failures + 1 : 0
    isPaused = error?.retryAfter !== undefined
    // Also when offline: a stream is then the first to find the remote again.
    if (!isListening && (!error || error.code === 'offline')) {
      isListening = true
      syncs.remote.listen?.(() => soon(), {
        ...createCall(engine, stopped.signal),
        channel: engine.options.storage.channel,
        status$: engine.status$,
      })
    }
    const backoff =
      Math.min(FIRST_RETRY * 2 ** (failures - 1), LONGEST_RETRY) * (1 - platform.random() / 2)
    if (error) schedule(Math.max(backoff, error.retryAfter ?? 0))
    else schedule(isAskedAgain ? delay : Math.min(interval, hasFailed ? backoff : interval))
  }

  const until = { signal: stopped.signal }
  for (const type of ['online', 'focus']) globalThis.addEventListener?.(type, () => soon(), until)
  page?.addEventListener('visibilitychange', () => page.hidden || soon(), until)
  engine.commits$.subscribe({
    next({ origin, changes }) {
      // Another tab's edits count too: it may be frozen or closed before it sends them.
      const isOthers =
        origin === undefined && store.state.pending > 0 && !store.state.lease && failures === 0
      if (isOthers) soon(Math.max(delay, FIRST_RETRY))
      else if (origin === 'local' && changes.some(({ after }) => after?.unsent)) soon(delay)
    },
    complete() {
      stopped.abort()
      timer?.cancel()
    },
  })
  schedule(0)
}
