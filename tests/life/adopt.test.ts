import {
  adopt,
  createDatabase,
  defineSchema,
  exportData,
  field,
  importData,
  markChanged,
  memoryStorage,
  model,
  storeSynced,
} from 'fieldwise'
import { describe, expect, onTestFinished, test } from 'vitest'
import { current, LONG_AGO, minutesFromNow, setUpApi } from '../client/datestamped-api.ts'
import { openDevice } from '../server/devices.ts'
import { startServer } from '../server/servers.ts'

const { api, device } = setUpApi()

const [LAST_WEEK, YESTERDAY] = [minutesFromNow(-10_000), minutesFromNow(-1440)]
const lostOn = async (db) => (await current(db.conflicts$)).map(({ lost }) => lost)
const namesOnApi = async () => (await api.list('people')).map(({ name }) => name)

describe.each(['datestamps', 'updatedAt'])('on an API with %s', (stamps) => {
  const isByField = stamps === 'datestamps'
  const rest = isByField ? {} : { stamps: { updatedAt: 'updatedAt' } }
  const post = (values, at) =>
    isByField
      ? api.post('people', values, at)
      : api.post('people', { ...values, updatedAt: at }, null)

  test.each(['before', 'after'])(
    'edits that move in %s the first sync win if newer, are listed if older, and may agree',
    async (when) => {
      await post({ id: 1, name: 'Old' }, LONG_AGO)
      await post({ id: 2, name: 'Newer' }, YESTERDAY)
      await post({ id: 3, name: 'Agreed' }, YESTERDAY)
      await post({ id: 4, name: 'Changed since' }, YESTERDAY)
      const { db } = device({ rest })
      if (when === 'after') await db.sync()
      const edited = (id, name) => ({ id, values: { name }, unsent: ['name'], editedAt: LAST_WEEK })
      await adopt(db, 'old', {
        people: [
          ...[edited(1, 'Mine'), edited(2, 'Outdated'), edited(3, 'Agreed')],
          { id: 4, values: { name: 'Stale' } },
          { id: 5, values: { name: 'Deleted since' } },
          edited(6, 'Edited, and deleted since'),
        ],
      })
      await db.sync()

      const names = ['Mine', 'Newer', 'Agreed', 'Changed since']
      expect(await namesOnApi()).toEqual(names)
      expect((await db.people.find()).map(({ name }) => name)).toEqual(names)
      const lost = (await lostOn(db)).map(({ name }) => name).sort()
      expect(lost).toEqual(['Edited, and deleted since', 'Outdated'])
      expect((await current(db.status$)).pending).toBe(0)
    },
  )

  test('a value that is stored as synced and then marked goes out, with no conflict', async () => {
    await post({ id: 1, name: 'Old' }, LONG_AGO)
    const { db } = device({ rest })
    await storeSynced(db.people, 1, { name: 'Mine' })
    await markChanged(db.people, 1, ['name'])
    await db.sync()
    expect([await namesOnApi(), await lostOn(db)]).toEqual([['Mine'], []])
  })

  test("a marked value that replaces another's edit lists it", async () => {
    await post({ id: 1, name: 'Ada' }, LONG_AGO)
    const { db } = device({ rest })
    await db.sync()
    await markChanged(db.people, 1, ['name'])
    await api.patch(
      'people/1',
      { name: 'Theirs', updatedAt: YESTERDAY },
      isByField ? YESTERDAY : null,
    )
    await db.sync()
    expect([await namesOnApi(), await lostOn(db)]).toEqual([['Ada'], [{ name: 'Theirs' }]])
  })
})

test("a local id never lands on the remote's row of that number, and references follow", async () => {
  await api.post('companies', { id: 7, name: 'Theirs' })
  await api.post('people', { id: 1, name: 'Works there', company: 7 })
  const { db } = device()
  await adopt(db, 'old', {
    people: [
      { id: 1, values: { id: 1, name: 'Works there', company: 7 } },
      {
        localId: 2,
        values: { id: 2, name: 'Grace', company: 7, manager: 3 },
        editedAt: new Date(0),
      },
      { localId: 3, values: { name: 'Alan', manager: 2 }, editedAt: Date.now() + 1e9 },
      { localId: 4, values: { name: 'Withdrawn' }, deleted: true },
    ],
    companies: [{ localId: 7, values: { name: 'Mine' } }],
  })
  await db.sync()
  expect(await api.list('companies')).toMatchObject([{ name: 'Theirs' }, { id: 8, name: 'Mine' }])
  const people = Object.fromEntries((await api.list('people')).map((row) => [row.name, row]))
  expect(people).toEqual({
    'Works there': expect.objectContaining({ company: 7 }),
    Grace: expect.objectContaining({ company: 8, manager: people.Alan.id }),
    Alan: expect.objectContaining({ manager: people.Grace.id }),
  })
  expect(await lostOn(db)).toEqual([])
})

