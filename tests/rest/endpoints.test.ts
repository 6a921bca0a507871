import { createDatabase, defineSchema, field, memoryStorage, model } from 'fieldwise'
import { restRemote, routedRemote } from 'fieldwise/rest'
import { restRemote as nodeRestRemote } from 'fieldwise/rest-node'
import { describe, expect, test } from 'vitest'
import { LONG_AGO, loseReply, openScripted } from './api.ts'
import { answer, linesOf, openTables } from './table.ts'

const id = field.serverId()
const schema = defineSchema({
  tasks: model({
    id,
    title: field.string(),
    state: field.string().default('open'),
    owner: field.string().optional(),
    watchers: field.set(field.string()),
  }),
  notes: model({ id, task: field.ref('tasks', { onDelete: 'cascade' }), text: field.string() }),
})
const seed = () => ({
  tasks: [{ id: 1, title: 'One', state: 'open', watchers: ['ada'] }],
  notes: [],
})

async function synced(tables, resources, quirk) {
  const device = openTables(tables, schema, { connect: routedRemote, resources }, quirk)
  await device.db.sync()
  device.take()
  return device
}

test('placeholders follow references, wait for assigned ids, and are escaped', async () => {
  const tables = seed()
  const endpoints = { create: 'POST /by/{task.title}/{task}/notes?quiet=1' }
  const device = await synced(
    tables,
    { notes: { endpoints, query: { v: 2 } } },
    ({ path, body }) => (path.includes('/by/') ? answer(201, { ...body, id: 5 }) : undefined),
  )
  const task = await device.db.tasks.insert({ title: 'a/b?{c}' })
  await device.db.notes.insert({ task, text: 'Hello' })
  await device.db.sync()
  const [, note] = device.writes()
  expect([linesOf([note]), note.body]).toEqual([
    ['POST /by/a%2Fb%3F%7Bc%7D/2/notes?quiet=1&v=2'],
    { text: 'Hello' },
  ])
  expect(await device.db.notes.find()).toEqual([{ id: '5', task: '2', text: 'Hello' }])
})

test('a placeholder that would climb out of the path is not sent', async () => {
  const tables = { tasks: [{ id: 1, title: '..' }], notes: [] }
  const device = await synced(tables, { tasks: { endpoints: { delete: 'DELETE /named/{title}' } } })
  await device.db.tasks.delete(1)
  expect(await device.db.sync()).toMatchObject({ failed: 1 })
  expect(device.writes()).toEqual([])
})

test('a function gives the method, path, query, headers and body', async () => {
  const update = ({ record, body }) => ({
    method: 'POST',
    path: 'tasks/{id}',
    query: { was: record.title },
    headers: { 'x-verb': 'edit' },
    body: { ...body, by: 'us' },
  })
  const device = await synced(seed(), { tasks: { endpoints: { update } } })
  await device.db.tasks.update(1, { title: 'New' })
  await device.db.sync()
  expect(device.writes()).toMatchObject([
    {
      method: 'POST',
      query: { was: 'One' },
      headers: { 'x-verb': 'edit' },
      body: { title: 'New', by: 'us' },
    },
  ])
})

test('a PUT carries the whole row, with a field that is read from another place', async () => {
  const tables = { tasks: [{ id: 1, title: 'One', owner: { id: 'ada' }, extra: 1 }], notes: [] }
  const tasks = {
    endpoints: { update: 'PUT /tasks/{id}' },
    fields: { owner: { from: 'owner.id', name: 'owner_id' } },
  }
  const device = await synced(tables, { tasks })
  await device.db.tasks.update(1, { title: 'New' })
  await device.db.sync()
  expect(device.writes()[0].body).toEqual({
    id: 1,
    title: 'New',
    owner: { id: 'ada' },
    owner_id: 'ada',
    extra: 1,
  })
})

test('a field that only an update takes follows the create, and one for creates cannot change', async () => {
  const device = await synced(seed(), {
    tasks: { fields: { state: { on: 'update' }, owner: { on: 'create' } } },
  })
  const task = await device.db.tasks.insert({ title: 'Two', state: 'closed', owner: 'ada' })
  await device.db.sync()
  expect(device.writes().map(({ body }) => body)).toEqual([
    { title: 'Two', owner: 'ada', watchers: [] },
    { state: 'closed' },
  ])
  await expect(device.db.tasks.update(task.id, { owner: 'bo' })).rejects.toMatchObject({
    code: 'read-only',
    field: 'owner',
  })
})

