import { activityOf, deletedOf, keepActivity, memoryStorage } from 'fieldwise'
import { expect, test } from 'vitest'
import { setUpApi } from '../client/datestamped-api.ts'
import { localDatabase, watchedStorage } from '../client/local-database.ts'

const { api, device, deviceWithAda } = setUpApi()

const DAY = 86_400_000
const story = async (collection, id) =>
  (await activityOf(collection, id)).map(({ origin, change }) => `${origin} ${change}`)

test("a record's activity tells who replaced which value, and outlives the record", async () => {
  const { db, storage } = await deviceWithAda({ activity: keepActivity() })
  await db.people.update(1, { name: 'Ada King' })
  await db.sync()
  await api.patch('people/1', { address: 'New Road' })
  await db.sync()
  await api.delete('people/1')
  await db.sync({ full: true })
  await db.close()

  const reopened = device({ storage, activity: keepActivity() }).db
  const at = expect.stringMatching(/^\d{4}-.*Z$/)
  const whole = (values) => expect.objectContaining({ id: '1', ...values })
  expect(await activityOf(reopened.people, 1)).toEqual([
    { at, origin: 'remote', change: 'delete', before: whole({ name: 'Ada King' }) },
    {
      ...{ at, origin: 'remote', change: 'update' },
      ...{ before: { address: 'Old Road' }, after: { address: 'New Road' } },
    },
    { at, origin: 'local', change: 'update', before: { name: 'Ada' }, after: { name: 'Ada King' } },
    { at, origin: 'remote', change: 'create', after: whole({ name: 'Ada' }) },
  ])
  expect(await deletedOf(reopened.people)).toMatchObject([{ id: '1', address: 'New Road' }])
  await reopened.people.restore(1)
  expect((await story(reopened.people, 1))[0]).toBe('local restore')
  expect(await deletedOf(reopened.people)).toEqual([])
})

test('an assigned id is no change, and either id finds the whole story', async () => {
  const { db } = device({ activity: keepActivity() })
  const acme = await db.companies.insert({ name: 'Acme' })
  const grace = await db.people.insert({ name: 'Grace', company: acme.id })
  await db.sync()
  const { id } = await db.people.update(grace.id, { name: 'Grace Hopper' })
  expect(id).not.toBe(grace.id)
  for (const each of [id, grace.id]) {
    expect(await story(db.people, each)).toEqual(['local update', 'local create'])
  }
  expect(await story(db.companies, acme.id)).toEqual(['local create'])
  expect(await deletedOf(db.people)).toEqual([])
})

test('a transaction is one entry for each record, and one that fails is none', async () => {
  const db = localDatabase({ activity: keepActivity() })
  const { id } = await db.people.insert({ name: 'Ada', age: 1 })
  const grow = async (tx) => {
    for (const age of [2, 3]) await tx.people.update(id, { age })
  }
  await expect(db.transaction((tx) => grow(tx).then(() => Promise.reject('No')))).rejects.toBe('No')
  await db.transaction(grow)
  expect(await activityOf(db.people, id)).toMatchObject([
    { before: { age: 1 }, after: { age: 3 } },
    { change: 'create' },
  ])
})

test('the stored log keeps to both bounds, also from several tabs', async () => {
  let time = Date.UTC(2026, 0, 1)
  let rows = 0
  const storage = watchedStorage(async (name, call, [commit]) => {
    const result = await call()
    for (const { table, after } of name === 'commit' && result ? commit.changes : []) {
      if (table === '$activity') rows += after ? 1 : -1
    }
    return result
  }, memoryStorage())
  const open = () =>
    localDatabase({ storage, now: () => time, activity: keepActivity({ days: 2, entries: 5 }) })
  const tabs = [open(), open()]
  const many = await tabs[0].people.insertMany(Array(20).fill({ name: 'Ada' }))
  expect(rows).toBe(5)
  const { id } = many[19]
  for (let age = 0; age < 8; age++) await tabs[age % 2].people.update(id, { age })
  const ages = (await activityOf(tabs[0].people, id)).map(({ after }) => after.age)
  expect([rows, ages]).toEqual([5, [7, 6, 5, 4, 3]])

  time += 3 * DAY
  expect(await activityOf(tabs[0].people, id)).toEqual([])
  await open().people.insert({ name: 'Grace' })
  expect(rows).toBe(1)
})

test('deletedOf needs no log, and gives the latest delete first', async () => {
  let time = Date.UTC(2026, 0, 1)
  const db = localDatabase({ now: () => time++ })
  const [a, b, c] = await db.people.insertMany([...'abcd'].map((name) => ({ name })))
  for (const { id } of [b, c, a]) await db.people.delete(id)
  expect(await deletedOf(db.people)).toEqual([a, c, b])
})

test('mistakes are named', async () => {
  for (const options of [{ day: 3 }, { days: '30' }, { days: -1 }, { entries: 1.5 }, 30]) {
    expect(() => keepActivity(options)).toThrow(/keepActivity takes/)
  }
  for (const activity of [true, keepActivity, { days: 30 }]) {
    expect(() => localDatabase({ activity })).toThrow(/keepActivity\(\)/)
  }
  await expect(activityOf(localDatabase().people, 'a')).rejects.toThrow(/keepActivity\(\)/)
})
