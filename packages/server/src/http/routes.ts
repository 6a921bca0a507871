import { FieldwiseError } from '@fieldwise/core'
import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { type SyncUser, Viewer } from '../access/viewer.ts'
import { createPull, read } from '../feed/pull.ts'
import { describeError } from '../log.ts'
import type { Metrics } from '../metrics.ts'
import { type CheckedPush, checkPull, checkPush, checkRead } from '../protocol/check-message.ts'
import {
  CAPABILITIES,
  type ErrorReply,
  type LimitsReply,
  PROTOCOL,
  type PushReply,
  type RequestHead,
} from '../protocol/messages.ts'
import { RequestError } from '../request-error.ts'
import { readState, type Store } from '../store.ts'
import { jsonResponse, readJson } from './body.ts'
import type { EventStreams } from './event-streams.ts'
import { createRateLimit } from './rate-limit.ts'

/** Which web pages on other origins may sync. */
export interface CorsOptions {
  /** Such as `https://app.example.com`, or `*` for any. */
  readonly origin: string | readonly string[]
  /** Whether browsers may send cookies. Not with `*`. */
  readonly credentials?: boolean | undefined
}

export interface Routing {
  readonly store: Store
  readonly push: (viewer: Viewer, message: CheckedPush) => Promise<PushReply>
  readonly streams: EventStreams
  readonly metrics: Metrics
  readonly scrape: ((request: Request) => Response) | undefined
  readonly authenticate: (request: Request) => SyncUser | null | Promise<SyncUser | null>
  readonly cors: CorsOptions | undefined
  readonly compress: boolean
  readonly isClosing: () => boolean
}

/** The end of the path picks the route, so the handler works wherever it is mounted. */
const ROUTE = /\/(v\d+\/\w+|health|metrics)$/

export function createRoutes(routing: Routing): (request: Request) => Promise<Response> {
  const { store, push, streams, metrics, scrape } = routing
  const { limits, log } = store
  const hasEveryone = [...store.rules.values()].some(({ everyone }) => everyone)
  const pull = createPull(store)
  const checkRate = createRateLimit(limits.requestsPerSecond, store.now)

  async function admit(request: Request): Promise<Viewer> {
    const user = await routing.authenticate(request)
    if (!user) throw new RequestError('unauthorized', 'The server refused the login. Log in again.')
    const viewer = new Viewer(user, hasEveryone)
    checkRate(user.userId)
    return viewer
  }

  async function readMessage<Message extends RequestHead>(
    request: Request,
    check: (body: unknown) => Message,
  ): Promise<Message> {
    const message = check(await readJson(request, limits.bodyBytes))
    const { version } = store.schema
    if (message.schema === version) return message
    throw new RequestError(
      'schema-version',
      `The app's schema is at version ${message.schema} and the server's at ${version}. ` +
        `Update the ${message.schema < version ? 'app' : 'server'}; unsent edits will follow.`,
    )
  }

  const app = new Hono<{ Variables: { viewer: Viewer } }>({ getPath: routeOf })
  if (routing.cors) {
    const { origin, credentials } = routing.cors
    const origins = [origin].flat()
    const exposeHeaders = ['date', 'retry-after']
    app.use(
      cors({
        origin: origins.includes('*') ? '*' : origins,
        credentials,
        exposeHeaders,
        maxAge: 7_200,
      }),
    )
  }
  app.use(async (context, next) => {
    const started = performance.now()
    if (routing.isClosing()) throw shuttingDown()
    await next()
    const milliseconds = performance.now() - started
    const { status } = context.res
    // Anyone can make up paths, and each would be a series for good.
    metrics.countRequest(
      known.has(context.req.path) ? context.req.path : '/other',
      status,
      milliseconds / 1_000,
    )
    log({
      level: 'info',
      event: 'request',
      route: context.req.path,
      status,
      userId: context.get('viewer')?.user.userId,
      milliseconds: Math.round(milliseconds),
    })
  })
  app.use(`/${PROTOCOL}/*`, async (context, next) => {
    context.set('viewer', await admit(context.req.raw))
    await next()
  })

  const reply = (request: Request, body: unknown, status?: number): Promise<Response> => {
    const accepted = routing.compress ? request.headers.get('accept-encoding') : null
    return jsonResponse(body, accepted, new Date(store.now()), status)
  }
  app.get('/health', async ({ req }) => {
    await readState(store, store.database.sql)
    return reply(req.raw, { status: 'ok' })
  })
  app.post(`/${PROTOCOL}/pull`, async ({ req, get }) =>
    reply(req.raw, await pull(get('viewer'), await readMessage(req.raw, checkPull))),
  )
  app.post(`/${PROTOCOL}/read`, async ({ req, get }) =>
    reply(req.raw, await read(store, get('viewer'), await readMessage(req.raw, checkRead))),
  )
  app.post(`/${PROTOCOL}/push`, async ({ req, get }) => {
    const message = await readMessage(req.raw, (body) => checkPush(body, limits.writes))
    const pushed = await push(get('viewer'), message)
    metrics.countOutcomes(pushed.outcomes)
    return reply(req.raw, pushed)
  })
  app.get(`/${PROTOCOL}/limits`, ({ req }) =>
    reply(req.raw, {
      bodyBytes: limits.bodyBytes,
      writes: limits.writes,
      capabilities: CAPABILITIES,
    } satisfies LimitsReply),
  )
  app.get(`/${PROTOCOL}/events`, ({ req, get }) => {
    if (routing.isClosing()) throw shuttingDown()
    return streams.open(get('viewer'), req.raw.signal)
  })
  if (scrape) app.get('/metrics', ({ req }) => scrape(req.raw))
  const known = new Set(app.routes.map(({ path }) => path))
  app.all('*', () => {
    throw new RequestError('not-found', `No such route. This server speaks protocol ${PROTOCOL}.`)
  })
  app.onError(async (cause, { req }) => {
    const error = cause instanceof RequestError ? cause : unavailable(cause)
    if (error !== cause)
      log({ level: 'error', event: 'request-failed', error: describeError(cause) })
    const body: ErrorReply = { error: { code: error.code, message: error.message } }
    const response = await reply(req.raw, body, error.status)
    if (error.retryAfter) response.headers.set('retry-after', String(error.retryAfter))
    if (error.code === 'unauthorized') response.headers.set('www-authenticate', 'Bearer')
    return response
  })
  return async (request) => app.fetch(request)
}

/** Anything else is one route, so that no stray path reaches the log. */
function routeOf(request: Request): string {
  return ROUTE.exec(request.url.split('?', 1)[0] ?? '')?.[0] ?? '/other'
}

function shuttingDown(): RequestError {
  return new RequestError('unavailable', 'The server is shutting down. Try again shortly.', 1)
}

function unavailable(cause: Error): RequestError {
  const isOutdated = cause instanceof FieldwiseError && cause.code === 'outdated'
  const message = 'The server could not complete the request. Its log has the cause.'
  return new RequestError('unavailable', isOutdated ? cause.message : message)
}
