import type { Database, Schema, Storage, SyncResult } from 'fieldwise'
import type { Random } from '../../../packages/testing/src/simulator/random.ts'
import { type Mishap, type Release, type Story, userOf } from '../story/story.ts'
import type { History, SyncRun } from './history.ts'
import { codeOf, type Library } from './library.ts'
import { type Exchange, type Network, noReply, type Trace } from './network.ts'

export interface World {
  readonly library: Library
  readonly story: Story
  readonly history: History
  readonly network: Network
  readonly random: Random
  readonly trace: Trace
  readonly isBrief: boolean
  schema(release: Release): Schema
}

export interface TabOptions {
  readonly device: string
  readonly storage: Storage
  readonly release: Release
  readonly schema?: Schema
  readonly hasRemote?: boolean
}

interface RunningSync {
  readonly run: SyncRun
  readonly mishaps: readonly Mishap[]
  readonly sent: { read: number; write: number }
  readonly waiting: Exchange[]
  /** Set while a request or reply is held. */
  release?: (() => Promise<unknown>) | undefined
  /** The groups that its user is out of until it ends. */
  groups?: readonly string[]
  ending?: { readonly result: SyncResult } | { readonly error: unknown }
}

interface Timer {
  readonly at: number
  readonly callback: () => void
}

/** Far more than any sync of a story needs. */
const MAX_TURNS = 1000
/** Turns of the event loop after which a silent sync is taken to be waiting for a timer. */
const PATIENCE = 8
const MILLISECONDS_PER_REQUEST = 5

export class EndlessSync extends Error {}

/** One life of an app: a real database whose time, chance and network are the simulation's. */
export class Tab {
  readonly db: Database
  isDead = false
  /** How many of its commits have changed records. */
  commits = 0
  readonly #world: World
  readonly #device: string
  readonly #user: string
  readonly #timers = new Set<Timer>()
  #sync: RunningSync | undefined

  constructor(world: World, { device, storage, release, schema, hasRemote = true }: TabOptions) {
    const { history, network, random, story } = world
    this.#world = world
    this.#device = device
    this.#user = userOf(story, device)
    const fetch = (url: string, init: RequestInit): Promise<Response> =>
      new Promise((answer, fail) => {
        const sync = this.#sync
        if (sync) sync.waiting.push({ url, init, sync: sync.run, answer, fail })
        else fail(noReply())
      })
    const setTimer = (callback: () => void, milliseconds: number): (() => void) => {
      const timer = { at: history.time + milliseconds, callback }
      this.#timers.add(timer)
      return () => this.#timers.delete(timer)
    }
    const options = {
      schema: schema ?? world.schema(release),
      storage: this.#untilKilled(storage),
      remote: hasRemote ? network.backend.remote(this.#user, release, fetch) : undefined,
      now: () => history.time,
      platform: { randomId: random.uuid, random: random.fraction, setTimer },
    }
    this.db = world.library.client.createDatabase(options)
  }

  /** Resolves once the sync has ended or is held; to its result if it ended well. */
  async sync(mishaps: readonly Mishap[], full = false): Promise<SyncResult | undefined> {
    const { history } = this.#world
    const startedAt = history.nextMoment()
    const run = { device: this.#device, startedAt, endedAt: Infinity, isClean: true }
    const sync: RunningSync = { run, mishaps, sent: { read: 0, write: 0 }, waiting: [] }
    this.#sync = sync
    history.syncs.push(run)
    this.db.sync({ full }).then(
      (result) => Object.assign(sync, { ending: { result } }),
      (error: unknown) => Object.assign(sync, { ending: { error } }),
    )
    return this.#drive(sync)
  }

  get isSyncing(): boolean {
    return this.#sync !== undefined
  }

  async resume(): Promise<void> {
    const sync = this.#sync
    const release = sync?.release
    if (!release) return
    sync.release = undefined
    await release()
    await this.#drive(sync)
  }

  /** A tab that is not in use is frozen. On waking, it fires each timer that is due once. */
  async wake(): Promise<void> {
    const { time } = this.#world.history
    const due = [...this.#timers].filter(({ at }) => at <= time).sort((a, b) => a.at - b.at)
    for (const timer of due) if (this.#timers.delete(timer)) timer.callback()
    if (due.length > 0) await nextTask()
  }

  /** What was held is already on the wire, and arrives. */
  async kill(): Promise<void> {
    const sync = this.#sync
    this.isDead = true
    if (sync) {
      sync.run.isClean = false
      await sync.release?.()
      this.#close(sync)
    }
    // Only frees memory: a dead tab cannot reach the storage.
    this.db.close().catch(() => {})
  }

  /** Carries one request at a time, chosen by the seed among those that wait together. */
  async #drive(sync: RunningSync): Promise<SyncResult | undefined> {
    const { history, network, random } = this.#world
    for (let turns = 0, silence = 0; !sync.release; ) {
      await nextTask()
      if (sync.ending) return this.#end(sync, sync.ending)
      if (sync.waiting.length === 0 && silence++ < PATIENCE) continue
      silence = 0
      const [exchange] = sync.waiting.splice(random.below(sync.waiting.length), 1)
      if (turns++ > MAX_TURNS) throw new EndlessSync(`${this.#device}'s goes on for ever`)
      if (!exchange) {
        const next = Math.min(...[...this.#timers].map(({ at }) => at))
        if (next < Infinity) history.time = Math.max(history.time, next)
        await this.wake()
        continue
      }
      const on = network.backend.isWrite(exchange.url, exchange.init) ? 'write' : 'read'
      const nth = sync.sent[on]++
      const fate = sync.mishaps.find((it) => it.on === on && it.nth === nth)?.fate
      if (fate) sync.run.isClean = false
      history.time += MILLISECONDS_PER_REQUEST
      if (fate === 'arrives while its user is in no group') {
        sync.groups ??= history.groupsOf(this.#user)
        history.setGroups(this.#user, [])
      }
      sync.release = await network.carry(exchange, fate)
      if (fate === 'is handled, and the app is killed') return this.kill().then(() => undefined)
    }
    return undefined
  }

  #end(sync: RunningSync, ending: NonNullable<RunningSync['ending']>): SyncResult | undefined {
    this.#close(sync)
    if ('result' in ending) return ending.result
    const isExpected = !sync.run.isClean && /^(offline|remote)$/.test(`${codeOf(ending.error)}`)
    if (!isExpected) throw ending.error
    this.#world.trace?.(`  ${this.#device}: ${(ending.error as Error).message}`)
    return undefined
  }

  #close(sync: RunningSync): void {
    this.#sync = undefined
    if (sync.groups) this.#world.history.setGroups(this.#user, sync.groups)
    sync.run.endedAt = this.#world.history.nextMoment()
    for (const exchange of sync.waiting) exchange.fail(noReply())
  }

  #untilKilled(storage: Storage): Storage {
    const { FieldwiseError } = this.#world.library.client
    return {
      ...storage,
      open: async (...layout) => {
        const connection = await storage.open(...layout)
        const commit: typeof connection.commit = async (change, ...rest) => {
          if (this.isDead) throw new FieldwiseError('closed', 'The simulated tab was killed.')
          if (change.changes.length > 0) this.commits++
          return connection.commit(change, ...rest)
        }
        return { ...connection, commit }
      },
    }
  }
}

/** Resolves once everything that waits only for other promises has run. */
function nextTask(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve))
}
