import { DEVELOPMENT, FieldwiseError, type Schema, schemaInfo } from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { WriteChecks } from '../checks/check-writes.ts'
import type { ActivityLog } from '../engine/before-commit.ts'
import { Engine, register, type UserId } from '../engine/engine.ts'
import { ignore } from '../engine/gate.ts'
import { type Platform, realPlatform } from '../engine/platform.ts'
import { destroyForAllTabs } from '../engine/tabs.ts'
import type {
  AutoSyncOptions,
  Logger,
  Status,
  SyncOptions,
  SyncResult,
} from '../records/reports.ts'
import type { Remote } from '../remote/remote.ts'
import type { Storage } from '../storage/storage.ts'
import { startAutoSync } from '../sync/schedule/auto-sync.ts'
import { SyncQueue } from '../sync/schedule/sync-queue.ts'
import { builtInChecks, checkOptions } from './check-options.ts'
import { createCollection } from './collection.ts'
import { watchConflicts, watchRejections } from './lists.ts'
import { transact } from './transaction.ts'
import type { Database } from './typed-api.ts'

/** The options of `createDatabase`. */
export interface DatabaseOptions<S extends Schema> {
  readonly schema: S
  readonly storage: Storage
  /** Without one, the database is local only. Its edits go out once it is given one. */
  readonly remote?: Remote | undefined
  /** Syncs after writes, on reconnecting, on focus and on an interval. Default `false`. */
  readonly autoSync?: boolean | AutoSyncOptions | undefined
  /** Gives who is logged in, or `null`. The storage is bound to its first answer that is an id. */
  readonly user?: (() => UserId | Promise<UserId>) | undefined
  /** `checkWrites`. In a browser, a schema with limits or unique fields needs it. */
  readonly checks?: object | undefined
  /** From `keepActivity`: a stored account of what changed each record. */
  readonly activity?: ActivityLog | undefined
  /** The wall clock, for tests. */
  readonly now?: (() => number | Date) | undefined
  readonly logger?: Logger | undefined
}

/** Returns at once and opens the storage on first use, so it is safe during server rendering. */
export function createDatabase<S extends Schema>(options: DatabaseOptions<S>): Database<S> {
  if (DEVELOPMENT) checkOptions(options)
  const { storage, user, logger, activity, autoSync } = options
  const now = options.now ?? Date.now
  const { platform = realPlatform } = options as { platform?: Platform }
  const schema = schemaInfo(options.schema)
  const remote = options.remote?.connect(schema)
  const wallTime = (): number => +now()
  const checks = options.checks ?? (DEVELOPMENT ? builtInChecks(schema) : undefined)
  const checkWrite = (checks as WriteChecks | undefined)?.start(schema)
  const engine = new Engine({
    checkWrite,
    schema,
    storage,
    remote,
    platform,
    user,
    logger,
    activity,
    wallTime,
  })
  const { store } = engine
  const syncs = remote && new SyncQueue(engine, remote)
  if (syncs && autoSync) startAutoSync(engine, syncs, autoSync === true ? {} : autoSync)

  async function sync(syncOptions?: SyncOptions): Promise<SyncResult> {
    if (syncs) return syncs.request(syncOptions)
    throw new FieldwiseError('invalid-option', 'To sync, give createDatabase a `remote`.')
  }

  async function close(): Promise<void> {
    await syncs?.stop()
    await store.close()
  }

  const collections = [...schema.models].map(([name, model]) => [
    name,
    register(createCollection(engine, model), engine, name),
  ])
  const database = {
    ...Object.fromEntries(collections),
    sync,
    close,
    transaction: (work: Parameters<typeof transact>[1]) => transact(engine, work),
    destroy: () => close().then(() => destroyForAllTabs(storage)),
    status$: new Observable<Status>((subscriber) => {
      // Opening brings the count of pending records. A failure shows in the status.
      store.read(async () => {}).catch(ignore)
      return engine.status$.subscribe(subscriber)
    }),
    conflicts$: watchConflicts(engine),
    rejections$: watchRejections(engine),
  }
  return register(Object.freeze(database), engine)
}
