import { startJsonServer } from '@fieldwise/backends/json-server'
import {
  createDatabase,
  defineSchema,
  derived,
  field,
  memoryStorage,
  migration,
  model,
  storeSynced,
} from 'fieldwise'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { firstValueFrom } from 'rxjs'
import { expect, onTestFinished, test } from 'vitest'
import { conflictsOf, follow, open, pendingOf } from './devices.ts'
import { STORAGES } from './storages.ts'

const text = field.string()
const v0 = defineSchema({
  contacts: model({ name: text, town: text, fax: text.optional() }),
  notes: model({ on: field.ref(['contacts']) }),
})

const split = migration(1, {
  people: {
    renamedFrom: 'contacts',
    transform: {
      first: { from: ['name'], value: ({ name }) => name.split(' ')[0] },
      last: { from: ['name'], value: ({ name }) => name.split(' ')[1] },
    },
    remove: ['name', 'fax'],
  },
})
const v2 = defineSchema(
  {
    people: model({
      first: text,
      last: text.indexed(),
      city: text,
      notes: field.many('notes'),
      noteCount: derived.count('notes'),
    }),
    notes: model({ on: field.ref(['people']) }),
  },
  { migrations: [split, migration(2, { people: { rename: { town: 'city' } } })] },
)

const ada = { id: '1', first: 'Ada', last: 'King', city: 'London', noteCount: 1 }

/** A storage at the first version, with one synced record that has two unsent edits. */
async function edited(storage = memoryStorage()) {
  const db = open(v0, { storage })
  await storeSynced(db.contacts, 1, { name: 'Ada Byron', town: 'Kirkby' })
  await storeSynced(db.notes, 1, { on: 'contacts/1' })
  await db.contacts.update(1, { name: 'Ada King' })
  await db.contacts.update(1, { town: 'London' })
  const before = await db.contacts.inspect(1)
  await db.close()
  return { storage, before }
}

test('adding a model, a field or an index needs no step, and sends nothing', async () => {
  const storage = memoryStorage()
  await storeSynced(open(v0, { storage }).contacts, 1, { name: 'Ada', town: 'London' })
  const contacts = model({
    name: text.indexed(),
    town: text,
    vip: field.boolean().default(false),
    age: field.integer().optional(),
  })
  const db = open(defineSchema({ contacts, pets: model({ name: text }) }), { storage })
  expect(await db.contacts.find({ where: { name: 'Ada' } })).toEqual([
    { id: '1', name: 'Ada', town: 'London', vip: false, age: null },
  ])
  expect((await db.contacts.inspect(1)).fields.vip).toMatchObject({ stamp: null, unsent: false })
  expect(await pendingOf(db)).toBe(0)
})

test('renames and transforms carry stamps and unsent edits, over several versions', async () => {
  const { storage, before } = await edited()
  const db = open(v2, { storage })
  expect(await db.people.find({ where: { last: 'King' } })).toEqual([ada])
  expect(await db.notes.get(1)).toEqual({ id: '1', on: 'people/1' })
  expect((await db.people.inspect(1)).fields).toEqual({
    first: { value: 'Ada', synced: 'Ada', stamp: null, unsent: false },
    last: { value: 'King', synced: 'Byron', stamp: before.fields.name.stamp, unsent: true },
    city: before.fields.town,
  })
  expect(await pendingOf(db)).toBe(1)
})

test('a transform keeps the unsent amount of a counter, and an unsent create or delete', async () => {
  const storage = memoryStorage()
  const old = open(defineSchema({ jars: model({ euros: field.counter() }) }), { storage })
  for (const id of ['edited', 'deleted']) await storeSynced(old.jars, id, { euros: 5 })
  await old.jars.update('edited', { euros: 7 })
  await old.jars.delete('deleted')
  await old.jars.insert({ id: 'created', euros: 1 })
  const cents = { from: ['euros'], value: ({ euros }) => euros * 100 }
  const migrations = [migration(1, { jars: { transform: { cents }, remove: ['euros'] } })]
  const db = open(defineSchema({ jars: model({ cents: field.counter() }) }, { migrations }), {
    storage,
  })
  expect(await Promise.all(['edited', 'deleted', 'created'].map(db.jars.inspect))).toMatchObject([
    { unsent: 'update', fields: { cents: { value: 700, synced: 500 } } },
    { unsent: 'delete', fields: { cents: { value: 500 } } },
    { unsent: 'create', fields: { cents: { value: 100, unsent: true } } },
  ])
  expect(await pendingOf(db)).toBe(3)
})

