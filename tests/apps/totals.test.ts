import fc from 'fast-check'
import { aggregate, defineSchema, field, model, watchAggregate } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { expect, test } from 'vitest'
import { watchedStorage } from '../client/local-database.ts'
import { follow, open } from '../models/devices.ts'

const schema = defineSchema({
  orders: model({
    status: field.string().optional(),
    paid: field.boolean().default(false),
    weight: field.number().optional(),
    price: field.decimal(2).optional(),
    tags: field.set(field.string()),
  }),
})

const order = fc.record({
  status: fc.constantFrom(null, 'new', 'sent'),
  paid: fc.boolean(),
  weight: fc.constantFrom(null, -2, 0, 0.25, 1, 1024),
  price: fc.constantFrom(null, '-3.50', '9.75', '10.00'),
})

function naive(rows, { where, by }) {
  const matching = rows.filter((row) => where.paid === undefined || row.paid === where.paid)
  const keyOf = (row) => by.map((name) => `${row[name] ?? ''}`.padEnd(9)).join()
  const keys = by.length > 0 ? [...new Set(matching.map(keyOf))].sort() : ['']
  return keys.map((key) => {
    const group = matching.filter((row) => keyOf(row) === key)
    const of = (name) =>
      group
        .map((row) => row[name])
        .filter((value) => value !== null)
        .sort((a, b) => a - b)
    const sum = (name) => of(name).reduce((total, value) => total + +value, 0)
    return {
      ...Object.fromEntries(by.map((name) => [name, group[0][name]])),
      count: group.length,
      sum: { weight: sum('weight'), price: sum('price').toFixed(2) },
      avg: { weight: of('weight').length > 0 ? sum('weight') / of('weight').length : null },
      min: { price: of('price')[0] ?? null },
      max: { price: of('price').at(-1) ?? null, weight: of('weight').at(-1) ?? null },
    }
  })
}

test('totals, live and not, equal those of a plain array', async () => {
  const shape = fc.record({
    where: fc.record({ paid: fc.constantFrom(undefined, true) }),
    by: fc.subarray(['status', 'paid']),
  })
  const steps = fc.array(fc.tuple(fc.nat(7), fc.option(order, { freq: 4 })), {
    minLength: 10,
    maxLength: 30,
  })
  const property = fc.asyncProperty(shape, steps, async (given, writes) => {
    const db = open(schema)
    const query = {
      ...given,
      sum: ['weight', 'price'],
      avg: ['weight'],
      min: ['price'],
      max: ['price', 'weight'],
    }
    const shown = follow(watchAggregate(db.orders, query))
    await firstValueFrom(watchAggregate(db.orders, query))
    const rows = new Map()
    for (const [id, values] of writes) {
      if (values)
        await (rows.has(id) ? db.orders.update(id, values) : db.orders.insert({ id, ...values }))
      else if (rows.has(id)) await db.orders.delete(id)
      if (values) rows.set(id, values)
      else rows.delete(id)
      const expected = naive([...rows.values()], given)
      expect(shown.at(-1)).toEqual(expected)
      expect(await aggregate(db.orders, query)).toEqual(expected)
    }
    for (const [i, each] of shown.entries()) expect(each).not.toEqual(shown[i - 1])
  })
  await fc.assert(property, { seed: 16, numRuns: 40 })
})

test('a live total neither reads nor drifts, and other groups keep their identity', async () => {
  let scans = 0
  const storage = watchedStorage((name, call) => {
    if (name === 'scan') scans++
    return call()
  })
  const db = open(schema, { storage })
  await db.orders.insertMany([
    { status: 'a', weight: 0.1 },
    { status: 'a', weight: 0.2 },
    { status: 'b', weight: 1e-7 },
  ])
  const totals$ = watchAggregate(db.orders, { by: ['status'], sum: ['weight'], max: ['weight'] })
  const shown = follow(totals$)
  await firstValueFrom(totals$)
  scans = 0
  await db.orders.insert({ id: 'huge', status: 'a', weight: 1e21 })
  await db.orders.delete('huge')
  expect(shown[2]).toEqual([
    { status: 'a', count: 2, sum: { weight: 0.3 }, max: { weight: 0.2 } },
    { status: 'b', count: 1, sum: { weight: 1e-7 }, max: { weight: 1e-7 } },
  ])
  expect(shown[2][1]).toBe(shown[0][1])
  expect(scans).toBe(0)
})

test.each([
  [{ sum: ['status'] }, '"sum" names "status", but needs a number'],
  [{ by: ['tags'] }, 'needs a single value'],
  [{ by: 'status' }, '"by" must be an array'],
  [{ max: ['cost'] }, '"cost" is not a field'],
  [{ groupBy: ['status'] }, 'has no "groupBy"'],
])('%j is refused', async (query, text) => {
  const db = open(schema)
  await expect(aggregate(db.orders, query)).rejects.toThrow(text)
  await expect(firstValueFrom(watchAggregate(db.orders, query))).rejects.toThrow(text)
})
