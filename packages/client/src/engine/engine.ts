import { DEVELOPMENT, FieldwiseError, isEqual, type SchemaInfo, SyncError } from '@fieldwise/core'
import { LiveQueries } from '../live/live-queries.ts'
import type { Draft, Origin } from '../records/draft.ts'
import type { LogEvent, Logger, Status } from '../records/reports.ts'
import type { RemoteConnection } from '../remote/remote.ts'
import type { Storage, StoredChange } from '../storage/storage.ts'
import type { ActivityLog } from './before-commit.ts'
import type { Platform } from './platform.ts'
import { Store, type StoreListener } from './store.ts'
import { Broadcast, Latest } from './streams.ts'

export type UserId = string | number | null | undefined

/** A remote that may refuse a write of the app's before it is stored, by throwing. */
export interface VettingConnection extends RemoteConnection {
  vet?(draft: Draft): void
}

export interface EngineOptions {
  readonly schema: SchemaInfo
  readonly storage: Storage
  readonly remote: VettingConnection | undefined
  readonly platform: Platform
  readonly user: (() => UserId | Promise<UserId>) | undefined
  readonly logger: Logger | null | undefined
  readonly checkWrite?: ((draft: Draft) => Promise<void>) | undefined
  readonly activity?: ActivityLog | undefined
  wallTime(): number
}

/** A commit of this tab's; with no `origin`, news that another tab has committed. */
export interface Committed {
  readonly origin?: Origin
  readonly changes: readonly StoredChange[]
  /** The tables that the other tab changed, if that is known. */
  readonly tables?: ReadonlySet<string> | undefined
}

/** What stands behind a database: its store and live queries, and the streams that follow them. */
export class Engine {
  readonly schema: SchemaInfo
  readonly platform: Platform
  readonly options: EngineOptions
  readonly store: Store
  readonly live: LiveQueries
  readonly status$: Latest<Status> = new Latest<Status>(
    Object.freeze({
      state: 'opening',
      pending: 0,
      progress: null,
      lastSyncedAt: null,
      error: null,
    }),
  )
  readonly commits$: Broadcast<Committed> = new Broadcast()
  readonly log$: Broadcast<LogEvent> = new Broadcast()
  logger: Logger | null | undefined

  constructor(options: EngineOptions) {
    this.options = options
    this.schema = options.schema
    this.platform = options.platform
    this.logger = options.logger
    const isPartial = (model: string): boolean => options.remote?.isPartial?.(model) ?? false
    const bindUser = (draft: Draft): Promise<unknown> => this.#bindUser(draft)
    this.store = new Store({ ...options, isPartial, onOpen: bindUser }, this.#listener())
    this.live = new LiveQueries((work) => this.store.read(work))
  }

  /** A write of the app's. It must not join the unsent edits of another user. */
  write<T>(work: (draft: Draft) => Promise<T>): Promise<T> {
    return this.store.write('local', async (draft) => {
      const user = this.options.user && (await this.#bindUser(draft))
      if (user !== undefined && user !== draft.state.user) throw wrongUser()
      const result = await work(draft)
      this.options.remote?.vet?.(draft)
      return result
    })
  }

  /** Throws unless the user whose data this is, is logged in. */
  async checkUser(): Promise<void> {
    if (!this.options.user) return
    if (this.store.state.user === undefined) {
      await this.store.write('upkeep', (draft) => this.#bindUser(draft))
    }
    const user = await this.#currentUser()
    if (user === undefined) throw new SyncError('unauthorized', 'Nobody is logged in.')
    if (user !== this.store.state.user) throw wrongUser()
  }

  get isLogging(): boolean {
    return !!this.logger || this.log$.observed
  }

  log(event: LogEvent): void {
    this.log$.next(event)
    try {
      this.logger?.(event)
    } catch (error) {
      // A broken logger must not break a sync, nor go unnoticed.
      console.error(error)
    }
  }

  setStatus(changes: Partial<Status> = {}): void {
    const { pending, lastSyncedAt = null } = this.store.state
    const before = this.status$.value
    const after = { ...before, pending, lastSyncedAt, ...changes }
    const isSame = before.error === after.error && isEqual(before, after)
    if (!isSame && before.state !== 'stopped') this.status$.next(Object.freeze(after))
  }

  async #currentUser(): Promise<string | undefined> {
    const user = await this.options.user?.()
    if (DEVELOPMENT && typeof user === 'object' && user !== null) {
      throw new FieldwiseError('invalid-option', '`user` must give an id, not an object.')
    }
    return user == null || user === '' ? undefined : `${user}`
  }

  async #bindUser(draft: Draft): Promise<string | undefined> {
    const user = await this.#currentUser()
    if (user !== undefined && draft.state.user === undefined) draft.state = { ...draft.state, user }
    return user
  }

  #listener(): StoreListener {
    let hasFailedToOpen = false
    return {
      changed: (changes) => this.live.apply(changes),
      holdEmissions: (isHeld) => this.live.hold(isHeld),
      committed: ({ origin, events }, changes) => {
        this.setStatus()
        this.commits$.next({ origin, changes })
        for (const event of events) this.log(event)
      },
      outdated: (tables) => {
        this.live.reload(tables)
        this.setStatus()
        if (tables?.size !== 0) this.commits$.next({ changes: [], tables })
      },
      opened: (error) => {
        const isNews = error || hasFailedToOpen || this.status$.value.state === 'opening'
        hasFailedToOpen = !!error
        this.setStatus(isNews ? { state: error ? 'error' : 'idle', error: error ?? null } : {})
      },
      stopped: (error) => {
        this.setStatus({
          state: 'stopped',
          progress: null,
          error: error ?? null,
        })
        this.live.end(error)
        this.commits$.complete()
        this.log$.complete()
      },
    }
  }
}

function wrongUser(): SyncError {
  const message = 'This storage holds the data of another user. Give each user a storage by name.'
  return new SyncError('wrong-user', message)
}

const engines = /* @__PURE__ */ new WeakMap<object, { engine: Engine; model?: string }>()

/** Lets the functions that take a database or a collection find what stands behind it. */
export function register<T extends object>(handle: T, engine: Engine, model?: string): T {
  engines.set(handle, model === undefined ? { engine } : { engine, model })
  return handle
}

export function behind(handle: object): { engine: Engine; model?: string } {
  const found = engines.get(handle)
  if (found) return found
  const message = 'Expected a database from createDatabase, or one of its collections.'
  throw new FieldwiseError('invalid-option', message)
}