test('rows may have ids of both kinds, and an unsent delete', async () => {
  await api.post('companies', { id: 50, name: 'Acme' })
  await api.post('people', { id: 9, name: 'Gone' })
  const { db } = device()
  const companies = [{ id: 50, localId: 1, values: { id: 1, name: 'Acme' } }]
  const people = (company) => [
    { localId: 1, values: { name: 'Grace', company } },
    { id: 9, localId: 2, values: { name: 'Gone' }, deleted: true },
  ]
  await expect(adopt(db, 'old', { companies, people: people(2) })).rejects.toThrow(
    /people\/1: "company" refers to companies\/2/,
  )
  await adopt(db, 'old', { companies, people: people(1) })
  await db.sync()
  expect(await api.list('people')).toMatchObject([{ name: 'Grace', company: 50 }])
})

test('it happens once, also from two tabs and after a reload, and survives an export', async () => {
  await api.post('people', { id: 1, name: 'Old' })
  const storage = memoryStorage()
  const people = [
    { localId: 2, values: { name: 'Grace' } },
    { id: 1, values: { name: 'Mine' }, unsent: ['name'] },
  ]
  const move = () => adopt(device({ storage }).db, 'old', { people })
  await Promise.all([move(), move()])
  await move()
  const { db } = device()
  await importData(db, await exportData(device({ storage }).db))
  await db.sync()
  expect([await namesOnApi(), await lostOn(db)]).toEqual([['Mine', 'Grace'], []])
})

test('an old edit is listed when the new app has edited the field already', async () => {
  await api.post('people', { id: 1, name: 'Ada' })
  const { db } = device()
  await db.sync()
  await db.people.update(1, { name: 'New app' })
  await adopt(db, 'old', { people: [{ id: 1, values: { name: 'Old app' }, unsent: ['name'] }] })
  await db.sync()
  expect([await namesOnApi(), await lostOn(db)]).toEqual([['New app'], [{ name: 'Old app' }]])
})

test('on the sync server an amount counts once, and with `synced` it joins the others', async () => {
  const server = await startServer()
  for (const id of ['known', 'unknown']) {
    await server.db.notes.insert({ id, title: id, likes: 15 }, { owner: 'ada' })
  }
  const db = openDevice({ fetch: server.fetch })
  const uuid = crypto.randomUUID()
  const row = (id, likes) => ({ id, values: { title: id, likes }, unsent: ['likes'] })
  await adopt(db, 'old', {
    notes: [
      { ...row('known', 12), synced: { likes: 10 }, editedAt: LAST_WEEK },
      row('unknown', 16),
      { localId: uuid, values: { title: 'new', likes: 3 } },
    ],
    settings: [{ localId: 1, values: { name: 'theme', value: 'dark' } }],
  })
  await db.sync()
  const likes = (await server.db.notes.find()).map(({ id, likes }) => [id, likes])
  expect(Object.fromEntries(likes)).toEqual({ known: 17, unknown: 16, [uuid]: 3 })
  expect(await server.db.settings.get('theme')).toMatchObject({ value: 'dark' })
  expect(await lostOn(db)).toEqual([])
})

test('a key that holds references follows them', async () => {
  const schema = defineSchema({
    posts: model({ title: field.string() }),
    likes: model({ id: field.key('post', 'user'), post: field.ref('posts'), user: field.string() }),
  })
  const db = createDatabase({ schema, storage: memoryStorage() })
  onTestFinished(() => db.close())
  await adopt(db, 'old', {
    likes: [{ localId: 1, values: { post: 1, user: 'ada' } }],
    posts: [{ localId: 1, values: { title: 'Hello' } }],
  })
  const [{ id }] = await db.posts.find()
  expect(id).not.toBe('1')
  expect(await db.likes.get({ post: id, user: 'ada' })).toMatchObject({ post: id })
})

test.each([
  [{ persons: [] }, /"persons" is not a model/],
  [{ people: {} }, /people: Give an array/],
  [{ people: [{ values: { name: 'A' } }] }, /needs an `id`/],
  [{ people: [{ id: 1, name: 'A' }] }, /people\/1: A row has no member "name"/],
  [{ people: [{ localId: 7, values: { name: 5 } }] }, /people\/7: "name" is 5/],
  [{ people: [{ id: 1, values: { name: 'A', dirty: 1 } }] }, /people\/1: "dirty" is not a field/],
  [{ people: [{ id: 1, values: { name: 'A' }, unsent: ['nmae'] }] }, /people\/1: "nmae"/],
  [{ people: [{ id: 1, values: { id: 2, name: 'A' } }] }, /people\/1: The id in `values`/],
  [{ people: [{ localId: 1, values: { name: 'A' }, editedAt: '3/4/2026' }] }, /"editedAt"/],
  [{ people: [1, '1'].map((id) => ({ id, values: { name: 'A' } })) }, /Two rows/],
  [{ people: [1, 1].map((localId) => ({ localId, values: { name: 'A' } })) }, /Two rows/],
])('%j is refused, stores nothing, and leaves the key free', async (tables, message) => {
  const { db } = device()
  const companies = [{ id: 1, values: { name: 'Acme' } }]
  await expect(adopt(db, 'old', { companies, ...tables })).rejects.toThrow(message)
  expect(await db.companies.count()).toBe(0)
  await adopt(db, 'old', { companies })
  expect(await db.companies.count()).toBe(1)
})
