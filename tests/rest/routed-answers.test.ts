import { defineSchema, field, model } from 'fieldwise'
import { jsonApi, routedRemote } from 'fieldwise/rest'
import { expect, test } from 'vitest'
import { loseReply, openScripted, serverIds } from './api.ts'
import { answer, linesOf, openTables } from './table.ts'

const three = () => ({
  people: ['Ada', 'Bo', 'Cy'].map((name, i) => ({ id: i + 1, name, address: 'Oslo' })),
})

async function synced(tables, options, quirk, schema = serverIds, database = {}) {
  const device = openTables(tables, schema, { connect: routedRemote, ...options }, quirk, database)
  await device.db.sync()
  device.take()
  return device
}

// What routedRemote checks beyond restRemote.

const asGuest = (isGuest) => (request) =>
  isGuest(request) ? (request.path === '/api/people' ? [] : answer(404)) : undefined

test('a relationship that gives only a link is followed, to its last page', async () => {
  const schema = defineSchema({
    pets: model({}),
    people: model({ pets: field.set(field.ref('pets')) }),
  })
  const linkage = (...ids) => ids.map((id) => ({ type: 'pets', id }))
  const ada = { id: '1', relationships: { pets: { links: { self: '/api/linked' } } } }
  const device = openScripted(
    ({ path, query, body }) =>
      body ??
      {
        '/api/pets': { data: linkage('1', '2', '3') },
        '/api/people': { data: [ada] },
        '/api/people/1': { data: ada },
        '/api/linked': query.page
          ? { data: linkage('2') }
          : { data: linkage('1'), links: { next: '/api/linked?page=2' } },
      }[path],
    { connect: routedRemote, stamps: 'none', dialect: jsonApi() },
    { schema },
  )
  await device.db.sync()
  await device.db.people.update(1, { pets: ['3'] })
  await device.db.sync()
  expect(device.writes()[0].body.data.relationships.pets.data).toEqual(linkage('1', '2', '3'))
})

test('a key that the list showed and the record’s own read omits too is cleared, once', async () => {
  const tables = three()
  const device = await synced(tables)
  delete tables.people[0].address
  await device.db.sync()
  await device.db.sync()
  expect(await device.db.people.get(1)).toMatchObject({ address: null })
  expect(linesOf(device.take())).toEqual(['GET /people', 'GET /people/1', 'GET /people'])
})

test('a key that only the list omits stays, and is asked for once', async () => {
  let hides = false
  const device = await synced(three(), {}, ({ path }) =>
    hides && path === '/api/people'
      ? [{ id: 1, name: 'Ada' }, ...three().people.slice(1)]
      : undefined,
  )
  hides = true
  await device.db.sync()
  await device.db.sync()
  expect(await device.db.people.get(1)).toMatchObject({ address: 'Oslo' })
  expect(device.take()).toHaveLength(3)
})

test.each([[{}], [{ filter: { town: 'Oslo' } }]])(
  'when all vanish the login is renewed first, with %j',
  async (own) => {
    const login = { valid: 'first', held: 'first', refreshes: 0 }
    const headers = ({ refresh }) => {
      if (refresh) Object.assign(login, { held: login.valid, refreshes: login.refreshes + 1 })
      return { authorization: login.held }
    }
    const device = await synced(
      three(),
      { headers, resources: { people: own } },
      asGuest(({ headers }) => headers.authorization !== login.valid),
    )
    login.valid = 'second'
    expect(await device.db.sync()).toMatchObject({ pulled: 0 })
    expect([await device.db.people.count(), login.refreshes]).toEqual([3, 1])
  },
)

test('a token that says it has expired stops the sync, where the API plays the guest', async () => {
  const tokenUntil = (exp) =>
    `Bearer x.${Buffer.from(JSON.stringify({ exp })).toString('base64url')}.y`
  let authorization = tokenUntil(9e9)
  const device = await synced(
    three(),
    { headers: () => ({ authorization }) },
    asGuest(() => authorization === tokenUntil(1)),
  )
  authorization = tokenUntil(1)
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'unauthorized' })
  expect(await device.db.people.count()).toBe(3)
})

test('a delete that gets 404 from an API that shows nothing is listed as uncertain', async () => {
  let isGuest = false
  const device = await synced(three(), {}, (request) => {
    isGuest ||= request.method === 'DELETE'
    return asGuest(() => isGuest)(request)
  })
  await device.db.people.delete(1)
  await device.db.sync()
  expect(await device.rejections()).toMatchObject([
    { id: '1', type: 'delete', reason: expect.stringContaining('login') },
  ])
})

