import { defineSchema, model } from 'fieldwise'
import { expect, test, vi } from 'vitest'
import { clientIds, manyPeople, openDevice, openScripted, people, startApi } from './api.ts'

function requiring(login) {
  return (request, response, next) =>
    request.get('authorization') === login.valid ? next() : response.sendStatus(401)
}

test('S9: an expired token is refreshed once, however many requests meet it', async () => {
  const login = { valid: 'first', held: 'first', refreshes: 0 }
  const api = await startApi({ people: [], pets: [] }, requiring(login))
  const headers = async ({ refresh }) => {
    if (refresh) {
      login.refreshes++
      await new Promise((resolve) => setTimeout(resolve, 20))
      login.held = login.valid
    }
    return { authorization: login.held }
  }
  const schema = defineSchema({ people: model(people), pets: model(people) })
  const device = openDevice(api, { headers }, { schema })
  await device.db.people.insertMany(manyPeople(8).map(({ name }) => ({ name })))
  device.intercept = ({ method }, pass) => {
    if (method === 'POST') login.valid = 'second'
    return pass()
  }
  expect(await device.db.sync()).toMatchObject({ pushed: 8 })
  expect(login.refreshes).toBe(1)
  expect(api.data.people).toHaveLength(8)
})

test.each([
  ['gives the old token again', () => ({ authorization: 'expired' })],
  ['throws', () => Promise.reject(new Error('Logged out'))],
  ['gives what is no header', () => ({ authorization: 'secret\nvalue' })],
])('S9: when the headers function %s, edits wait and go after login', async (_, failing) => {
  const api = await startApi({ people: [] }, requiring({ valid: 'new' }))
  let headers = failing
  const device = openDevice(api, { headers: () => headers() })
  await device.db.people.insert({ name: 'Ada' })
  const error = await device.db.sync().catch((error) => error)
  expect(error).toMatchObject({ name: 'SyncError', code: 'unauthorized' })
  expect(error.message).not.toContain('secret')
  expect(await device.pending()).toBe(1)

  headers = () => ({ authorization: 'new' })
  await device.db.sync()
  expect(api.data.people).toHaveLength(1)
})

test('S10: under autoSync, a push that failed once is retried with no further write', async () => {
  const api = await startApi({ people: [] })
  const device = openDevice(api, {}, { autoSync: true })
  device.intercept = ({ method }, pass) => {
    if (method !== 'POST') return pass()
    device.intercept = (_, pass) => pass()
    return new Response('', { status: 500 })
  }
  await device.db.people.insert({ name: 'Ada' })
  await vi.waitFor(() => expect(api.data.people).toHaveLength(1), { timeout: 25_000 })
})

test.each([
  ['seconds', { 'retry-after': '120' }, 120_000],
  [
    'a date',
    { 'retry-after': 'Wed, 04 Mar 2026 05:07:00 GMT', date: 'Wed, 04 Mar 2026 05:06:30 GMT' },
    30_000,
  ],
  ['years', { 'retry-after': '99999999' }, 3_600_000],
  ['nothing', {}, 1000],
])('a 429 with Retry-After in %s ends the sync at once', async (_, headers, retryAfter) => {
  const device = openScripted(
    ({ method }) => (method === 'GET' ? [] : new Response('', { status: 429, headers })),
    { concurrency: 1 },
  )
  await device.db.people.insertMany([{ name: 'A' }, { name: 'B' }, { name: 'C' }])
  await expect(device.db.sync()).rejects.toMatchObject({ status: 429, retryAfter })
  expect(device.writes()).toHaveLength(1)
  expect(await device.pending()).toBe(3)
})

test.each([
  ['never answers', () => {}],
  ['stops in mid-reply', (_, response) => response.write('[{"id":')],
])('a server that %s counts as offline after the timeout', async (_, hang) => {
  const { url } = await startApi({ people: [] }, hang)
  const device = openDevice({ url }, { timeout: 100 })
  await expect(device.db.sync()).rejects.toMatchObject({
    code: 'offline',
    message: expect.stringContaining('silent for 100 ms'),
  })
})

test('an abort ends a sync even when a custom fetch ignores its signal', async () => {
  const controller = new AbortController()
  const device = openScripted(() => new Promise(() => controller.abort()))
  await expect(device.db.sync(controller)).rejects.toMatchObject({ code: 'aborted' })
})

