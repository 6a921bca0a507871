import { explain } from 'fieldwise'
import { expect, test } from 'vitest'
import { current, record } from './datestamped-api.ts'
import { localDatabase, watchedStorage } from './local-database.ts'

const names = (people) => people.map(({ name }) => name)

/** 1,000 people, and a count of the records that the storage has given out since. */
async function crowd() {
  const read = { records: 0 }
  const storage = watchedStorage(async (name, call) => {
    const result = await call()
    if (name === 'scan' || name === 'get') read.records += result.length
    return result
  })
  const db = localDatabase({ storage })
  const cities = ['Oslo', 'Bern', 'Rome', 'Riga']
  await db.people.insertMany(
    Array.from({ length: 1000 }, (_, i) => ({
      id: i,
      name: `P${1000 + i}`,
      age: i,
      city: cities[i % 4],
    })),
  )
  read.records = 0
  return { db, read }
}

test('text operators treat %, _ and regular-expression characters as text', async () => {
  const db = localDatabase()
  await db.people.insertMany(['100%', '1000', 'a_b', 'axb', 'a.*', 'Zoë'].map((name) => ({ name })))
  const found = async (name) => names(await db.people.find({ where: { name } }))
  expect(await found({ contains: '0%' })).toEqual(['100%'])
  expect(await found({ startsWith: 'a_' })).toEqual(['a_b'])
  expect(await found({ search: '.*' })).toEqual(['a.*'])
  expect(await found({ search: 'ZOE' })).toEqual(['Zoë'])
})

test('an operand may be spelled as a write would spell it', async () => {
  const db = localDatabase()
  await db.people.insert({ id: 7, name: 'Ada', seen: '2026-03-04T12:00:00+02:00' })
  expect(await db.people.count({ where: { id: 7, seen: new Date('2026-03-04T10:00:00Z') } })).toBe(
    1,
  )
  expect(await db.people.count({ where: { seen: { gt: '2026-03-04T11:30:00+02:00' } } })).toBe(1)
})

test.each([
  [{ where: { nick: 'A' } }, 'unknown-field', '"nick" is not a field'],
  [{ where: { age: '36' } }, 'invalid-query', '"age" is queried with eq "36"'],
  [{ where: { age: { between: 1 } } }, 'invalid-query', 'operator "between"'],
  [{ where: { name: { in: 'Ada' } } }, 'invalid-query', 'must be an array'],
  [{ orderBy: { name: 'up' } }, 'invalid-query', 'asc or desc'],
  [{ limit: -1 }, 'invalid-query', '"limit" is -1'],
  [{ name: 'Ada' }, 'invalid-query', 'A query has no "name"'],
])('%j is refused', async (query, code, text) => {
  const db = localDatabase()
  const error = { code, model: 'people', message: expect.stringContaining(text) }
  await expect(db.people.find(query)).rejects.toMatchObject(error)
  await expect(current(db.people.watch(query))).rejects.toMatchObject(error)
})

test.each([
  [{ orderBy: { name: 'desc' }, limit: 10 }, ['name'], [], ['name']],
  [{ where: { age: { gte: 500, lt: 510 } } }, ['age'], ['age'], []],
  [
    { where: { city: 'Bern' }, orderBy: { age: 'asc' }, limit: 10 },
    ['city', 'age'],
    ['city'],
    ['age', 'id'],
  ],
  [
    { orderBy: { age: 'asc' }, after: { id: '900', age: 900 }, limit: 10 },
    ['age'],
    [],
    ['age', 'id'],
  ],
])('%j reads little more than it returns', async (query, index, narrowedBy, orderedBy) => {
  const { db, read } = await crowd()
  expect(explain(db.people, query)).toEqual({ access: 'index', index, narrowedBy, orderedBy })
  expect(await db.people.find(query)).toHaveLength(10)
  expect(read.records).toBeLessThan(60)
})

test('a live query follows writes without reading, and keeps unchanged records', async () => {
  const { db, read } = await crowd()
  const query = { where: { city: 'Oslo' }, orderBy: { age: 'asc' }, limit: 3 }
  const shown = record(db.people.watch(query))
  const twin = record(db.people.watch({ limit: 3, ...query }))
  await current(db.people.watch(query))
  read.records = 0

  await db.people.update(4, { name: 'Ada' })
  await db.people.update(4, { name: 'Ada' })
  await db.people.update(16, { name: 'Out of sight' })
  await db.people.delete(0)
  expect(shown.map(names)).toEqual([
    ['P1000', 'P1004', 'P1008'],
    ['P1000', 'Ada', 'P1008'],
    ['Ada', 'P1008', 'P1012'],
  ])
  expect(shown[2][1]).toBe(shown[0][2])
  expect(twin[2]).toBe(shown[2])
  expect(read.records).toBe(0)
})

test.each([
  [{ where: { name: /^A/ } }, '"name" is queried with eq a RegExp'],
  [{ where: new Map([['name', 'Ada']]) }, '"where" must be an object, not a Map'],
  [{ where: { seen: new Date('soon') } }, 'Invalid Date'],
  [Promise.resolve({}), 'not a Promise'],
])('what only looks like a filter is refused, and does not match all: %#', async (query, text) => {
  await expect(localDatabase().people.find(query)).rejects.toThrow(text)
})

test.each([
  ['Łódź', 'lodz'],
  ['Gießen', 'GIESSEN'],
  ['GROẞ', 'gross'],
  ['Şanlıurfa', 'sanliurfa'],
  ['İzmir', 'izmir'],
  ['Þórshöfn', 'thorshofn'],
  ['Ærø', 'aero'],
  ['Οδυσσέας', 'ΟΔΥΣ'],
  ['Орёл', 'орел'],
  ['L’Aquila', "l'aquila"],
  ['مُحَمَّد', 'محمد'],
  ['שָׁלוֹם', 'שלום'],
  ['東京タワー', 'たわ'],
  ['ｶﾞｲﾄﾞ', 'ガイド'],
  ['Ada', ' ada '],
])('the search operator finds %s by %s', async (name, search) => {
  const db = localDatabase()
  await db.people.insertMany([{ name }, { name: 'Other' }])
  expect(names(await db.people.find({ where: { name: { search } } }))).toEqual([name])
})

test('a mark that makes another word counts, and an empty search filters nothing', async () => {
  const db = localDatabase()
  await db.people.insertMany([{ name: 'かぎ' }, { name: 'कुल' }])
  expect(await db.people.count({ where: { name: { search: 'かき' } } })).toBe(0)
  expect(await db.people.count({ where: { name: { search: 'कल' } } })).toBe(0)
  expect(await db.people.count({ where: { seen: { search: ' ' } } })).toBe(2)
})
