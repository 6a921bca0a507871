import { createDatabase, defineSchema, field, memoryStorage, model } from 'fieldwise'
import {
  cursorPaging,
  envelope,
  ifMatch,
  jsonApi,
  jsonServer,
  kebabCase,
  linkPaging,
  modelAtPath,
  nextUrlPaging,
  offsetPaging,
  pagePaging,
  polymorphic,
  rails,
  restRemote,
  snakeCase,
} from 'fieldwise/rest'
import { describe, expect, test } from 'vitest'
import { manyPeople, openDevice, openScripted, people, serverIds, startApi } from './api.ts'

describe('paging', () => {
  const rows = manyPeople(25)
  const from = (start = 0) => rows.slice(+start, +start + 10)
  const beyond = (start = 0) => (+start + 10 < rows.length ? +start + 10 : null)
  const wrapped = envelope({ list: 'result.items' })

  test.each([
    ['Link headers, unasked', {}, '?_page=1&_limit=10'],
    ['Link headers', { paging: linkPaging({ sizeParam: '_limit', size: 10 }) }, '?_page=1'],
  ])('follows json-server’s %s', async (_, dialect, query) => {
    const api = await startApi({ people: manyPeople(25) })
    const routes = { list: ({ path }) => path + query }
    const device = openDevice(api, { dialect: { ...dialect, routes } })
    await device.db.sync()
    expect([await device.db.people.count(), device.take().length]).toEqual([25, 3])
  })

  test.each([
    [
      'offsets under a silent cap',
      { paging: offsetPaging({ param: 'skip', sizeParam: 'limit' }) },
      ({ skip }) => from(skip),
    ],
    [
      'numbers from 0 until a 404',
      { paging: pagePaging({ param: 'p', start: 0 }) },
      ({ p }) => (p > 2 ? new Response('{}', { status: 404 }) : from(p * 10)),
    ],
    [
      'numbers when the last page repeats for ever',
      { paging: pagePaging({ param: 'p' }) },
      ({ p }) => from((Math.min(p, 3) - 1) * 10),
    ],
    [
      'a total past an empty page',
      { paging: pagePaging({ param: 'p', total: 'count' }), envelope: wrapped },
      ({ p }) => ({ count: 35, result: { items: p === '2' ? [] : from(Math.max(p - 2, 0) * 10) } }),
    ],
    [
      'tokens',
      { paging: cursorPaging({ param: 'at', next: 'more.token' }), envelope: wrapped },
      ({ at }) => ({ result: { items: from(at) }, more: { token: beyond(at) } }),
    ],
    [
      'relative URLs',
      { paging: nextUrlPaging({ next: 'next' }), envelope: wrapped },
      ({ at }) => ({ result: { items: from(at) }, next: beyond(at) && `?at=${beyond(at)}` }),
    ],
    [
      'the query of URLs that name the host behind a proxy',
      { paging: nextUrlPaging({ next: 'next', rebase: true }), envelope: wrapped },
      ({ at }) => ({
        result: { items: from(at) },
        next: beyond(at) && `http://127.0.0.1:8000/people/?at=${beyond(at)}`,
      }),
    ],
  ])('follows %s', async (_, dialect, reply) => {
    const device = openScripted(({ query }) => reply(query), { dialect })
    await device.db.sync()
    expect(await device.db.people.count()).toBe(25)
    expect(device.take().filter(({ path }) => path !== '/api/people')).toEqual([])
  })

  test('starts again when the token that it resumes with has expired', async () => {
    let trouble = 500
    const paging = cursorPaging({ param: 'at', next: 'token' })
    const device = openScripted(
      ({ query: { at } }) => {
        if (at === '10' && trouble) {
          const status = trouble
          trouble = status === 500 ? 410 : 0
          return new Response('', { status })
        }
        return { result: { items: from(at) }, token: beyond(at) }
      },
      { dialect: { paging, envelope: wrapped } },
    )
    await expect(device.db.sync()).rejects.toMatchObject({ status: 500 })
    await device.db.sync()
    expect(await device.db.people.count()).toBe(25)
  })
})

