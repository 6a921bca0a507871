import {
  createHttp,
  followEvents,
  type Http,
  type HttpOptions,
  type HttpReply,
  type ListenCall,
  type RemoteCall,
  replyError,
  replyJson,
} from '@fieldwise/client'
import { isObject, SyncError } from '@fieldwise/core'
import { PROTOCOL } from '../protocol/messages.ts'
import { expectReply } from './decode.ts'

/** A shorter body fits a few packets anyway. */
const COMPRESS_FROM = 8_192

/** The server speaks every 25 seconds, so a stream that is silent for this long is dead. */
const SILENCE = 60_000

/** One server's routes. */
export class Endpoint {
  readonly #base: string
  readonly #query: string
  readonly #http: Http

  constructor(url: string, options: HttpOptions) {
    const [path = ''] = url.split('?', 1)
    this.#base = `${path.replace(/\/+$/, '')}/${PROTOCOL}/`
    this.#query = url.slice(path.length)
    this.#http = createHttp(options)
  }

  /** Posts the body, or with none, gets. Rejects with a `SyncError` unless the reply is a success. */
  async request(route: string, call: RemoteCall, body?: string): Promise<Record<string, unknown>> {
    return messageIn(await this.send(route, call, body))
  }

  /** The same, but leaves the reply to be parsed by `messageIn`. */
  async send(route: string, call: RemoteCall, body?: string): Promise<HttpReply> {
    const url = this.#base + route + this.#query
    const request =
      body === undefined ? { method: 'GET' } : { method: 'POST', ...(await pack(body)) }
    const reply = await this.#http.send({ url, ...request }, call)
    if (!reply.response.ok) throw errorOf(reply)
    return reply
  }

  /** Every event means the same: a pull may be worth while. */
  listen(notify: () => void, call: ListenCall): void {
    const url = `${this.#base}events${this.#query}`
    const request = { method: 'GET', url, headers: { accept: 'text/event-stream' } }
    const open = (lent: RemoteCall): Promise<Response> => this.#http.open(request, lent)
    void followEvents({ url, open, onEvent: () => notify(), silence: SILENCE }, call)
  }
}

export function messageIn(reply: HttpReply): Record<string, unknown> {
  const json = replyJson(reply)
  expectReply(isObject(json))
  return json
}

async function pack(
  body: string,
): Promise<{ body: string | Uint8Array<ArrayBuffer>; headers?: Record<string, string> }> {
  if (body.length < COMPRESS_FROM || typeof CompressionStream === 'undefined') return { body }
  const stream = new Blob([body]).stream().pipeThrough(new CompressionStream('gzip'))
  return {
    body: new Uint8Array(await new Response(stream).arrayBuffer()),
    headers: { 'content-encoding': 'gzip' },
  }
}

/** The server's own words where it gave any, and otherwise what can be told of a proxy's reply. */
function errorOf(reply: HttpReply): SyncError {
  const error = replyError(reply)
  const { status, retryAfter } = error
  let message: unknown
  try {
    message = JSON.parse(reply.text).error.message
  } catch {}
  const code = status === 413 ? 'limit' : error.code
  const text = typeof message === 'string' ? message : error.message
  return new SyncError(code, text, { status, retryAfter })
}