test('a create in doubt is found though the API fills in a field that every record has', async () => {
  const tables = three()
  const device = await synced(
    tables,
    {},
    ({ body }) => void (body && Object.assign(body, { address: 'Unknown' })),
  )
  await device.db.people.insert({ name: 'Di' })
  loseReply(device, 'POST')
  await device.db.sync().catch(() => {})
  await device.db.sync()
  expect([tables.people.length, await device.db.people.count()]).toEqual([4, 4])
})

test.each([
  [{ home_town: ['must exist'] }],
  [{ errors: { 'home_town_id.0': ['no'] } }],
  [{ errors: { '$.HomeTownId': ['no'] } }],
  [{ 'invalid-params': [{ name: 'home_town_id', reason: 'no' }] }],
  [{ violations: [{ propertyPath: 'home_town_id', message: 'no' }] }],
  [{ error: { message: 'no', param: 'home_town_id' } }],
])('%j blames one field, and the other is stored', async (problem) => {
  const tables = three()
  const options = { resources: { people: { fields: { address: 'home_town_id' } } } }
  const device = await synced(
    tables,
    options,
    ({ body }) => body?.home_town_id && answer(400, problem),
  )
  await device.db.people.update(1, { name: 'Edited', address: 'Nowhere' })
  await device.db.sync()
  expect(tables.people[0].name).toBe('Edited')
  expect((await device.rejections()).map(({ values }) => values)).toEqual([{ address: 'Nowhere' }])
})

const withFields = (fields) => defineSchema({ people: model({ id: field.serverId(), ...fields }) })
const DAYS = ['1971-02-05', '1990-01-01', '1976-06-01', '1960-01-01'].map(
  (day) => `${day}T00:00:00.000Z`,
)

test.each([
  ['seconds', 0.001],
  ['milliseconds', 1],
  ['microseconds', 1000],
])('a column of epoch %s has one unit, also around 1970', async (_, factor) => {
  const tables = { people: DAYS.map((day, i) => ({ id: i + 1, born: Date.parse(day) * factor })) }
  const device = openTables(tables, withFields({ born: field.dateTime() }), {
    connect: routedRemote,
  })
  await device.db.sync()
  await device.restart()
  const early = '1970-01-03T00:00:00.000Z'
  await device.db.people.insert({ born: early })
  await device.db.sync()
  expect(tables.people[4].born).toBe(Date.parse(early) * factor)
  expect((await device.db.people.find()).map(({ born }) => born)).toEqual([...DAYS, early])
})

test('a time in another unit than its column’s is set aside by name', async () => {
  const tables = { people: [1e9, 1e9, 1e12].map((born, id) => ({ id, born })) }
  const device = openTables(tables, withFields({ born: field.dateTime() }), {
    connect: routedRemote,
  })
  await device.db.sync()
  expect(await device.rejections()).toMatchObject([
    { id: '2', reason: expect.stringMatching(/"born".*unit/) },
  ])
})

test.each([
  ['N', 'Y'],
  ['f', 't'],
  ['no', 'yes'],
  ['False', 'True'],
  [0, 1],
])('a soft delete’s flag of %j is live, and a delete writes %j', async (no, yes) => {
  const tables = {
    people: [
      { id: 1, name: 'Ada', gone: no },
      { id: 2, name: 'Bo', gone: yes },
    ],
  }
  const device = openTables(tables, serverIds, {
    connect: routedRemote,
    dialect: { softDelete: { field: 'gone', type: 'flag' } },
  })
  await device.db.sync()
  expect(await device.names()).toEqual(['Ada'])
  await device.db.people.delete(1)
  await device.db.sync()
  expect(tables.people[0].gone).toBe(yes)
})

test('a flag that says neither yes nor no sets its record aside', async () => {
  const device = openTables({ people: [{ id: 1, name: 'Ada', gone: 'active' }] }, serverIds, {
    connect: routedRemote,
    dialect: { softDelete: { field: 'gone', type: 'flag' } },
  })
  await device.db.sync()
  expect(await device.rejections()).toMatchObject([
    { reason: expect.stringContaining('"gone" is "active"') },
  ])
})