test('members go one by one, and a refused route blames only its field', async () => {
  const tables = seed()
  const member = '/tasks/{id}/watchers/{element}'
  const fields = {
    watchers: { add: `PUT ${member}`, remove: `DELETE ${member}` },
    owner: { endpoint: 'POST /tasks/{id}/owner' },
  }
  const device = await synced(tables, { tasks: { fields } }, ({ method, path }) => {
    const [, , , , part, name] = path.split('/')
    if (part === 'owner') return answer(422, { message: 'Unknown' })
    if (!part) return undefined
    const [task] = tables.tasks
    task.watchers =
      method === 'PUT' ? [...task.watchers, name] : task.watchers.filter((each) => each !== name)
    return new Response(null, { status: 204 })
  })
  await device.db.tasks.update(1, { title: 'New', owner: 'nobody', watchers: ['bo'] })
  tables.tasks[0].watchers.push('cy')
  await device.db.sync()
  expect(tables.tasks).toMatchObject([{ title: 'New', watchers: ['cy', 'bo'] }])
  expect((await device.rejections()).map(({ values }) => values)).toEqual([{ owner: 'nobody' }])
})

test.each([
  ['takes the value', false],
  ['sets the value only on a DELETE', true],
])('a soft delete by one value works where the API %s', async (_, refuses) => {
  const tables = seed()
  const softDelete = { field: 'state', value: 'trash', restore: 'draft' }
  const device = await synced(tables, { tasks: { softDelete } }, ({ method, body }) => {
    if (refuses && body?.state === 'trash')
      return answer(400, { errors: { state: 'is not allowed' } })
    return refuses && method === 'DELETE'
      ? Object.assign(tables.tasks[0], { state: 'trash' })
      : undefined
  })
  await device.db.tasks.delete(1)
  await device.db.sync()
  expect(tables.tasks).toMatchObject([{ state: 'trash' }])
  await device.db.tasks.restore(1)
  await device.db.sync()
  expect(await device.db.tasks.get(1)).toMatchObject({ state: 'draft' })
})

test('a write that the API lacks throws at once, unless it needs no request', async () => {
  const tables = { ...seed(), notes: [{ id: 1, task: 1, text: 'Kept' }] }
  const { db, ...device } = await synced(
    tables,
    {
      tasks: { endpoints: { create: false } },
      notes: { endpoints: { update: false, delete: false } },
    },
    ({ method }) => void (method === 'DELETE' && tables.notes.pop()),
  )
  const readOnly = { code: 'read-only' }
  await expect(db.tasks.insert({ title: 'Two' })).rejects.toMatchObject({
    ...readOnly,
    model: 'tasks',
  })
  await expect(db.notes.update(1, { text: 'New' })).rejects.toMatchObject({
    ...readOnly,
    id: '1',
    field: 'text',
  })
  await expect(db.notes.delete(1)).rejects.toMatchObject(readOnly)

  const draft = await db.notes.insert({ task: 1, text: 'Draft' })
  await db.notes.update(draft.id, { text: 'Changed' })
  await db.notes.delete(draft.id)
  await db.tasks.delete(1)
  await db.sync()
  expect(linesOf(device.writes())).toEqual(['DELETE /tasks/1'])
  expect([await device.pending(), await device.rejections()]).toEqual([0, []])
})

test.each([
  [{ notes: { endpoints: { create: 'POST /tasks/{task.nmber}' } } }, /notes: \{task.nmber\}/],
  [{ notes: { endpoints: { read: 'GET https://example.com/notes' } } }, /below baseUrl/],
  [{ notes: { endpoints: { list: 'GET /{text}/notes' } } }, /must be a reference/],
  [{ tasks: { fields: { watchers: { add: 'PUT /w/{element}' } } } }, /add and remove/],
])('%j is refused by createDatabase', (resources, message) => {
  const remote = routedRemote({ baseUrl: '/api', resources })
  expect(() => createDatabase({ schema, storage: memoryStorage(), remote })).toThrow(message)
})

