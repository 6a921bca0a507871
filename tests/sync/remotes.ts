// The two real remotes behind one face, so that a story can be played on either.
import { once } from 'node:events'
import jsonServer from 'json-server'
import { TODAY } from '../compatibility/releases.ts'
import { contents } from './contents.ts'

/** A clock that moves at each look, so that a later step always has a later stamp. */
function steppingClock() {
  let time = Date.parse('2026-01-02T00:00:00Z')
  const now = () => time++
  return Object.assign(now, {
    skip(milliseconds) {
      time += milliseconds
    },
  })
}

/**
 * json-server, with what a production API adds: ids that are never reused, 409 for a taken id,
 * conditional writes, and validation by `refuses({ model, type, record })`, which gives a reason or nothing.
 */
export async function startRest(schema, options = {}) {
  const { now = steppingClock(), softDeletes, pageSize } = options
  const empty = Object.fromEntries([...schema.info.models.keys()].map((model) => [model, []]))
  const stored = options.stored ?? { lastId: 100, rows: empty }
  const router = jsonServer.router(stored.rows)
  const rowsOf = (model) => router.db.getState()[model]

  function guard(request, response, next) {
    const { method, path, body } = request
    const [, model, id = body.id] = path.split('/').map(decodeURIComponent)
    const row = rowsOf(model)?.find((each) => `${each.id}` === `${id}`)
    response.set('date', new Date(now()).toUTCString())
    if (method === 'GET') return next()
    const expected = Object.entries(JSON.parse(request.query.expected ?? '{}'))
    const hasMoved = ([column, value]) => String(row[column] ?? null) !== String(value)
    if (row && expected.some(hasMoved)) return response.status(412).json({})
    if (row && method === 'POST') return response.status(409).json({ message: 'The id is taken.' })
    const isDelete = method === 'DELETE' || (softDeletes && body.deleted === true)
    const type = method === 'POST' ? 'create' : isDelete ? 'delete' : 'update'
    const message = remote.refuses({ model, type, record: { ...row, ...body } })
    if (message) return response.status(422).json({ message })
    if (method === 'POST') body.id ??= ++stored.lastId
    next()
  }

  const listener = jsonServer
    .create()
    .use(jsonServer.bodyParser, guard, router)
    .listen(0, '127.0.0.1')
  await once(listener, 'listening')
  const remote = {
    schema,
    now,
    rowsOf,
    refuses: () => undefined,
    fetch: (request) => fetch(request),
    connect: ({ restRemote, pagePaging }, fetch) =>
      restRemote({
        baseUrl: `http://127.0.0.1:${listener.address().port}`,
        fetch,
        dialect: {
          conditional: ({ expected }) => ({ query: { expected: JSON.stringify(expected) } }),
          ...(softDeletes && { softDelete: { field: 'deleted', type: 'flag' } }),
          ...(pageSize && {
            paging: pagePaging({ param: '_page', sizeParam: '_limit', size: pageSize }),
          }),
        },
      }),
    contents: () => contents(schema, (model) => rowsOf(model).filter((row) => !row.deleted)),
    stored: () => ({ lastId: stored.lastId, rows: router.db.getState() }),
    close: async () => listener.close().closeAllConnections(),
  }
  return remote
}

/** The sync server, called in process. `groups` holds each user's, and may be changed. */
export async function startServer(schema, options = {}) {
  const { now = steppingClock(), release = TODAY, database = ':memory:', pageSize } = options
  const hook =
    (model) =>
    ({ type, record, refuse }) => {
      const reason = remote.refuses({ model, type, record })
      if (reason) refuse(reason)
    }
  const server = await release.createSyncServer({
    schema,
    database,
    now,
    logger() {},
    limits: {
      requestsPerSecond: Number.POSITIVE_INFINITY,
      ...(pageSize && { pageRecords: pageSize }),
      ...options.limits,
    },
    authenticate(request) {
      const userId = request.headers.get('authorization')
      return { userId, groups: remote.groups[userId] ?? [] }
    },
    hooks: Object.fromEntries([...schema.info.models.keys()].map((model) => [model, hook(model)])),
  })
  const remote = {
    schema,
    now,
    db: server.db,
    groups: { ann: ['office'], bob: ['office'] },
    refuses: () => undefined,
    fetch: (request) => server.fetch(request),
    connect: ({ serverRemote }, fetch, user) =>
      serverRemote({ url: 'http://127.0.0.1/sync', fetch, headers: { authorization: user } }),
    contents: () => contents(schema, (model) => server.db[model].find()),
    close: () => server.close(),
  }
  return remote
}
