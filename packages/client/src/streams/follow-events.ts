import { ignore } from '../engine/gate.ts'
import type { Status } from '../records/reports.ts'
import type { ListenCall, RemoteCall } from '../remote/remote.ts'
import { readEvents } from './read-events.ts'
import { joinStreamQueue } from './stream-queue.ts'

const FIRST_DELAY = 500
const LONGEST_DELAY = 30_000
/** A stream that lasted this long was healthy, and the next one is tried at once. */
const STEADY = 5_000

/** A source of server-sent events. */
export interface EventFeed {
  readonly url: string
  open(call: RemoteCall): Promise<Response>
  /** With no `data`, anything may have changed. */
  onEvent(data: string | undefined): void
  /** Milliseconds without a byte after which a stream is dead. Give it if the server beats. */
  readonly silence?: number | undefined
}

/** What became of one turn at holding a stream. */
interface Turn {
  readonly lasted: number
  readonly hadEvents: boolean
}

/**
 * Follows the events until the call's signal aborts. One tab holds the stream for all that have the
 * database open, and what it syncs reaches them through the storage.
 */
export async function followEvents(feed: EventFeed, call: ListenCall): Promise<void> {
  let delay = FIRST_DELAY
  while (await untilVisible(call.signal)) {
    const { lasted, hadEvents } = await takeTurn(feed, call)
    if (globalThis.document?.hidden) continue
    delay = lasted > STEADY ? FIRST_DELAY : Math.min(delay * 2, LONGEST_DELAY)
    // A stream that starts a sync and then drops would otherwise be reopened by that sync, for ever.
    await pause(delay * Math.random(), call, !hadEvents)
  }
}

/**
 * A hidden tab may be frozen at any moment, so it leaves the stream to a visible one. Resolves to
 * whether to go on.
 */
async function untilVisible(signal: AbortSignal): Promise<boolean> {
  while (globalThis.document?.hidden && !signal.aborted) {
    const waiting = new AbortController()
    await new Promise((resolve) => {
      document.addEventListener('visibilitychange', resolve, { signal: waiting.signal })
      signal.addEventListener('abort', resolve, { signal: waiting.signal })
    })
    waiting.abort()
  }
  return !signal.aborted
}

/** Leaves the queue once the stream ends, so that a tab whose stream fails makes way for another. */
async function takeTurn(feed: EventFeed, call: ListenCall): Promise<Turn> {
  const ending = new AbortController()
  const end = (): void => ending.abort()
  const ended = new Promise((resolve) => ending.signal.addEventListener('abort', resolve))
  let started: number | undefined
  let hadEvents = false

  function onEvent(data: string | undefined): void {
    hadEvents = true
    queue.passNews()
    feed.onEvent(data)
  }

  if (call.signal.aborted) return { lasted: 0, hadEvents }
  call.signal.addEventListener('abort', end)
  globalThis.document?.addEventListener('visibilitychange', end, { signal: ending.signal })
  const queue = joinStreamQueue(feed.url, call.channel, {
    onNews: () => feed.onEvent(undefined),
    onTurn(isTurn) {
      if (!isTurn) return end()
      started = Date.now()
      // Whatever went wrong, the next sync reports it.
      readEvents((signal) => feed.open({ ...call, signal }), onEvent, ending.signal, feed.silence)
        .catch(ignore)
        .then(end)
    },
  })
  await ended
  queue.leave()
  call.signal.removeEventListener('abort', end)
  return { lasted: started === undefined ? 0 : Date.now() - started, hadEvents }
}

/** A sync that succeeds, in any tab, shows that the remote can be reached again. */
function pause(milliseconds: number, call: ListenCall, endsOnSync: boolean): Promise<void> {
  const { signal, status$ } = call
  if (signal.aborted) return Promise.resolve()
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      watching?.unsubscribe()
      signal.removeEventListener('abort', end)
      resolve()
    }
    const timer = setTimeout(end, milliseconds)
    let before: Status | undefined
    const watching = status$?.subscribe((status) => {
      if (endsOnSync && before && hasSynced(before, status)) end()
      before = status
    })
    signal.addEventListener('abort', end)
  })
}

function hasSynced(before: Status, after: Status): boolean {
  const hasEndedWell = before.state === 'syncing' && after.state === 'idle'
  return hasEndedWell || before.lastSyncedAt !== after.lastSyncedAt
}
