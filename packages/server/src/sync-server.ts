import { FieldwiseError, messageOf, type Schema } from '@fieldwise/core'
import { ReshareRunner } from './access/reshare-runner.ts'
import type { SyncUser } from './access/viewer.ts'
import { checkOptions } from './check-options.ts'
import { Hub } from './feed/hub.ts'
import { EventStreams } from './http/event-streams.ts'
import { createRoutes } from './http/routes.ts'
import { scrapeFor } from './http/scrape.ts'
import { resolveLimits } from './limits.ts'
import { type Log, logProblems } from './log.ts'
import { Metrics } from './metrics.ts'
import { purge } from './purge/purge.ts'
import { followLinks } from './rules/on-delete.ts'
import { rulesFor } from './rules/rules.ts'
import { checkUnique } from './rules/unique.ts'
import type { SyncServer, SyncServerOptions } from './server-api.ts'
import type { Database } from './sql/database.ts'
import { migrate } from './sql/migrate.ts'
import { openDatabase } from './sql/open-database.ts'
import type { Store } from './store.ts'
import { checkOutsideAppCode, runAppCode } from './write/app-code.ts'
import type { Policy } from './write/author.ts'
import { type Collection, collectionsOf } from './write/collection.ts'
import { inWorkspace } from './write/commit.ts'
import { createPush } from './write/push.ts'

const METHODS = ['get', 'find', 'insert', 'update', 'delete', 'restore'] as const

type Transact = <T>(work: (tx: Record<string, Collection>) => T | Promise<T>) => Promise<T>

/** Opens the database, brings its tables up to the schema, and resolves once it can serve. */
export async function createSyncServer<S extends Schema, User extends SyncUser = SyncUser>(
  typedOptions: SyncServerOptions<S, User>,
): Promise<SyncServer<S>> {
  // Past this point the schema is data: its static types serve only the app's code.
  const options = typedOptions as unknown as SyncServerOptions
  const metrics = new Metrics()
  const store = await openStore(options, metrics)
  const streams = new EventStreams(store.hub, store.limits.streams)
  const reshares = new ReshareRunner(store)
  const running = new Set<Promise<unknown>>()
  let closing: Promise<void> | undefined

  function track<T>(work: Promise<T>): Promise<T> {
    const forget = (): boolean => running.delete(work)
    running.add(work)
    work.then(forget, forget)
    return work
  }

  async function whileOpen<T>(work: () => Promise<T>): Promise<T> {
    checkOutsideAppCode(store)
    if (closing) throw new FieldwiseError('closed', 'This server is closed. Create another.')
    return track(work())
  }

  const transaction: Transact = (work) =>
    whileOpen(async () => {
      const { result, reshare } = await inWorkspace(store, async (workspace) => {
        const result = await runAppCode(store, () => work(collectionsOf(store, workspace)))
        await followLinks(store, workspace, workspace.stepsSince(0))
        await checkUnique(store, workspace, workspace.stepsSince(0))
        return result
      })
      if (reshare) await reshares.run(reshare)
      return result
    })

  const policy: Policy = {
    hooks: new Map(Object.entries(options.hooks ?? {})) as Policy['hooks'],
    canShare: options.canShare,
  }
  const handle = createRoutes({
    store,
    streams,
    push: createPush(store, policy, reshares),
    metrics,
    scrape: scrapeFor(options.metrics, () =>
      metrics.render({ streams: streams.count, reshares: reshares.jobs }),
    ),
    authenticate: options.authenticate,
    cors: options.cors,
    // Next.js drops a route's Content-Encoding header, and compresses the body itself.
    compress: options.compress ?? !process.env.NEXT_RUNTIME,
    isClosing: () => closing !== undefined,
  })

  async function close(): Promise<void> {
    streams.endAll()
    await reshares.stop()
    await Promise.allSettled(running)
    await store.database.close()
  }

  return {
    fetch: (request) => track(handle(request)),
    db: oneCallEach(store, transaction) as SyncServer<S>['db'],
    transaction: transaction as unknown as SyncServer<S>['transaction'],
    purge: (given) => whileOpen(() => purge(store, given?.olderThanDays)),
    close() {
      closing ??= close()
      return closing
    },
  }
}

async function openStore(options: SyncServerOptions, metrics: Metrics): Promise<Store> {
  const schema = checkOptions(options)
  const limits = resolveLimits(options.limits)
  const { now = Date.now, logger = logProblems } = options
  const log: Log = (entry) => {
    metrics.countLogged(entry)
    try {
      logger(entry)
    } catch {
      // A broken logger must not turn a stored write into an error.
    }
  }
  const hub = new Hub()
  let database: Database | undefined
  try {
    database = await openDatabase(options.database, log, options.directDatabase)
    const tables = await migrate(database, schema, rulesFor(schema, options), now(), log)
    await database.listen((audiences) => hub.publish(audiences))
    return { database, schema, ...tables, hub, limits, log, now }
  } catch (cause) {
    await database?.close()
    if (cause instanceof FieldwiseError) throw cause
    const message = `The server's database could not be opened: ${messageOf(cause)}. Check the database option.`
    throw new FieldwiseError('storage-unavailable', message, { cause })
  }
}

/** The collections outside a transaction, where each call gets one of its own. */
function oneCallEach(store: Store, transaction: Transact): unknown {
  const collectionOf = (model: string): unknown =>
    Object.fromEntries(
      METHODS.map((method) => [
        method,
        (...args: unknown[]) =>
          transaction((tx) => Reflect.apply((tx[model] as Collection)[method], tx[model], args)),
      ]),
    )
  return Object.fromEntries(
    [...store.schema.models.keys()].map((name) => [name, collectionOf(name)]),
  )
}
