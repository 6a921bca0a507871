import type { Viewer } from '../access/viewer.ts'
import type { Hub } from '../feed/hub.ts'
import { RequestError } from '../request-error.ts'

/** Often enough that proxies keep the connection, and that a client can tell a dead one. */
const HEARTBEAT = 25_000
/** A stream ends after one to two times this, so that its user is authenticated again. */
const LIFETIME = 300_000

const encoder = new TextEncoder()
const NEWS = encoder.encode('data: news\n\n')
const STILL_HERE = encoder.encode(':\n\n')

/** The open server-sent event streams. An event says only that a pull may be worth while. */
export class EventStreams {
  readonly #hub: Hub
  readonly #perUser: number
  /** Each user's streams, as the functions that end them. */
  readonly #open = new Map<string, Set<() => void>>()

  constructor(hub: Hub, perUser: number) {
    this.#hub = hub
    this.#perUser = perUser
  }

  get count(): number {
    return [...this.#open.values()].reduce((sum, streams) => sum + streams.size, 0)
  }

  open(viewer: Viewer, signal: AbortSignal): Response {
    const { userId } = viewer.user
    const streams = this.#open.get(userId) ?? new Set()
    if (streams.size >= this.#perUser) {
      const message = `This server keeps at most ${this.#perUser} streams open for one user.`
      throw new RequestError('too-many-requests', message, 30)
    }
    let release = (): void => {}
    const start = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      // A reader that lags has news waiting already, so nothing piles up for it.
      let hasNewsWaiting = false
      const send = (chunk: Uint8Array): void => {
        const isDrained = (controller.desiredSize ?? 0) > 0
        if (!isDrained && (hasNewsWaiting || chunk !== NEWS)) return
        hasNewsWaiting = chunk === NEWS
        controller.enqueue(chunk)
      }
      const end = (): void => {
        release()
        controller.close()
      }
      const unsubscribe = this.#hub.subscribe(viewer.audiences, () => send(NEWS))
      const heartbeat = setInterval(send, HEARTBEAT, STILL_HERE).unref()
      const expiry = setTimeout(end, LIFETIME * (1 + Math.random())).unref()
      release = () => {
        unsubscribe()
        clearInterval(heartbeat)
        clearTimeout(expiry)
        signal.removeEventListener('abort', end)
        if (streams.delete(end) && streams.size === 0) this.#open.delete(userId)
      }
      this.#open.set(userId, streams.add(end))
      signal.addEventListener('abort', end)
      // The first event covers whatever happened while the client had no stream.
      send(NEWS)
      if (signal.aborted) end()
    }
    return new Response(new ReadableStream({ start, cancel: () => release() }), {
      headers: {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store, no-transform',
        'x-accel-buffering': 'no',
      },
    })
  }

  endAll(): void {
    for (const streams of this.#open.values()) for (const end of streams) end()
  }
}
