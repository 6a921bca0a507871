import { defineSchema, field, model, schemaInfo } from 'fieldwise'
import { restRemote } from 'fieldwise/rest'
import { expect, test } from 'vitest'
import { open } from './devices.ts'

const schema = defineSchema({
  products: model({
    code: field
      .string({ pattern: /^[A-Z]+$/g })
      .optional()
      .unique(),
    name: field.string({ min: 1, max: 3 }).default('a'),
    stock: field.integer({ min: 0, max: 9 }).default(0),
    notes: field.list(field.string({ max: 2 })),
    size: field.choice({ s: 'Small', m: 'Medium' }).optional(),
    price: field.decimal(2).optional(),
    day: field.date().optional(),
    oneDayPerPrice: field.unique('price', 'day'),
  }),
  comments: model({
    on: field.ref(['products', 'comments']),
    by: field.ref('products').optional(),
  }),
})

test.each([
  [{ name: '' }, '"name" is "", but its length must be at least 1'],
  [{ name: 'abcd' }, 'its length must be at most 3'],
  [{ stock: -1 }, '"stock" is -1, but it must be at least 0'],
  [{ stock: 10 }, 'it must be at most 9'],
  [{ code: 'a' }, 'it must match /^[A-Z]+$/'],
  [{ notes: ['ab', 'abc'] }, 'its length must be at most 2'],
  [{ size: 'Small' }, 'one of: s, m'],
])('%j is refused by insert and update', async (values, text) => {
  const db = open(schema)
  const error = {
    code: 'invalid-value',
    field: Object.keys(values)[0],
    message: expect.stringContaining(text),
  }
  await expect(db.products.insert(values)).rejects.toMatchObject(error)
  const product = await db.products.insert({ code: 'A', name: '😀😀😀', stock: 9 })
  await expect(db.products.update(product.id, values)).rejects.toMatchObject({
    ...error,
    id: product.id,
  })
  expect(await db.products.find()).toEqual([product])
})

test('the schema tells of its labels, limits and unique fields', () => {
  const { fields, uniques } = schemaInfo(schema).models.get('products')
  expect(fields.get('size')).toMatchObject({
    choices: ['s', 'm'],
    labels: { s: 'Small', m: 'Medium' },
  })
  expect(fields.get('stock').limits).toEqual({ min: 0, max: 9 })
  expect(uniques).toEqual([['code'], ['price', 'day']])
})

test.each([
  field.string({ min: 3, max: 2 }),
  field.string({ pattern: '^a' }),
  field.string({ maxLength: 2 }),
  field.json().unique(),
  field.set(field.string()).unique(),
  field.unique('nothing'),
])('a check that cannot work is a mistake in the schema: %#', (odd) => {
  expect(() => defineSchema({ things: model({ odd }) })).toThrow(/^things: "odd"/)
})

test('a unique value cannot be taken twice by any kind of write', async () => {
  const db = open(schema)
  const taken = { code: 'already-exists', model: 'products', field: 'code' }
  await db.products.insertMany([{ id: 'a', code: 'A' }, { id: 'b' }, { id: 'c' }])
  await expect(db.products.insert({ code: 'A' })).rejects.toThrow('products/a has "code" "A" too')
  await expect(db.products.insertMany([{ code: 'B' }, { code: 'B' }])).rejects.toMatchObject(taken)
  await expect(db.products.update('b', { code: 'A' })).rejects.toMatchObject(taken)
  await expect(
    db.transaction((tx) => tx.products.update('b', { code: 'A' })),
  ).rejects.toMatchObject(taken)
  await db.products.delete('a')
  await db.products.update('b', { code: 'A' })
  await expect(db.products.restore('a')).rejects.toMatchObject(taken)
  expect(await db.products.count()).toBe(2)
})

test('fields that are unique together collide only when all agree', async () => {
  const db = open(schema)
  const day = '2026-03-04'
  await db.products.insertMany([{ price: 1, day }, { price: 2, day }, { price: 1 }, { price: 1 }])
  await expect(db.products.insert({ price: '1.0', day })).rejects.toThrow(
    '"price" "1.00" and "day"',
  )
})

test('a transaction can swap unique values', async () => {
  const db = open(schema)
  await db.products.insertMany([
    { id: 'a', code: 'A' },
    { id: 'b', code: 'B' },
  ])
  await db.transaction(async (tx) => {
    await tx.products.update('a', { code: 'B' })
    await tx.products.update('b', { code: 'A' })
  })
  expect((await db.products.find()).map(({ code }) => code)).toEqual(['B', 'A'])
})

test('records from the remote that break the checks arrive, and can be saved back', async () => {
  const odd = { code: 'lower', name: 'too long', stock: -5, notes: ['long'] }
  const rows = [
    { id: 'a', ...odd },
    { id: 'b', ...odd },
  ]
  const fetch = async (url) => Response.json(/products(\?|$)/.test(url.url ?? url) ? rows : [])
  const db = open(schema, { remote: restRemote({ baseUrl: 'http://api.test', fetch }) })
  expect(await db.sync()).toMatchObject({ pulled: 2, failed: 0 })
  const saved = await db.products.update('a', {
    ...structuredClone(await db.products.get('a')),
    size: 's',
  })
  expect(saved).toMatchObject({ ...odd, size: 's' })
})

test('a blank means no value, and spaces around a value are dropped', async () => {
  const db = open(schema)
  expect(await db.products.insert({ size: '', price: ' ', day: '' })).toMatchObject({
    size: null,
    price: null,
    day: null,
  })
  expect(
    await db.products.insert({ name: ' a ', size: 's ', price: '19.90\u00a0', day: ' 2026-03-04' }),
  ).toMatchObject({ name: ' a ', size: 's', price: '19.90', day: '2026-03-04' })
  await expect(db.products.insert({ stock: '' })).rejects.toMatchObject({ field: 'stock' })
})

test('a record stands for a reference, in writes and in conditions', async () => {
  const db = open(schema)
  const product = await db.products.insert({ id: 'p' })
  const first = await db.comments.insert({ id: 'c', on: product, by: product })
  const second = await db.comments.insert({ on: product })
  expect(first.on).toBe('products/p')
  expect((await db.comments.update(second.id, { on: first })).on).toBe('comments/c')
  expect(await db.comments.find({ where: { on: product } })).toEqual([first])
  expect(await db.comments.find({ where: { by: product } })).toEqual([first])
  await expect(db.comments.insert({ on: { id: 'p' } })).rejects.toThrow('"model/id"')
})
