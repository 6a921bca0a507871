import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { describeValue, FieldwiseError, isObject, messageOf, type Schema } from '@fieldwise/core'
import { getRequestListener } from '@hono/node-server'
import type { SyncUser } from './access/viewer.ts'
import { describeError, type Log, logAsJson } from './log.ts'
import type { SyncServer, SyncServerOptions } from './server-api.ts'
import { createSyncServer } from './sync-server.ts'

/** The default export of the file that `fieldwise serve` reads. */
export interface ServeConfig<S extends Schema = Schema, User extends SyncUser = SyncUser>
  extends Omit<SyncServerOptions<S, User>, 'database'> {
  /** Default `./fieldwise.db`. */
  readonly database?: string | undefined
  /** Default: the `PORT` environment variable, else 8787. */
  readonly port?: number | undefined
  /** Default `127.0.0.1`. In a container, use `0.0.0.0`. */
  readonly host?: string | undefined
  /** Purges what is older than this, at the start and then daily. By default nothing is purged. */
  readonly purgeAfterDays?: number | undefined
}

const USAGE = `Usage: fieldwise serve [config file] [options]

Runs a sync server. The file's default export is { schema, authenticate, … };
without a name, fieldwise.config.js, .mjs or .ts is read.

  --config <file>    The configuration file
  --database <where> A SQLite file (default ./fieldwise.db) or a postgres:// URL
  --port <number>    Default $PORT, else 8787; 0 takes a free one
  --host <address>   Default 127.0.0.1`

const CONFIG_FILES = ['js', 'mjs', 'ts'].map((extension) => `fieldwise.config.${extension}`)
const DAY = 86_400_000
/** How long running requests get after a signal. */
const GRACE = 10_000
/** Longer than load balancers keep an idle connection, so that theirs closes first. */
const KEEP_ALIVE = 65_000

/** The `fieldwise serve` command. Resolves after SIGINT or SIGTERM, once it has shut down. */
export async function serve(args: string[]): Promise<void> {
  const flags = parseFlags(args)
  if (flags.help) return console.log(USAGE)
  const { port, host, purgeAfterDays, ...options } = await loadConfig(flags.config)
  const address = {
    port: parsePort(flags.port ?? port ?? process.env.PORT ?? 8787),
    host: flags.host ?? host ?? '127.0.0.1',
  }
  const log = options.logger ?? logAsJson
  const database = flags.database ?? options.database ?? './fieldwise.db'
  const server = await createSyncServer({ ...options, database, logger: log })
  const http = createServer({ keepAliveTimeout: KEEP_ALIVE }, getRequestListener(server.fetch))
  let purging: NodeJS.Timeout | undefined
  try {
    if (purgeAfterDays !== undefined) purging = await purgeDaily(server, purgeAfterDays, log)
    const signalled = nextSignal()
    log({ level: 'info', event: 'listening', url: await listen(http, address) })
    log({ level: 'info', event: 'stopping', signal: await signalled })
  } finally {
    clearInterval(purging)
    await shutDown(http, server)
  }
  log({ level: 'info', event: 'stopped' })
}

function parseFlags(args: string[]): Partial<
  Record<'config' | 'database' | 'port' | 'host', string>
> & {
  help?: boolean
} {
  const text = { type: 'string' } as const
  const help = { type: 'boolean', short: 'h' } as const
  try {
    const options = { config: text, database: text, port: text, host: text, help }
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true })
    if (positionals.length > (values.config ? 0 : 1))
      throw new Error('Name one configuration file.')
    return { config: positionals[0], ...values }
  } catch (error) {
    throw new FieldwiseError('invalid-option', `${messageOf(error)}\n\n${USAGE}`)
  }
}

async function loadConfig(given: string | undefined): Promise<ServeConfig> {
  const names = given === undefined ? CONFIG_FILES : [given]
  const file = names.find((name) => existsSync(name))
  if (file === undefined) {
    const message = `Found no ${names.join(', ')} in ${process.cwd()}.\n\n${USAGE}`
    throw new FieldwiseError('invalid-option', message)
  }
  const module = await import(pathToFileURL(resolve(file)).href).catch((cause: unknown) => {
    const remedy =
      isObject(cause) && cause.code === 'ERR_UNKNOWN_FILE_EXTENSION'
        ? '\nThis Node cannot load TypeScript. Use Node 22.18 or later, or NODE_OPTIONS="--import tsx".'
        : ''
    const message = `${file} could not be loaded: ${messageOf(cause)}${remedy}`
    throw new FieldwiseError('invalid-option', message, { cause })
  })
  if (isObject(module.default)) return module.default
  const message = `${file} must end in: export default { schema, authenticate }`
  throw new FieldwiseError('invalid-option', message)
}

function parsePort(given: string | number): number {
  if (/^\d{1,5}$/.test(String(given)) && Number(given) <= 65_535) return Number(given)
  const message = `The port is ${describeValue(given)}. Give a number from 0 to 65535.`
  throw new FieldwiseError('invalid-option', message)
}

async function listen(
  http: Server,
  { port, host }: { port: number; host: string },
): Promise<string> {
  try {
    await once(http.listen(port, host), 'listening')
  } catch (cause) {
    const message = `${messageOf(cause)}. Choose another address with --port or --host.`
    throw new FieldwiseError('invalid-option', message, { cause })
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(http.address() as AddressInfo).port}`
}

async function purgeDaily(
  server: SyncServer,
  olderThanDays: number,
  log: Log,
): Promise<NodeJS.Timeout> {
  await server.purge({ olderThanDays })
  const report = (error: unknown): void =>
    log({ level: 'error', event: 'purge-failed', error: describeError(error) })
  return setInterval(() => server.purge({ olderThanDays }).catch(report), DAY)
}

/** Stops listening after the first signal, so that a second one ends the process at once. */
function nextSignal(): Promise<string> {
  return new Promise((resolveSignal) => {
    const onSignal = (signal: string): void => {
      process.off('SIGINT', onSignal).off('SIGTERM', onSignal)
      resolveSignal(signal)
    }
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal)
  })
}

async function shutDown(http: Server, server: SyncServer): Promise<void> {
  const drained = new Promise((done) => http.close(done))
  const deadline = setTimeout(() => http.closeAllConnections(), GRACE)
  // Connections fall idle one by one as their replies go out.
  const sweep = setInterval(() => http.closeIdleConnections(), 50)
  await Promise.all([server.close(), drained]).finally(() => {
    clearTimeout(deadline)
    clearInterval(sweep)
  })
}
