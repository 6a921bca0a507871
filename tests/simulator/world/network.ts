import { spell } from '../story/describe-story.ts'
import type { Fate } from '../story/story.ts'
import { type Backend, emptyNotes, type Notes, type Reply } from './backend.ts'
import { labelOf, shownOf, viewOf } from './cells.ts'
import { differences, type History, type Origin, type Shown, type SyncRun } from './history.ts'

/** A request on its way. Nothing moves until the simulation says so. */
export interface Exchange {
  readonly url: string
  readonly init: RequestInit
  readonly sync: SyncRun
  answer(response: Response): void
  fail(error: Error): void
}

export type Trace = ((line: string) => void) | undefined

/** Carries requests to the backend, and notes every change that they make there. */
export class Network {
  /** How many writing requests have reached the backend. */
  writes = 0
  readonly backend: Backend
  readonly #history: History
  readonly #trace: Trace
  readonly #strays: Exchange[] = []

  constructor(backend: Backend, history: History, trace: Trace) {
    this.backend = backend
    this.#history = history
    this.#trace = trace
  }

  /** When the fate is to be held, gives the function that ends the wait. */
  async carry(exchange: Exchange, fate?: Fate): Promise<(() => Promise<unknown>) | undefined> {
    if (fate) this.#trace?.(`  ${requestLine(exchange)} ${fate}`)
    if (fate === 'is held') return () => this.carry(exchange)
    if (fate === 'fails but arrives later') this.#strays.push(exchange)
    if (fate === 'gets a 500') exchange.answer(failure(500))
    else if (fate === 'is lost' || fate === 'fails but arrives later') exchange.fail(noReply())
    else {
      const response = responseOf(await this.#deliver(exchange, false))
      if (fate === 'has its reply held') return async () => exchange.answer(response)
      if (fate === 'arrives twice') await this.#deliver(exchange, true)
      if (fate === 'loses its reply') exchange.fail(noReply())
      else if (fate === 'is handled but gets a 502') exchange.answer(failure(502))
      else if (fate !== 'is handled, and the app is killed') exchange.answer(response)
    }
    return undefined
  }

  /** Resolves to whether there was one to deliver. */
  async deliverStray(): Promise<boolean> {
    const stray = this.#strays.shift()
    if (stray) await this.#deliver(stray, true)
    return stray !== undefined
  }

  async noteChanges(notes: Notes, origin?: Origin): Promise<void> {
    const history = this.#history
    const old = history.remote
    for (const [model, rows] of notes.written) {
      for (const row of rows) history.labels.set(`${model.name}/${row.id}`, labelOf(row))
    }
    history.remote = viewOf(history, await this.backend.tables())
    const moment = history.nextMoment()
    for (const address of new Set([...old.keys(), ...history.remote.keys()])) {
      const [before, after] = [old.get(address), history.remote.get(address)]
      if (before && after && isSame(before, after)) continue
      const { record } = (after ?? before) as Shown
      const followsFrom = notes.followsFrom.get(address)
      history.changes.push({ record, moment, before, after, origin, followsFrom })
      this.#trace?.(`    remote ${record} (${address}): ${after ? spell(after.cells) : 'deleted'}`)
    }
    for (const [model, rows] of notes.written) {
      const gone = rows.filter((row) => !history.remote.has(`${model.name}/${row.id}`))
      for (const row of gone) history.kept.push({ moment, shown: shownOf(history, model, row) })
    }
    if (origin) history.refusals.push(...notes.refusals.map((it) => ({ ...it, moment, origin })))
  }

  async #deliver(exchange: Exchange, isStray: boolean): Promise<Reply> {
    const { url, init, sync } = exchange
    const notes = emptyNotes()
    const reply = await this.backend.handle(url, init, notes)
    this.#trace?.(`  ${isStray ? '(late) ' : ''}${requestLine(exchange)}`)
    this.#trace?.(`    ${reply.status} ${reply.text}`)
    if (this.backend.isWrite(url, init)) {
      this.writes++
      await this.noteChanges(notes, { sync, isStray })
    }
    return reply
  }
}

export function noReply(): Error {
  return new TypeError('fetch failed')
}

function isSame(one: Shown, other: Shown): boolean {
  return (
    differences(one.cells, other.cells).length + differences(one.links, other.links).length === 0
  )
}

function requestLine({ sync, url, init: { method, body } }: Exchange): string {
  const path = url.replace('http://localhost', '')
  return `${sync.device}: ${method} ${path}${typeof body === 'string' ? ` ${body}` : ''}`
}

function failure(status: number): Response {
  return responseOf({ status, headers: new Headers(), text: '' })
}

/** A reply with no stream, as React Native gives. Node's streams would take most of a run's time. */
function responseOf({ status, headers, text }: Reply): Response {
  const ok = status >= 200 && status < 300
  const arrayBuffer = async (): Promise<ArrayBufferLike> => new TextEncoder().encode(text).buffer
  const response = { status, ok, headers, type: 'basic', url: '', redirected: false, body: null }
  return { ...response, arrayBuffer } as Response
}