test('fields and models can swap names', async () => {
  const storage = memoryStorage()
  const models = { a: model({ x: text, y: text }), b: model({ x: text, y: text }) }
  await open(defineSchema(models), { storage }).a.insert({ id: 1, x: 'was x', y: 'was y' })
  const swap = { a: { renamedFrom: 'b' }, b: { renamedFrom: 'a', rename: { x: 'y', y: 'x' } } }
  const db = open(defineSchema(models, { migrations: [migration(1, swap)] }), { storage })
  expect([await db.a.find(), await db.b.find()]).toEqual([
    [],
    [{ id: '1', x: 'was y', y: 'was x' }],
  ])
})

test('a new model can take the name that a renamed one leaves', async () => {
  const storage = memoryStorage()
  await open(defineSchema({ a: model({ x: text }) }), { storage }).a.insert({ id: 1, x: 'old' })
  const models = { a: model({ n: field.integer() }), b: model({ x: text }) }
  const migrations = [migration(1, { a: { rename: { m: 'n' } }, b: { renamedFrom: 'a' } })]
  const db = open(defineSchema(models, { migrations }), { storage })
  expect([await db.a.find(), await db.b.find()]).toEqual([[], [{ id: '1', x: 'old' }]])
})

test('a migration runs once, and not at all on a new storage', async () => {
  const double = { from: ['n'], value: ({ n }) => n * 2 }
  const models = { things: model({ n: field.integer() }) }
  const schema = defineSchema(models, {
    migrations: [migration(1, { things: { transform: { n: double } } })],
  })
  for (const [first, expected] of [
    [defineSchema(models), 2],
    [schema, 1],
  ]) {
    const storage = memoryStorage()
    await open(first, { storage }).things.insert({ id: 1, n: 1 })
    // Two tabs open at the same moment, and a third later.
    const both = await Promise.all([1, 2].map(() => open(schema, { storage }).things.get(1)))
    const all = [...both, await open(schema, { storage }).things.get(1)]
    expect(all.map(({ n }) => n)).toEqual([expected, expected, expected])
  }
})

test.each([
  ['throws', () => JSON.parse('{'), 'contacts/1: The transform of "town" failed'],
  ['gives an invalid value', () => 5, 'contacts/1: "town" is 5, but it must be a text'],
  ['gives nothing', () => {}, 'returned undefined'],
])('a migration that %s leaves the old data whole', async (_, value, message) => {
  const { storage, before } = await edited()
  const migrations = [
    migration(1, { contacts: { transform: { town: { from: ['town'], value } } } }),
  ]
  await expect(
    open(defineSchema(v0.models, { migrations }), { storage }).contacts.get(1),
  ).rejects.toMatchObject({
    code: 'migration',
    field: 'town',
    message: expect.stringContaining(message),
  })
  expect(await open(v0, { storage }).contacts.inspect(1)).toEqual(before)
})

test('a new required field with no default is refused with the remedy', async () => {
  const { storage } = await edited()
  const db = open(defineSchema({ contacts: model({ name: text, phone: text }) }), { storage })
  await expect(db.contacts.get(1)).rejects.toThrow(
    /contacts\/1: "phone" is missing.*Give a new field a default/,
  )
})

test.each(STORAGES)(
  'S30: a migration cut off at any step is finished by the next open, on %s',
  async (_, makeStorage) => {
    let cuts = 0
    for (let isCutOff = true; isCutOff; cuts++) {
      const { storage } = await edited(makeStorage())
      let left = cuts
      // The tab dies: the call takes effect or not, and nothing after it does.
      const dying =
        (call) =>
        async (...args) => {
          if (left-- <= 0) throw new Error('The tab was closed')
          const result = await call(...args)
          if (left-- <= 0) throw new Error('The tab was closed')
          return result
        }
      const connections = []
      const mortal = {
        open: dying(async (tables) => {
          const connection = await storage.open(tables)
          connections.push(connection)
          return new Proxy(connection, { get: (own, key) => own[key] && dying(own[key].bind(own)) })
        }),
      }
      const doomed = createDatabase({ schema: v2, storage: mortal })
      isCutOff = await doomed.people.count().then(
        () => false,
        () => true,
      )
      await doomed.close().catch(() => {})
      await Promise.all(connections.map((connection) => connection.close()))
      const db = open(v2, { storage })
      expect(await db.people.find()).toEqual([ada])
      expect(await pendingOf(db)).toBe(1)
      await db.close()
    }
    expect(cuts).toBeGreaterThan(10)
  },
)

test('an older app cannot open migrated data', async () => {
  const { storage } = await edited()
  await open(v2, { storage }).people.count()
  await expect(open(v0, { storage }).contacts.count()).rejects.toMatchObject({ code: 'outdated' })
  expect(await open(v2, { storage }).people.find({ where: { last: 'King' } })).toEqual([ada])
})