test('PUT sends the whole record back, with fields that the schema does not know', async () => {
  const api = await startApi({ people: [{ id: 1, name: 'Ada', extra: { deep: [1] } }] })
  const device = openDevice(api, { stamps: 'none', dialect: { update: 'PUT' } })
  await device.db.sync()
  await device.db.people.update(1, { name: 'Ada King' })
  await device.db.sync()
  expect(device.writes()).toMatchObject([{ method: 'PUT' }])
  expect(api.data.people).toEqual([{ id: 1, name: 'Ada King', extra: { deep: [1] } }])
})

test.each([
  [{ field: 'deletedAt', type: 'time' }, expect.stringMatching(/^\d{4}-/), null],
  [{ field: 'removed', type: 'flag' }, true, false],
])(
  'a soft delete by %j reaches another device, and so does a restore',
  async (softDelete, on, off) => {
    const api = await startApi({ people: [{ id: 1, name: 'Ada' }] })
    const [a, b] = [0, 1].map(() => openDevice(api, { dialect: { softDelete } }))
    for (const device of [a, b]) await device.db.sync()
    await a.db.people.delete(1)
    for (const device of [a, b]) await device.db.sync()
    expect(api.data.people[0][softDelete.field]).toEqual(on)
    expect(await b.names()).toEqual([])

    await b.db.people.restore(1)
    for (const device of [b, a]) await device.db.sync()
    expect(api.data.people).toMatchObject([{ id: 1, [softDelete.field]: off }])
    expect(await a.names()).toEqual(['Ada'])
  },
)

describe('counters', () => {
  const schema = defineSchema({ posts: model({ likes: field.counter() }) })

  test('are refused without conditional writes', () => {
    const remote = restRemote({ baseUrl: '/api', dialect: jsonServer() })
    expect(() => createDatabase({ schema, storage: memoryStorage(), remote })).toThrow(
      /posts: "likes" is a counter\. Without conditional writes/,
    )
  })

  test('add up with If-Match when another device writes in between', async () => {
    const api = await startApi({ posts: [{ id: 1, likes: 10 }] }, (request, response, next) => {
      const tag = `"${api.data.posts[0].likes}"`
      if (request.path === '/posts/1') response.set('etag', tag)
      if (request.method === 'PATCH' && request.get('if-match') !== tag) response.sendStatus(412)
      else next()
    })
    const options = { dialect: { conditional: ifMatch() } }
    const [a, b] = [0, 1].map(() => openDevice(api, options, { schema }))
    for (const device of [a, b]) await device.db.sync()
    await a.db.posts.update(1, ({ likes }) => ({ likes: likes + 1 }))
    await b.db.posts.update(1, ({ likes }) => ({ likes: likes + 5 }))
    a.intercept = async ({ method }, pass) => {
      if (method === 'PATCH') await b.db.sync()
      return pass()
    }
    await a.db.sync()
    expect(a.writes().map(({ status }) => status)).toEqual([412, 200])
    expect(api.data.posts[0].likes).toBe(16)
  })
})

test('fields can have another name, another form, several columns, or be read-only', async () => {
  const schema = defineSchema({
    people: model({ id: field.serverId(), ...people }),
    orderNotes: model({
      id: field.serverId(),
      tags: field.list(field.string()),
      bodyHTML: field.string(),
      views: field.integer(),
      about: field.ref(['people', 'orderNotes']),
    }),
  })
  const row = { _id: 'n', csv: 'a,b', body_html: '', views: 3, on_type: 'Person', on_id: 7 }
  const fields = {
    id: '_id',
    tags: { name: 'csv', decode: (text) => text.split(','), encode: (list) => list.join() },
    views: { readOnly: true },
    about: polymorphic({ type: 'on_type', id: 'on_id', types: { people: 'Person' } }),
  }
  const device = openScripted(
    ({ path, body }) =>
      body ? { ...row, ...body.order_note } : path === '/api/people' ? [] : [row],
    { stamps: 'none', dialect: rails(), resources: { orderNotes: { fields } } },
    { schema },
  )
  await device.db.sync()
  expect(await device.db.orderNotes.get('n')).toMatchObject({ tags: ['a', 'b'], about: 'people/7' })

  const changes = { tags: ['c'], bodyHTML: 'x', about: 'people/8' }
  await device.db.orderNotes.update('n', { ...changes, views: 99 })
  await device.db.sync()
  const [write] = device.writes()
  expect([write.path, write.body]).toEqual([
    '/api/order_notes/n',
    { order_note: { csv: 'c', body_html: 'x', on_type: 'Person', on_id: '8' } },
  ])
  expect(await device.db.orderNotes.get('n')).toEqual({ id: 'n', ...changes, views: 3 })
})

