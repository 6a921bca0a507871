import { FieldwiseError } from '@fieldwise/core'
import { createCredentials, type HeaderSource } from './credentials.ts'
import { type HttpReply, type HttpRequest, timeOfReply, unreachable } from './http-messages.ts'
import { decodeText, readBytes } from './read-body.ts'
import type { RemoteCall } from './remote.ts'
import { startWatch, type Watch } from './watch.ts'

/** How a remote reaches its server. */
export interface HttpOptions {
  /**
   * Sent with every request. A function is called before each one, and once more with
   * `refresh: true` after a 401.
   */
  readonly headers?: HeaderSource | undefined
  /** Default: the global `fetch`. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** Milliseconds of silence after which a request counts as lost. Default 30,000. */
  readonly timeout?: number | undefined
  /** The largest reply to read. Default 128 MiB. */
  readonly maxReplyBytes?: number | undefined
}

/** Both methods reject with a `FieldwiseError` when no reply comes. */
export interface Http {
  send(request: HttpRequest, call: RemoteCall): Promise<HttpReply>
  /** Leaves the body to the caller, for a stream. It ends when `call.signal` aborts. */
  open(request: HttpRequest, call: RemoteCall): Promise<Response>
}

/** `fetch` shows no sign of an upload's progress, so this many bytes add one `timeout`. */
const BYTES_PER_TIMEOUT = 32_768

const raisedBeforeSending = new WeakSet<object>()

export function createHttp(options: HttpOptions): Http {
  const { timeout = 30_000, maxReplyBytes = 2 ** 27 } = options
  const credentials = createCredentials(options.headers)

  async function exchange<T>(
    request: HttpRequest,
    call: RemoteCall,
    take: (response: Response, watch: Watch) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const watch = startWatch(request, call.signal, timeout)
    let mayBeStored = false
    try {
      for (let refused: number | undefined; ; ) {
        const { headers, generation } = await watch.until(credentials(request, refused))
        await watch.until(call.beforeRequest())
        mayBeStored = true
        const send = options.fetch ?? fetch
        const sentAt = call.now()
        const response = await watch.until(
          send(request.url, {
            method: request.method,
            headers,
            body: request.body ?? null,
            cache: 'no-store',
            // Following a 301 or 302 would turn a write into a GET that seems to succeed.
            redirect: request.method === 'GET' ? 'follow' : 'manual',
            signal: signal ?? watch.signal,
          }),
          1 + (request.body?.length ?? 0) / BYTES_PER_TIMEOUT,
        )
        const time = timeOfReply(response)
        // The header is cut to whole seconds, so the middle of that second is the best guess.
        if (time) call.observeTime(time + 500, call.now() - sentAt)
        const canRefresh = typeof options.headers === 'function' && refused === undefined
        if (response.status !== 401 || !canRefresh) return await take(response, watch)
        mayBeStored = false
        refused = generation
        response.body?.cancel().catch(() => {})
      }
    } catch (cause) {
      const error = cause instanceof FieldwiseError ? cause : unreachable(request, cause)
      if (mayBeStored) raisedBeforeSending.delete(error)
      else raisedBeforeSending.add(error)
      watch.abort(error)
      throw error
    } finally {
      watch.stop()
    }
  }

  return {
    send: (request, call) =>
      exchange(request, call, async (response, watch) => {
        const bytes = await readBytes(request, response, watch, maxReplyBytes)
        return { request, response, text: decodeText(request, response, bytes) }
      }),
    open: (request, call) => exchange(request, call, async (response) => response, call.signal),
  }
}

/** Whether `send` failed before the server could have acted on the request. */
export function wasNeverSent(error: FieldwiseError): boolean {
  return raisedBeforeSending.has(error)
}
