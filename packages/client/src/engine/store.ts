import {
  type Clock,
  createClock,
  FieldwiseError,
  isEqual,
  type SchemaInfo,
  type Stamp,
  tick,
} from '@fieldwise/core'
import { upgrade, withCurrentIndexes } from '../migrations/upgrade.ts'
import { Draft, type DraftSource, type Origin } from '../records/draft.ts'
import { layoutOf } from '../records/layout.ts'
import type { Reader } from '../records/reader.ts'
import {
  emptyState,
  isSyncingInFirstFormat,
  readState,
  type State,
  writeState,
} from '../records/state.ts'
import type { Storage, StoredChange } from '../storage/storage.ts'
import { type ActivityLog, beforeCommit } from './before-commit.ts'
import { Gate, ignore } from './gate.ts'
import { type Platform, sleep } from './platform.ts'
import { prune } from './prune.ts'
import { RecordCache } from './record-cache.ts'
import { openSession, type Session } from './session.ts'
import { Tabs } from './tabs.ts'

export interface StoreOptions {
  readonly schema: SchemaInfo
  readonly storage: Storage
  readonly platform: Platform
  readonly activity?: ActivityLog | undefined
  readonly remote: DraftSource['remote']
  wallTime(): number
  isPartial(model: string): boolean
  /** Joins the write that each open makes. */
  onOpen(draft: Draft): Promise<unknown>
}

/** How the rest of the database follows the store. */
export interface StoreListener {
  /** The visible records change: a local write before it is stored, or its taking back. */
  changed(changes: readonly StoredChange[]): void
  /** A write is being redone, so what lies between its two tries must not be shown. */
  holdEmissions(isHeld: boolean): void
  committed(draft: Draft, changes: readonly StoredChange[]): void
  /** Another tab committed to these tables, or to any. */
  outdated(tables: ReadonlySet<string> | undefined): void
  opened(error?: FieldwiseError): void
  /** With no error, the app closed the database. */
  stopped(error: FieldwiseError | undefined): void
}

interface Opened {
  readonly session: Session
  /** The session behind the cache, for writers. */
  readonly cached: Reader
  readonly tabs: Tabs
}

/**
 * The one way to the storage. Writes take turns in this tab; between tabs, a write that finds
 * another revision than it started from is worked out again. So no lock outlives a frozen tab.
 */
export class Store implements DraftSource {
  readonly schema: SchemaInfo
  readonly remote: DraftSource['remote']
  readonly cache: RecordCache = new RecordCache()
  /** Ahead of the stored clock; each commit stores it. */
  clock: Clock = createClock('')
  state: State = emptyState('')
  revision = -1
  readonly #options: StoreOptions
  readonly #listener: StoreListener
  readonly #gate = new Gate()
  #turn: Promise<unknown> = Promise.resolve()
  #opening: Promise<Opened> | undefined
  #stopped: FieldwiseError | undefined
  #isOpen = false

  constructor(options: StoreOptions, listener: StoreListener) {
    this.schema = options.schema
    this.remote = options.remote
    this.#options = options
    this.#listener = listener
  }

  now(): number {
    return this.#options.wallTime() + this.clock.offset
  }

  nextStamp(): Stamp {
    this.clock = tick(this.clock, this.#options.wallTime())
    return this.clock.last
  }

  randomId(): string {
    return this.#options.platform.randomId()
  }

  isPartial(model: string): boolean {
    return this.#options.isPartial(model)
  }

  /** `work` sees one revision, as far as this tab's commits go. */
  async read<T>(work: (reader: Reader) => Promise<T>): Promise<T> {
    const { session } = await this.#open()
    return this.#gate.shared(() => work(session))
  }

  /** `work` may run more than once, so it must change nothing but its draft. */
  write<T>(origin: Origin, work: (draft: Draft) => Promise<T>): Promise<T> {
    return this.#takeTurn((opened) => this.#write(opened, origin, work))
  }

  /** Takes in what other tabs have committed, after the writes that are waiting. */
  refresh(): Promise<unknown> {
    return this.#takeTurn((opened) => this.#catchUp(opened))
  }

  /** Lets waiting writes finish first. */
  close(): Promise<void> {
    const closing = this.#turn.then(() => this.#stop())
    this.#turn = closing.catch(ignore)
    return closing
  }

  #takeTurn<T>(work: (opened: Opened) => Promise<T>): Promise<T> {
    const result = this.#turn.then(async () => work(await this.#open()))
    this.#turn = result.then(ignore, ignore)
    return result
  }