test('no more requests than concurrency are under way at once', async () => {
  const api = await startApi({ people: [] })
  const device = openDevice(api, { concurrency: 3 }, { schema: clientIds })
  const load = { now: 0, peak: 0 }
  device.intercept = (_, pass) => {
    load.peak = Math.max(load.peak, ++load.now)
    return pass().finally(() => load.now--)
  }
  await device.db.people.insertMany(manyPeople(20).map(({ name }) => ({ name })))
  await device.db.sync()
  expect([load.peak, api.data.people.length]).toEqual([3, 20])
})

async function editAgainst(answer) {
  const api = await startApi({ people: [{ id: 1, name: 'Ada' }] })
  const device = openDevice(api, { resources: { people: { fields: { address: 'street' } } } })
  await device.db.sync()
  await device.db.people.update(1, { address: 'Nowhere' })
  device.intercept = ({ method }, pass) => (method === 'PATCH' ? answer() : pass())
  return { device, result: await device.db.sync() }
}

test.each([
  [{ street: ['is unknown'] }, 'street: is unknown'],
  [{ errors: { street: 'is unknown' } }, 'street: is unknown'],
  [{ message: 'Failed', data: { street: { message: 'is unknown' } } }, 'street: is unknown'],
  [{ name: 'Bad', data: [{ instancePath: '/street', message: 'no' }] }, 'street: no'],
  [{ errors: [{ detail: 'no', source: { pointer: '/data/attributes/street' } }] }, 'street: no'],
  [{ detail: [{ loc: ['body', 'street'], msg: 'no' }] }, 'street: no'],
  [{ name: 'BadRequest', message: 'Not here' }, 'Not here'],
  [{ error: { message: 'Not here' } }, 'Not here'],
  [{}, 'The API answered 422.'],
])('a 422 with %j rolls the edit back and gives the reason', async (body, reason) => {
  const { device } = await editAgainst(() => Response.json(body, { status: 422 }))
  expect(await device.rejections()).toMatchObject([{ reason, values: { address: 'Nowhere' } }])
  expect(await device.db.people.get(1)).toMatchObject({ address: null })
})

test.each([
  [
    'a 403 for want of a login',
    '{"detail":"Authentication credentials were not provided."}',
    { status: 403 },
  ],
  ['a 500', '', { status: 500 }],
  ['a CSRF page', '<html>Invalid token</html>', { status: 422 }],
  ['a redirect', '', { status: 302, headers: { location: '/login' } }],
  ['a 404 page for a record that exists', '404 page not found', { status: 404 }],
  ['a login page', '<html>Log in</html>', { status: 200 }],
])('after %s an edit stays unsent', async (_, body, init) => {
  const { device, result } = await editAgainst(() => new Response(body, init))
  expect(result).toMatchObject({ failed: 1, rejected: 0 })
  expect(await device.db.people.get(1)).toMatchObject({ address: 'Nowhere' })
})

test('a proxy’s 404 page for everything does not delete the record being edited', async () => {
  const api = await startApi({ people: [{ id: 1, name: 'Ada' }] })
  const device = openDevice(api)
  await device.db.sync()
  await device.db.people.update(1, { name: 'Edited' })
  let isAway = false
  device.intercept = ({ method }, pass) => {
    isAway ||= method === 'PATCH'
    return isAway ? new Response('404 page not found', { status: 404 }) : pass()
  }
  expect(await device.db.sync()).toMatchObject({ failed: 1 })
  expect(await device.names()).toEqual(['Edited'])
})

test('a record that the user may no longer read leaves the device, and holds up nothing', async () => {
  const api = await startApi({ people: manyPeople(3) })
  const device = openDevice(api)
  await device.db.sync()
  await device.db.people.update(2, { name: 'Withheld' })
  await device.db.people.update(3, { name: 'Sent' })
  device.intercept = ({ path }, pass) => {
    if (path === '/people') return Response.json(api.data.people.slice(2))
    return path === '/people/3' ? pass() : Response.json({}, { status: 403 })
  }
  expect(await device.db.sync()).toMatchObject({ pushed: 1, failed: 1 })
  expect(await device.names()).toEqual(['Sent', 'Withheld'])
})

test('a record that a capped list leaves out is read, not deleted', async () => {
  const api = await startApi({ people: manyPeople(5) })
  const device = openDevice(api)
  await device.db.sync()
  api.data.people.pop()
  device.intercept = ({ path }, pass) =>
    path === '/people' ? Response.json(api.data.people.slice(0, 2)) : pass()
  await device.db.sync()
  expect(await device.db.people.count()).toBe(4)
})
