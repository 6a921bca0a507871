import fc from 'fast-check'
import {
  defineSchema,
  exportData,
  field,
  importData,
  model,
  storeSynced,
  undoHistory,
} from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { conflictsOf, follow, open } from '../models/devices.ts'
import { REMOTES, syncAll } from './remotes.ts'

const models = (shared = {}) => ({
  companies: model({
    ...shared,
    name: field.string().unique(),
    notes: field.text().default('one two three'),
    tags: field.set(field.string()),
  }),
  offices: model({
    ...shared,
    name: field.string(),
    company: field.ref('companies', { onDelete: 'cascade' }),
  }),
  people: model({
    ...shared,
    name: field.string(),
    company: field.ref('companies', { onDelete: 'setNull' }).optional(),
  }),
})
const schema = defineSchema(models())
const all = (db) => Promise.all([db.companies.find(), db.offices.find(), db.people.find()])

test('undoing every step gives each earlier state, and redoing each later one', async () => {
  const ids = fc.constantFrom('a', 'b')
  const write = fc.tuple(
    fc.constantFrom('companies', 'offices', 'people'),
    ids,
    fc.option(ids, { freq: 3 }),
  )
  const steps = fc.array(fc.array(write, { minLength: 1, maxLength: 3 }), {
    minLength: 6,
    maxLength: 12,
  })
  const property = fc.asyncProperty(steps, async (transactions) => {
    let time = 0
    const db = open(schema, { now: () => 1e12 + time })
    const { undo, redo } = undoHistory(db)
    const states = [await all(db)]
    for (const writes of transactions) {
      time += 60_000
      await db.transaction(async (tx) => {
        for (const [i, [name, id, company]] of writes.entries()) {
          const values = {
            name: `${id}${time}${i}`,
            ...(name !== 'companies' &&
              company &&
              (await tx.companies.get(company)) && { company }),
          }
          if (name === 'offices' && company && !(await tx.companies.get(company))) continue
          const isHeld = await tx[name].get(id)
          if (company)
            await (isHeld ? tx[name].update(id, values) : tx[name].insert({ id, ...values }))
          else if (isHeld) await tx[name].delete(id)
        }
      })
      const state = await all(db)
      if (JSON.stringify(state) !== JSON.stringify(states.at(-1))) states.push(state)
    }
    for (const state of states.toReversed().slice(1)) {
      expect(await undo()).toBe(true)
      expect(await all(db)).toEqual(state)
    }
    expect(await undo()).toBe(false)
    for (const state of states.slice(1)) {
      await redo()
      expect(await all(db)).toEqual(state)
    }
  })
  await fc.assert(property, { seed: 16, numRuns: 60 })
})

test('typing in one field is one step until a pause, and a new write ends redo', async () => {
  let now = 1e12
  const db = open(schema, { now: () => now })
  await db.people.insert({ id: 'p', name: '' })
  const { undo, state$ } = undoHistory(db)
  const states = follow(state$)
  for (const name of ['A', 'Ad', 'Ada']) await db.people.update('p', { name })
  now += 60_000
  for (const name of ['Ada ', 'Ada L']) void db.people.update('p', { name })
  await undo()
  expect((await db.people.get('p')).name).toBe('Ada')
  await undo()
  expect((await db.people.get('p')).name).toBe('')
  await db.people.update('p', { name: 'G' })
  expect(states.map(Object.values)).toEqual([
    [false, false],
    [true, false],
    [true, true],
    [false, true],
    [true, false],
  ])
})

test('a step that can no longer be taken back says why, and lets the earlier ones through', async () => {
  const db = open(schema)
  const { undo } = undoHistory(db)
  await db.people.insert({ name: 'Ada' })
  await storeSynced(db.companies, 'a', { name: 'Acme' })
  await db.companies.update('a', { name: 'Apex' })
  await storeSynced(db.companies, 'b', { name: 'Acme' })
  await expect(undo()).rejects.toMatchObject({ code: 'already-exists' })
  expect(await undo()).toBe(true)
  expect((await all(db)).map(({ length }) => length)).toEqual([2, 0, 0])
})

test("undoing an insert does not cascade to somebody else's record", async () => {
  const db = open(schema)
  const { undo } = undoHistory(db)
  await db.companies.insert({ id: 'c', name: 'Acme' })
  await storeSynced(db.offices, 'o', { name: 'Theirs', company: 'c' })
  await expect(undo()).rejects.toMatchObject({ code: 'restricted', model: 'offices', id: 'o' })
  expect((await all(db)).map(({ length }) => length)).toEqual([1, 1, 0])
})

test('an import is no step', async () => {
  const [source, db] = [open(schema), open(schema)]
  await source.people.insert({ name: 'Ada' })
  const { undo } = undoHistory(db)
  await importData(db, await exportData(source))
  expect(await undo()).toBe(false)
})

describe.each(REMOTES)('on $name', ({ name, start }) => {
  test('a delete returns with its cascade and references, also under new ids', async () => {
    const device = await start(
      defineSchema(models(name === 'json-server' ? { id: field.serverId() } : {})),
    )
    const [laptop, phone] = [device(), device()]
    const { undo, redo } = undoHistory(laptop)
    const company = await laptop.companies.insert({ name: 'Acme' })
    await laptop.companies.insert({ name: 'Later' })
    await laptop.offices.insert({ name: 'Oslo', company })
    await laptop.people.insert({ name: 'Ada', company })
    await syncAll(laptop, phone)
    const linked = async (db) => {
      const lists = [
        await db.offices.find({ include: { company: true } }),
        await db.people.find({ include: { company: true } }),
      ]
      return lists.flat().map((each) => `${each.name} at ${each.company?.name}`)
    }
    for (const again of [() => laptop.companies.delete(company.id), redo]) {
      await again()
      await syncAll(laptop, phone)
      expect(await linked(phone)).toEqual(['Ada at undefined'])
      await undo()
      await syncAll(laptop, phone)
      expect(await linked(phone)).toEqual(['Oslo at Acme', 'Ada at Acme'])
    }
    expect(await all(laptop)).toEqual(await all(phone))
  })

  test("it takes back this user's values only", async () => {
    const device = await start(schema)
    const [laptop, phone] = [device(), device()]
    await laptop.companies.insert({ id: 'c', name: 'Acme' })
    const { undo } = undoHistory(laptop)
    await laptop.companies.update('c', { name: 'Mine', notes: 'ONE two three', tags: ['mine'] })
    await syncAll(laptop, phone)
    await phone.companies.update('c', {
      name: 'Theirs',
      notes: 'ONE two THREE',
      tags: ['mine', 'theirs'],
    })
    await syncAll(phone, laptop)
    await undo()
    await syncAll(laptop, phone)
    expect(await phone.companies.get('c')).toEqual({
      id: 'c',
      name: 'Theirs',
      notes: 'one two THREE',
      tags: ['theirs'],
    })
    expect(await conflictsOf(laptop)).toEqual([])
  })
})
