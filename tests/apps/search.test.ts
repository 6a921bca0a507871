import 'fake-indexeddb/auto'
import fc from 'fast-check'
import { defineSchema, field, model, search, watchSearch } from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { firstValueFrom } from 'rxjs'
import { expect, test, vi } from 'vitest'
import { follow, open } from '../models/devices.ts'
import { REMOTES } from './remotes.ts'

const members = {
  name: field.string(),
  tags: field.set(field.string()),
  active: field.boolean().default(true),
}
const schema = defineSchema({ people: model(members) })
const names = (people) => people.map(({ name }) => name)
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 2 })

async function people(list, options?) {
  const db = open(schema, options)
  await db.people.insertMany(list.map((name, id) => ({ id, name })))
  return db
}

const NAMES = [
  'Ada Lovelace',
  'John Smith',
  'Łódź',
  "Conan O'Brien",
  '東京都渋谷区',
  '京都タワーHotel',
  'กรุงเทพมหานคร',
  '서울특별시',
  'Room 1204',
  'Οδυσσέας',
]

test.each([
  ['lovel ada', [0]],
  ['ada lovelase', [0]],
  ['jhon', [1]],
  ['smyth', [1]],
  ['LODZ', [2]],
  ['obrien', [3]],
  ['o’brien', [3]],
  ['brien', [3]],
  ['渋谷', [4]],
  ['東京 渋谷', [4]],
  ['区', [4]],
  ['たわー hot', [5]],
  ['มหานคร', [6]],
  ['서울', [7]],
  ['1204', [8]],
  ['ΟΔΥΣ', [9]],
  ['1205', []],
  ['ada smith', []],
  ['.*', []],
  ['__proto__ constructor', []],
])('%j finds %j', async (text, expected) => {
  const db = await people(NAMES)
  expect(names(await search(db.people, text))).toEqual(expected.map((i) => NAMES[i]))
})

test('an exact word ranks above a beginning, and that above a typo, however common it is', async () => {
  const db = await people(['Joan', 'Johnson', ...Array(20).fill('John')])
  expect(names(await search(db.people, 'john')).slice(-3)).toEqual(['John', 'Johnson', 'Joan'])
})

test('fields, where and limit narrow it, and a blank text filters nothing', async () => {
  const db = await people(Array.from({ length: 1200 }, (_, i) => `Ada ${i}`))
  await db.people.update(777, { active: false, tags: ['poet'] })
  expect(names(await search(db.people, 'ada', { where: { active: false }, limit: 5 }))).toEqual([
    'Ada 777',
  ])
  expect(names(await search(db.people, 'poet ada'))).toEqual(['Ada 777'])
  expect(await search(db.people, 'poet', { fields: ['name'] })).toEqual([])
  expect(await search(db.people, 'ada', { limit: 3 })).toHaveLength(3)
  expect(await search(db.people, 'ada', { limit: 0 })).toEqual([])
  expect(await search(db.people, ' ')).toHaveLength(1200)
})

test('searches, live and not, find what a plain array does', async () => {
  const word = fc.constantFrom('ab', 'abc', 'b', 'cab', 'ca')
  const phrase = fc.array(word, { minLength: 1, maxLength: 2 }).map((list) => list.join(' '))
  const steps = fc.array(fc.tuple(fc.nat(5), fc.option(phrase, { freq: 4 })), { minLength: 8 })
  const property = fc.asyncProperty(phrase, steps, async (text, writes) => {
    const db = open(schema)
    const shown = follow(watchSearch(db.people, text))
    const rows = new Map()
    for (const [id, name] of writes) {
      if (name)
        await (rows.has(id) ? db.people.update(id, { name }) : db.people.insert({ id, name }))
      else if (rows.has(id)) await db.people.delete(id)
      if (name) rows.set(id, name)
      else rows.delete(id)
      const expected = [...rows.values()].filter((each) =>
        text.split(' ').every((start) => ` ${each}`.includes(` ${start}`)),
      )
      const found = await search(db.people, text)
      expect(names(found).sort()).toEqual(expected.sort())
      await eventually(() => expect(shown.at(-1)).toEqual(found))
    }
  })
  await fc.assert(property, { seed: 16, numRuns: 25 })
})

test('writes made while the index is built are all in it', async () => {
  const db = await people(Array(3000).fill('Ada'))
  const building = search(db.people, 'ada')
  for (const id of [0, 999, 1500]) await db.people.update(id, { name: 'Grace' })
  await db.people.delete(2)
  await building
  expect(await search(db.people, 'grace')).toHaveLength(3)
  expect(await search(db.people, 'ada')).toHaveLength(2996)
})

test('a live search follows another tab, and completes when the database closes', async () => {
  const tab = await people(['Ada', 'Alan'], { storage: idbStorage('search') })
  const other = open(schema, { storage: idbStorage('search') })
  const shown = follow(watchSearch(tab.people, 'ada'))
  const ended = new Promise((complete) => watchSearch(tab.people, 'ada').subscribe({ complete }))
  await eventually(() => expect(shown).toHaveLength(1))
  await other.people.update(1, { name: 'Adam' })
  await other.people.delete(0)
  await eventually(() => expect(names(shown.at(-1))).toEqual(['Adam']))
  await tab.close()
  await ended
})

test('a record is found once, under its new id, after the API has assigned one', async () => {
  const device = await REMOTES[0].start(
    defineSchema({ people: model({ id: field.serverId(), ...members }) }),
  )
  const db = device()
  await db.people.insert({ name: 'Ada' })
  await search(db.people, 'ada')
  await db.sync()
  expect(await search(db.people, 'ada')).toMatchObject([{ id: '1' }])
})

test.each([
  [undefined, {}, 'Search for a text'],
  ['a', { fields: ['nick'] }, '"nick" is not a field'],
  ['a', { fields: [] }, 'Name some "fields"'],
  ['a', { offset: 1 }, 'has no "offset"'],
])('%j with %j is refused', async (text, options, message) => {
  const db = open(schema)
  await expect(search(db.people, text, options)).rejects.toThrow(message)
  await expect(firstValueFrom(watchSearch(db.people, text, options))).rejects.toThrow(message)
})
