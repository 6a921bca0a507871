import type { HttpReply, RemoteCall } from '@fieldwise/client'
import type { PullMessage } from '../protocol/messages.ts'
import { type Endpoint, messageIn } from './endpoint.ts'

/** A shorter page is parsed in no time. */
const LONG_PAGE = 100_000
const NEXT_CURSOR = /^\{"more":true,"cursor":"([\w.~-]+)"/

interface Ahead {
  readonly cursor: string
  readonly call: RemoteCall
  readonly reply: Promise<HttpReply>
}

/** Fetches the pages of a pull, so that the server reads the next while the device parses this one. */
export class Pages {
  readonly #endpoint: Endpoint
  readonly #schema: number
  #ahead: Ahead | undefined

  constructor(endpoint: Endpoint, schema: number) {
    this.#endpoint = endpoint
    this.#schema = schema
  }

  async get(
    cursor: string | undefined,
    marks: readonly string[] | undefined,
    call: RemoteCall,
  ): Promise<Record<string, unknown>> {
    const ahead = this.#ahead
    this.#ahead = undefined
    // Another sync has another call, and must not get a page from before it began.
    const isAhead = ahead?.call === call && ahead.cursor === cursor && !marks
    const reply = await (isAhead ? ahead.reply : this.#send(cursor, marks, call))
    const next = reply.text.length > LONG_PAGE ? NEXT_CURSOR.exec(reply.text)?.[1] : undefined
    if (next) {
      this.#ahead = { cursor: next, call, reply: this.#send(next, undefined, call) }
      this.#ahead.reply.catch(() => {})
      await letRequestGo()
    }
    return messageIn(reply)
  }

  #send(
    cursor: string | undefined,
    marks: readonly string[] | undefined,
    call: RemoteCall,
  ): Promise<HttpReply> {
    const message: PullMessage = {
      schema: this.#schema,
      partial: true,
      liveOnly: true,
      cursor,
      marks,
    }
    return this.#endpoint.send('pull', call, JSON.stringify(message))
  }
}

/** Node's `fetch` writes from this thread, and needs its turns. A browser's does not. */
async function letRequestGo(): Promise<void> {
  if (typeof setImmediate === 'undefined') return
  for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setImmediate(resolve))
}