  /** Outdated data and a closed storage do not mend. */
  #stopIfFinal(error: FieldwiseError): void {
    if (error.code === 'outdated' || error.code === 'closed') this.#stop(error).catch(ignore)
  }

  async #stop(error?: FieldwiseError): Promise<void> {
    if (!this.#stopped) {
      this.#stopped = error ?? databaseClosed()
      this.#listener.stopped(error)
    }
    const opening = this.#opening
    this.#opening = undefined
    const opened = await opening?.catch(ignore)
    opened?.tabs.close()
    await this.#gate.exclusive(async () => opened?.session.close())
  }

  #open(): Promise<Opened> {
    if (this.#stopped) return Promise.reject(this.#stopped)
    this.#opening ??= this.#connect().catch((error: FieldwiseError) => {
      // The next use tries again: a blocked or full storage can recover.
      this.#opening = undefined
      this.#stopIfFinal(error)
      this.#listener.opened(error)
      throw error
    })
    return this.#opening
  }

  async #connect(): Promise<Opened> {
    const { storage, platform, onOpen } = this.#options
    // Listening first, so that it hears of any commit after the one that the adapter opens on.
    const tabs = new Tabs(storage, platform, () => this.refresh().catch(ignore))
    let session: Session | undefined
    let opened: Opened
    try {
      session = await openSession(
        withCurrentIndexes(storage, this.schema),
        layoutOf(this.schema).concat(this.#options.activity?.table ?? []),
        (error) => this.#stopIfFinal(error),
      )
      opened = { session, cached: this.cache.over(session), tabs }
      await this.#catchUp(opened, true)
      // A tab of the first release can store no reply once the data is migrated, so it may finish.
      for (
        let waits = 0;
        waits < 50 && isSyncingInFirstFormat(this.state, this.#options.wallTime());
        waits++
      ) {
        await sleep(platform, 100)
        await this.#catchUp(opened)
      }
      await this.#write(opened, 'upkeep', (draft) => upgrade(draft).then(() => onOpen(draft)))
    } catch (error) {
      tabs.close()
      await session?.close().catch(ignore)
      throw error
    }
    this.#isOpen = true
    this.#listener.opened()
    return opened
  }

  async #write<T>(opened: Opened, origin: Origin, work: (draft: Draft) => Promise<T>): Promise<T> {
    while (opened.tabs.pause) await opened.tabs.pause
    try {
      for (let tries = 1; ; tries++) {
        const draft = new Draft(opened.cached, this, this.state, origin)
        let result: T
        try {
          result = await work(draft)
          await beforeCommit(draft)
          const made = draft.changes()
          // Tidying only joins a commit that is due anyway, so a full storage still opens and reads.
          if (made[0] || draft.state !== this.state) {
            const isMakingRoom =
              this.#options.storage.isFull?.() && made.some(({ after }) => after?.deletedAt)
            await this.#options.activity?.record(draft, isMakingRoom)
            await prune(draft, isMakingRoom)
          }
        } catch (error) {
          // The refusal may rest on what another tab has since changed.
          if (!this.#stopped && (await this.#catchUp(opened))) continue
          throw error
        }
        const changes = draft.changes()
        if (changes.length === 0 && draft.state === this.state) {
          if (!this.#isOpen || !(await this.#catchUp(opened))) return result
        } else if (await this.#gate.exclusive(() => this.#commit(opened, draft, changes))) {
          return result
        } else {
          opened.tabs.lostRace()
          if (tries > 2) await sleep(this.#options.platform, this.#options.platform.random() * 20)
          await this.#catchUp(opened)
        }
      }
    } finally {
      this.#listener.holdEmissions(false)
    }
  }

  async #commit(opened: Opened, draft: Draft, changes: StoredChange[]): Promise<boolean> {
    let { pending } = draft.state
    for (const { before, after } of changes) pending += +!!after?.unsent - +!!before?.unsent
    const { replica } = draft.state.clock
    const state = { ...draft.state, pending, clock: { ...this.clock, replica } }
    const isShownEarly = draft.origin === 'local'
    const takeBack = (): void => {
      if (!isShownEarly) return
      this.#listener.changed(changes.map((c) => ({ ...c, before: c.after, after: c.before })))
    }
    if (isShownEarly) {
      this.#listener.changed(changes)
      this.#listener.holdEmissions(false)
    }
    const commit = { revision: this.revision, changes, state: writeState(state) }
    const isStored = await opened.session.commit(commit).catch((error) => {
      takeBack()
      // It may have been stored after all, as when the connection drops at the last moment.
      this.refresh().catch(ignore)
      throw error
    })
    if (!isStored) {
      this.#listener.holdEmissions(true)
      takeBack()
      return false
    }
    this.revision++
    this.state = state
    this.clock = { ...this.clock, replica }
    this.cache.apply(changes, isShownEarly && changes.length <= 100)
    opened.tabs.announce(this.revision, changes)
    if (!isShownEarly) this.#listener.changed(changes)
    this.#listener.committed(draft, changes)
    return true
  }

  /** Resolves to whether another tab had committed. */
  async #catchUp({ session, tabs }: Opened, isCacheEnough = false): Promise<boolean> {
    const revision = await session.revision(isCacheEnough)
    if (revision === this.revision) return false
    await this.#gate.exclusive(async () => {
      // Read after the revision: if the state is newer, the next commit is refused and redone.
      const stored = await session.state(isCacheEnough)
      const state =
        stored === undefined ? emptyState(this.randomId().slice(-12)) : readState(stored)
      if (this.#isOpen && !isEqual(state.schema, this.state.schema)) {
        const error = new FieldwiseError(
          'outdated',
          'Another version of the app has upgraded or removed the data. Reload.',
        )
        this.#stopIfFinal(error)
        throw error
      }
      const { last } = this.clock
      this.clock = last > state.clock.last ? { ...state.clock, last } : state.clock
      const tables = tabs.tablesChanged(this.revision, revision)
      this.state = state
      this.revision = revision
      this.cache.clear()
      if (this.#isOpen) this.#listener.outdated(tables)
    })
    return true
  }
}

export function databaseClosed(): FieldwiseError {
  return new FieldwiseError('closed', 'The database is closed. Create a new one.')
}