describe('a list under each parent', () => {
  function nested(count, limit = { left: Infinity }) {
    const tasks = Array.from({ length: count }, (_, i) => ({
      id: i + 1,
      title: 'Task',
      at: LONG_AGO,
    }))
    const notes = new Map(tasks.map((task) => [task.id, [{ id: task.id, text: 'First' }]]))
    const load = { now: 0, peak: 0 }
    const resources = { notes: { stamps: 'none', endpoints: { list: 'GET /tasks/{task}/notes' } } }
    const device = openScripted(
      async ({ path }) => {
        const [, , name, key, part] = path.split('/')
        if (!part) return name === 'tasks' && !key ? tasks : answer(404)
        if (limit.left-- <= 0) return answer(429)
        load.peak = Math.max(load.peak, ++load.now)
        await new Promise(setImmediate)
        load.now--
        return notes.get(+key) ?? answer(404)
      },
      { stamps: { updatedAt: 'at' }, concurrency: 6, connect: routedRemote, resources },
      { schema },
    )
    const asked = () => linesOf(device.take()).filter((line) => line.endsWith('/notes'))
    return { tasks, notes, device, load, asked }
  }

  test('of 10,000 keeps to the concurrency, shows progress, resumes, and then asks only for changes', async () => {
    const limit = { left: 4321 }
    const { tasks, notes, device, load, asked } = nested(10_000, limit)
    const done = new Set()
    device.db.status$.subscribe(({ progress }) => done.add(progress?.done))
    await expect(device.db.sync()).rejects.toMatchObject({ status: 429 })
    expect([await device.db.notes.count(), load.peak]).toEqual([4321, 6])
    expect(done.size).toBeGreaterThan(40)

    limit.left = Infinity
    await device.restart()
    device.take()
    await device.db.sync()
    expect([asked().length, await device.db.notes.count()]).toEqual([10_000 - 4321, 10_000])

    notes.set(77, [{ id: 20_000, text: 'Second' }])
    tasks[76].at = '2021-01-01T00:00:00.000Z'
    await device.db.sync()
    expect(new Set(asked())).toEqual(new Set(['GET /tasks/77/notes']))
    expect(await device.db.notes.find({ where: { task: 77 } })).toEqual([
      { id: '20000', task: '77', text: 'Second' },
    ])
  })

  test('loses the records of a parent that goes, and gains those of an old one that comes', async () => {
    const { tasks, notes, device } = nested(3)
    const last = tasks.pop()
    await device.db.sync()
    tasks.splice(0, 1, last)
    notes.delete(1)
    await device.db.sync()
    expect((await device.db.notes.find()).map(({ task }) => task)).toEqual(['2', '3'])
  })

  test('that no parent answers is an error, and one that a single parent denies is empty', async () => {
    const { notes, device } = nested(2)
    notes.clear()
    await expect(device.db.sync()).rejects.toMatchObject({ status: 404, model: 'notes' })
    notes.set(2, [{ id: 1, text: 'Shown' }])
    await device.db.sync()
    expect(await device.db.notes.count()).toBe(1)
  })
})

test.each([
  [{ resources: { tasks: { endpoints: { delete: false } } } }],
  [{ resources: { tasks: { fields: { owner: { from: 'owner.id' } } } } }],
  [{ resources: { tasks: { softDelete: { field: 'state', value: 'trash', restore: 'open' } } } }],
  [{ hints: { subscribe: () => () => {} } }],
])('restRemote names routedRemote for %j, and in Node turns to it', (options) => {
  const remote = restRemote({ baseUrl: '/api', ...options })
  expect(() => createDatabase({ schema, storage: memoryStorage(), remote })).toThrow(
    /needs routedRemote/,
  )
  createDatabase({
    schema,
    storage: memoryStorage(),
    remote: nodeRestRemote({ baseUrl: '/api', ...options }),
  })
})

test('a field that only an update takes arrives after a lost create, whatever the record’s time', async () => {
  const tables = { tasks: [], notes: [] }
  const options = {
    connect: routedRemote,
    stamps: { updatedAt: 'at' },
    resources: { tasks: { fields: { state: { on: 'update' } } } },
  }
  const at = new Date(Date.now() + 30_000).toISOString()
  const device = openTables(
    tables,
    schema,
    options,
    ({ method, body }) => void (method === 'POST' && Object.assign(body, { state: 'open', at })),
  )
  await device.db.tasks.insert({ title: 'One', state: 'closed' })
  loseReply(device, 'POST')
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'offline' })
  await device.db.sync()
  expect([tables.tasks, await device.db.tasks.count(), await device.conflicts()]).toMatchObject([
    [{ state: 'closed' }],
    1,
    [],
  ])
})
