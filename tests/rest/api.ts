import { once } from 'node:events'
import { createDatabase, defineSchema, field, memoryStorage, model } from 'fieldwise'
import { restRemote } from 'fieldwise/rest'
import jsonServer from 'json-server'
import { firstValueFrom } from 'rxjs'
import { onTestFinished } from 'vitest'

export const LONG_AGO = '2020-01-01T00:00:00.000Z'

export const people = { name: field.string(), address: field.string().optional() }
export const serverIds = defineSchema({ people: model({ id: field.serverId(), ...people }) })
export const clientIds = defineSchema({ people: model(people) })

/** People with the ids 1 to `count`, changed one second apart. */
export function manyPeople(count, extra = (_id) => ({})) {
  return Array.from({ length: count }, (_, index) => ({
    id: index + 1,
    name: `Person ${index + 1}`,
    updatedAt: new Date(Date.parse(LONG_AGO) + index * 1000).toISOString(),
    ...extra(index + 1),
  }))
}

/** The real json-server in this process, so that a test can reach its data and add middleware. */
export async function startApi(data, ...middleware) {
  const app = jsonServer.create()
  const router = jsonServer.router(data)
  // Its last layer only logs the errors that tests cause on purpose.
  router.stack.pop()
  app.use(jsonServer.bodyParser, ...middleware, router, (error, _request, response, _next) =>
    response.status(500).send(error.stack),
  )
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    data: router.db.getState(),
  }
}

/** A device whose requests are recorded. Setting `intercept` lets a test interfere with them. */
export function openDevice(
  api,
  { connect = restRemote, ...options } = {},
  { schema = serverIds, ...database } = {},
) {
  const device = {
    requests: [],
    intercept: (_request, pass) => pass(),
    /** The requests since the last call. */
    take: () => device.requests.splice(0),
    writes: () => device.take().filter(({ method }) => method !== 'GET'),
    names: async () => (await device.db.people.find()).map(({ name }) => name).sort(),
    rejections: () => firstValueFrom(device.db.rejections$),
    conflicts: () => firstValueFrom(device.db.conflicts$),
    pending: async () => (await firstValueFrom(device.db.status$)).pending,
    async restart() {
      await device.db.close()
      device.db = open()
    },
  }
  async function record(url, init) {
    const { pathname, searchParams } = new URL(url)
    const request = {
      url,
      method: init.method,
      path: pathname,
      query: Object.fromEntries(searchParams),
      headers: Object.fromEntries(new Headers(init.headers)),
      text: init.body,
      body: init.body && JSON.parse(init.body),
    }
    device.requests.push(request)
    const response = await device.intercept(request, () => fetch(url, init))
    request.status = response.status
    if (api.data)
      request.rows = (
        await response
          .clone()
          .json()
          .catch(() => [])
      ).length
    return response
  }
  const storage = database.storage ?? memoryStorage()
  const open = () =>
    createDatabase({
      ...database,
      schema,
      storage,
      remote: connect({ baseUrl: api.url, fetch: record, ...options }),
    })
  device.db = open()
  onTestFinished(() => device.db.close())
  return device
}

/** A device whose every request is answered by `reply`, for what no real server here would send. */
export function openScripted(reply, options, database) {
  const device = openDevice({ url: 'http://127.0.0.1/api' }, options, database)
  device.intercept = async (request) => {
    const answer = await reply(request)
    return answer instanceof Response ? answer : Response.json(answer)
  }
  return device
}

/** Lets the server act on the next request of this method, and then loses its reply. */
export function loseReply(device, method) {
  const before = device.intercept
  device.intercept = async (request, pass) => {
    const response = await before(request, pass)
    if (request.method !== method) return response
    device.intercept = before
    throw new TypeError('fetch failed')
  }
}

/** Middleware that hides the server's time, which would correct a device's `now`. */
export function withoutDate(_request, response, next) {
  response.sendDate = false
  next()
}
