import { defineSchema, deleteMany, field, model, updateMany, upsert } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { expect, test } from 'vitest'
import { follow, open } from '../models/devices.ts'

const schema = defineSchema({
  tasks: model({
    title: field.string(),
    points: field.integer({ max: 9 }).default(1),
    parent: field.ref('tasks', { onDelete: 'restrict' }).optional(),
    position: field.position(),
  }),
  settings: model({ id: field.key('name'), name: field.string(), value: field.string() }),
})

async function tasks() {
  const db = open(schema)
  await db.tasks.insertMany([
    { id: 'a', title: 'A', points: 5 },
    { id: 'b', title: 'B', parent: 'a' },
    { id: 'c', title: 'C', parent: 'b', points: 9 },
  ])
  const list$ = db.tasks.watch({ orderBy: { position: 'asc' } })
  const shown = follow(list$)
  await firstValueFrom(list$)
  return { db, shown, summary: () => shown.at(-1).map(({ title, points }) => title + points) }
}

test('upsert updates what exists and inserts the rest, in one commit', async () => {
  const { db, shown, summary } = await tasks()
  const written = await upsert(db.tasks, [
    { id: 'a', title: 'Z' },
    { id: 'd', title: 'D' },
    { title: 'E' },
    { id: 'd', points: 2 },
  ])
  expect(written.map(({ title }) => title)).toEqual(['Z', 'D', 'E', 'D'])
  expect(summary()).toEqual(['Z5', 'B1', 'C9', 'D2', 'E1'])
  expect(shown).toHaveLength(2)
  await db.tasks.delete('d')
  expect(await upsert(db.tasks, { id: 'd', title: 'Again' })).toMatchObject({ points: 1 })
})

test('upsert finds a record by the parts of its key', async () => {
  const db = open(schema)
  for (const value of ['dark', 'light']) await upsert(db.settings, { name: 'theme', value })
  expect(await db.settings.find()).toEqual([{ id: 'theme', name: 'theme', value: 'light' }])
})

test('updateMany and deleteMany write all that match in one commit, or nothing', async () => {
  const { db, shown, summary } = await tasks()
  const more = ({ points }) => ({ points: points + 1 })
  await expect(updateMany(db.tasks, {}, more)).rejects.toMatchObject({ id: 'c', field: 'points' })
  await expect(deleteMany(db.tasks, { id: { in: ['a', 'c'] } })).rejects.toMatchObject({
    code: 'restricted',
  })
  await expect(upsert(db.tasks, [{ id: 'a', title: 'Z' }, null])).rejects.toThrow('not null')
  expect(await updateMany(db.tasks, { points: { lt: 9 } }, more)).toBe(2)
  expect(summary()).toEqual(['A6', 'B2', 'C9'])
  expect(await deleteMany(db.tasks, {})).toBe(3)
  expect(shown.map(({ length }) => length)).toEqual([3, 3, 0])
})

test.each([undefined, { id: undefined }, { or: [{ title: { eq: undefined } }] }])(
  'the condition %o does not reach every record',
  async (where) => {
    const { db } = await tasks()
    await expect(deleteMany(db.tasks, where)).rejects.toThrow('is undefined')
    await expect(updateMany(db.tasks, where, { points: 0 })).rejects.toThrow('is undefined')
  },
)
