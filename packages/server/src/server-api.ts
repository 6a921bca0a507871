import type {
  IdInput,
  InsertOf,
  ModelName,
  ModelsOf,
  RecordOf,
  Schema,
  UpdateOf,
} from '@fieldwise/core'
import type { SyncUser } from './access/viewer.ts'
import type { CorsOptions } from './http/routes.ts'
import type { ServerLimits } from './limits.ts'
import type { ServerLogEntry } from './log.ts'

/** What `createSyncServer` needs, and what it can be told. */
export interface SyncServerOptions<S extends Schema = Schema, User extends SyncUser = SyncUser> {
  /** The same schema as the app's. */
  readonly schema: S
  /** The path of a SQLite file, `:memory:`, or a `postgres://` URL. */
  readonly database: string
  /** With `database` behind a pooler in transaction mode: a URL past it, for live updates. */
  readonly directDatabase?: string | undefined
  /** Tells who sent a request, or refuses it with `null`. It must not read the body. */
  readonly authenticate: (request: Request) => User | null | Promise<User | null>
  /** Per model: sees each write by a user before it is stored, and may refuse or correct it. */
  readonly hooks?: NoInfer<{ readonly [Name in ModelName<S>]?: WriteHook<S, Name, User> }>
  /** Whether a user may share a record with a group. By default, only with their own groups. */
  readonly canShare?: ((user: NoInfer<User>, group: string) => boolean) | undefined
  /** Models that every user sees. With `read`, users add none, and change only what is theirs. */
  readonly everyone?: NoInfer<{ readonly [Name in ModelName<S>]?: 'read' | 'write' }>
  /** Runs `onDelete` here for every reference, and not only for those with `shares`. */
  readonly enforceOnDelete?: boolean | undefined
  /** Without it, only pages on the server's own origin can sync. */
  readonly cors?: CorsOptions | undefined
  /** Whether to gzip replies. Default `true`, except under Next.js, which does that itself. */
  readonly compress?: boolean | undefined
  readonly limits?: Partial<ServerLimits> | undefined
  /** By default, warnings and errors go to the console as lines of JSON. */
  readonly logger?: ((entry: ServerLogEntry) => void) | undefined
  /** Serves `GET /metrics` for Prometheus: to anyone, or to the bearer of a token. */
  readonly metrics?: boolean | { readonly token: string } | undefined
  /** The wall clock, for tests. */
  readonly now?: (() => number) | undefined
}

/** A running sync server. Its functions need no `this`. */
export interface SyncServer<S extends Schema = Schema> {
  /** A web-standard handler, to be mounted under any path. */
  readonly fetch: (request: Request) => Promise<Response>
  /** All users' records. Writes go through the merge and reach devices, but run no hooks. */
  readonly db: ServerData<S>
  /** Stores all the writes made through `tx`, or none. `work` may be run more than once. */
  readonly transaction: <T>(work: (tx: ServerData<S>) => T | Promise<T>) => Promise<T>
  /**
   * Removes tombstones and history older than this, and resolves to the number of tombstones. A
   * device that has been away for longer lists everything again, and keeps its unsent edits.
   */
  readonly purge: (options: { readonly olderThanDays: number }) => Promise<number>
  /** Refuses new requests, ends the streams, waits for running work and closes the database. */
  readonly close: () => Promise<void>
}

/** One collection per model. */
export type ServerData<S extends Schema = Schema> = {
  readonly [Name in ModelName<S>]: ServerCollection<S, Name>
}

/** One model's records, for server code. */
export interface ServerCollection<S, Name extends ModelName<S>> {
  /** `undefined` if the record is absent or deleted. In a transaction, it locks the record. */
  get(id: Id<S, Name>): Promise<RecordOf<S, Name> | undefined>
  /** Records whose fields equal those given, by id: up to `limit` (1,000) past the id `after`. */
  find(query?: {
    readonly where?: UpdateOf<S, Name>
    readonly after?: string
    readonly limit?: number
  }): Promise<RecordOf<S, Name>[]>
  /** Without an `owner`, only the record's groups see it. */
  insert(
    values: InsertOf<S, Name>,
    options?: { readonly owner?: string | null },
  ): Promise<RecordOf<S, Name>>
  update(
    id: Id<S, Name>,
    changes: UpdateOf<S, Name> | ((record: RecordOf<S, Name>) => UpdateOf<S, Name>),
  ): Promise<RecordOf<S, Name>>
  /** The `onDelete` of `shares` references follows when the transaction ends. */
  delete(id: Id<S, Name>): Promise<void>
  restore(id: Id<S, Name>): Promise<RecordOf<S, Name>>
}

/** Returns the fields to correct, if any. It may be run more than once for one write. */
export type WriteHook<S extends Schema, Name extends ModelName<S>, User = SyncUser> = (
  write: HookedWrite<S, Name, User>,
) => Awaitable<UpdateOf<S, Name> | undefined> | Awaitable<void>

/** A user's write, merged but not yet stored. */
export interface HookedWrite<S extends Schema, Name extends ModelName<S>, User = SyncUser> {
  readonly type: 'create' | 'update' | 'delete' | 'restore'
  /** What `authenticate` returned. */
  readonly user: User
  /** The id of the user who created the record. */
  readonly owner: string | null
  /** The stored record. `undefined` on a create. */
  readonly before: RecordOf<S, Name> | undefined
  /** The record as it is about to be stored. */
  readonly record: RecordOf<S, Name>
  /** All users' records. Its writes are stored together with the user's, or not at all. */
  readonly tx: ServerData<S>
  /** Rejects the whole transaction that the write is part of. Its author sees the reason. */
  readonly refuse: (reason: string, fields?: readonly string[]) => never
}

type Id<S, Name extends ModelName<S>> = IdInput<ModelsOf<S>[Name]>
type Awaitable<T> = T | Promise<T>