test('an envelope wraps writes and unwraps replies, and baseUrl keeps its query', async () => {
  const dialect = { envelope: envelope({ list: 'data', record: 'data', write: 'a.b' }) }
  const device = openScripted(({ body }) => ({ data: body ? { id: 5, ...body.a.b } : [] }), {
    baseUrl: 'http://127.0.0.1/v2/?key=k',
    dialect,
  })
  await device.db.people.insert({ name: 'Ada' })
  await device.db.sync()
  expect(device.writes()[0].url).toBe('http://127.0.0.1/v2/people?key=k')
  expect(await device.db.people.get(5)).toMatchObject({ name: 'Ada' })
})

test('JSON:API carries a set of references as a to-many relationship', async () => {
  const schema = defineSchema({
    people: model({ name: field.string(), pets: field.set(field.ref('pets')) }),
    pets: model({ name: field.string() }),
  })
  const pets = (...ids) => ({ pets: { data: ids.map((id) => ({ type: 'animals', id })) } })
  const ada = { type: 'people', id: '1', attributes: { name: 'Ada' }, relationships: pets('7') }
  const device = openScripted(
    ({ path, body }) =>
      body ?? { data: { '/api/people': [ada], '/api/people/1': ada }[path] ?? [] },
    { stamps: 'none', dialect: jsonApi(), resources: { pets: { path: 'v2/animals' } } },
    { schema },
  )
  await device.db.sync()
  await device.db.people.update(1, ({ pets }) => ({ pets: [...pets, 8] }))
  await device.db.sync()
  expect(device.writes()[0].body.data).toEqual({
    ...ada,
    attributes: {},
    relationships: pets('7', '8'),
  })
})

test('names turn into snake and kebab case', () => {
  const names = ['name', 'bornOn', 'homeURL', 'HTMLBody', 'line2Text', 'a_b']
  expect(names.map(snakeCase).join()).toBe('name,born_on,home_url,html_body,line2_text,a_b')
  expect(kebabCase('bornOn')).toBe('born-on')
})

test('a model is found by its path', () => {
  const schema = defineSchema({
    orderItems: model(people),
    staff: model(people, { path: 'hr/theStaff' }),
    pets: model(people),
  })
  const options = { baseUrl: '/api', dialect: rails(), resources: { pets: { path: 'animals' } } }
  const paths = ['/order_items', 'hr/theStaff', 'animals/', 'pets']
  expect(paths.map((path) => modelAtPath(schema, options, path))).toEqual([
    'orderItems',
    'staff',
    'pets',
    undefined,
  ])
})

test.each([
  [{ baseUrl: undefined }, /needs a baseUrl/],
  [{ concurrency: 0 }, /concurrency/],
  [{ stamps: 'updatedAt' }, /stamps must be/],
  [{ stamps: { timeZone: 'Mars' } }, /IANA/],
  [{ dialect: jsonServer }, /Call the preset/],
  [{ dialect: { changedSince: { field: 'at' } } }, /changedSince needs/],
  [{ resources: { persons: {} } }, /"persons". The models are people, pets/],
  [{ resources: { pets: { path: '/people/' } } }, /pets: "people" has the path/],
  [{ resources: { pets: { fields: { nmae: 'n' } } } }, /pets: .*"nmae"/],
  [{ resources: { pets: { unique: 'email' } } }, /pets: .*"email"/],
  [{ resources: { pets: { fields: { address: 'name' } } } }, /Two fields are "name"/],
])('the options %j are refused by createDatabase', (options, message) => {
  const schema = defineSchema({ people: model(people), pets: model(people) })
  const remote = restRemote({ baseUrl: '/api', ...options })
  expect(() => createDatabase({ schema, storage: memoryStorage(), remote })).toThrow(message)
})

test('a relative baseUrl can be configured outside a browser, but not synced with', async () => {
  const remote = restRemote({ baseUrl: '/api' })
  const db = createDatabase({ schema: serverIds, storage: memoryStorage(), remote })
  await expect(db.sync()).rejects.toThrow(/must be a whole URL/)
  await db.close()
})