test('a field or model that leaves the schema keeps its value and unsent edit for its return', async () => {
  const { storage, before } = await edited()
  const narrow = open(defineSchema({ contacts: model({ fax: text.optional() }) }), { storage })
  expect(await narrow.contacts.get(1)).toEqual({ id: '1', fax: null })
  expect(await pendingOf(narrow)).toBe(0)
  await narrow.contacts.update(1, { fax: '1' })
  const empty = open(defineSchema({}), { storage })
  await empty.transaction(() => {})
  expect(await pendingOf(empty)).toBe(0)
  const db = open(v0, { storage })
  expect((await db.contacts.inspect(1)).fields).toMatchObject({
    name: before.fields.name,
    town: before.fields.town,
  })
  expect(await pendingOf(db)).toBe(1)
})

test('a model that is redefined while its database is open takes over, as under hot reload', async () => {
  const storage = memoryStorage()
  const old = open(v0, { storage })
  await old.contacts.insert({ id: 1, name: 'Ada', town: 'London' })
  const db = open(defineSchema({ contacts: model({ name: text, nick: field.synonym('name') }) }), {
    storage,
  })
  const seen = follow(db.contacts.watch())
  await expect.poll(() => seen).toEqual([[{ id: '1', name: 'Ada', nick: 'Ada' }]])
  await expect(old.contacts.update(1, { name: 'Bea' })).rejects.toMatchObject({ code: 'outdated' })
  expect((await firstValueFrom(old.status$)).state).toBe('stopped')
})

async function api(rows) {
  const server = await startJsonServer({ people: rows, notes: [] })
  onTestFinished(() => server.stop())
  const resources = { contacts: { path: 'people' } }
  const options = { baseUrl: server.url, dialect: jsonServer() }
  const call = async (path, method, body) => {
    const headers = { 'content-type': 'application/json' }
    return (
      await fetch(`${server.url}${path}`, { method, headers, body: JSON.stringify(body) })
    ).json()
  }
  return {
    call,
    before: (fetch) => restRemote({ ...options, resources, fetch }),
    after: restRemote(options),
  }
}

test('edits go out in the new shape, and a listed conflict can still be re-applied', async () => {
  const { call, before, after } = await api([{ id: 1, name: 'Ada Byron', town: 'Kirkby' }])
  const storage = memoryStorage()
  const old = open(v0, { storage, remote: before(), now: () => Date.now() - 1000 })
  await old.sync()
  await old.contacts.update(1, { town: 'London' })
  await call('/people/1', 'PATCH', { town: 'Ockham', townDatestamp: new Date().toISOString() })
  await old.sync()
  await old.contacts.update(1, { name: 'Ada King' })
  await old.close()

  await call('/people/1', 'PUT', { first: 'Augusta', last: 'Byron', city: 'Ockham' })
  const db = open(v2, { storage, remote: after })
  const [conflict] = await conflictsOf(db)
  expect(conflict).toMatchObject({
    model: 'people',
    field: 'city',
    lost: { city: 'London' },
    kept: { city: 'Ockham' },
  })
  await conflict.reapply()
  expect(await db.sync()).toMatchObject({ pushed: 1, conflicts: 0, failed: 0 })
  expect(await call('/people/1')).toMatchObject({ first: 'Augusta', last: 'King', city: 'London' })
})

test('a create whose reply was lost before a migration is not made twice after it', async () => {
  const { call, before, after } = await api([])
  const withServerIds = ({ models, options }) =>
    defineSchema(models, { ...options, shared: { id: field.serverId() } })
  const storage = memoryStorage()
  const loseReplies = async (url, init) => {
    const reply = await fetch(url, init)
    if (init?.method === 'POST') throw new TypeError('fetch failed')
    return reply
  }
  const old = open(withServerIds(v0), { storage, remote: before(loseReplies) })
  await old.contacts.insert({ name: 'Ada King', town: 'London' })
  await expect(old.sync()).rejects.toMatchObject({ code: 'offline' })
  await old.close()

  const { nameDatestamp: at } = await call('/people/1')
  const stamps = { firstDatestamp: at, lastDatestamp: at, cityDatestamp: at }
  await call('/people/1', 'PUT', { first: 'Ada', last: 'King', city: 'London', ...stamps })
  const db = open(withServerIds(v2), { storage, remote: after })
  await db.sync()
  expect(await call('/people')).toHaveLength(1)
  expect(await db.people.find()).toEqual([{ ...ada, noteCount: 0 }])
  expect(await pendingOf(db)).toBe(0)
})
