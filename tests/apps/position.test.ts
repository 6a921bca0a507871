import fc from 'fast-check'
import { changesOf, defineSchema, field, model, move } from 'fieldwise'
import { restRemote } from 'fieldwise/rest'
import { describe, expect, test } from 'vitest'
import { follow, open } from '../models/devices.ts'
import { REMOTES, syncAll } from './remotes.ts'

const schema = defineSchema({
  cards: model({ column: field.string().default('todo'), position: field.position() }),
})
const orderOf = async (db, where = {}) =>
  (await db.cards.find({ where, orderBy: { position: 'asc' } })).map(({ id }) => id).join('')
const cards = (ids) => [...ids].map((id) => ({ id }))

test('inserts and moves give the order that a plain array has, and a move writes one record', async () => {
  const step = fc.tuple(fc.constantFrom('insert', 'before', 'after', 'end'), fc.nat(), fc.nat())
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 20, maxLength: 40 }),
    async (steps) => {
      const db = open(schema)
      let list = [...'cba']
      await db.cards.insertMany(cards(list))
      const changes = follow(changesOf(db))
      for (const [kind, i, j] of steps) {
        const [id, other] = [list[i % list.length], list[j % list.length]]
        changes.length = 0
        if (kind === 'insert') list.push((await db.cards.insert({ id: `(${list.length})` })).id)
        else {
          await move(db.cards, id, kind === 'end' ? {} : { [kind]: other })
          const rest = list.filter((each) => each !== id)
          const at = kind === 'end' ? rest.length : rest.indexOf(other) + +(kind === 'after')
          if (kind === 'end' || id !== other) list = rest.toSpliced(at, 0, id)
        }
        expect(changes.length).toBeLessThan(2)
        expect(await orderOf(db)).toBe(list.join(''))
      }
    },
  )
  await fc.assert(property, { seed: 16, numRuns: 25 })
})

test('a move can change the column too, and one that changes nothing writes nothing', async () => {
  const db = open(schema)
  await db.cards.insertMany([{ id: 'a' }, { id: 'b', column: 'done' }, { id: 'c' }])
  expect(await move(db.cards, 'c', { before: 'b', set: { column: 'done' } })).toMatchObject({
    id: 'c',
    column: 'done',
  })
  expect(await orderOf(db, { column: 'done' })).toBe('cb')
  const changes = follow(changesOf(db))
  await move(db.cards, 'c', { before: 'b' })
  expect(changes).toEqual([])
})

test('a card can go between two that have the same position', async () => {
  const db = open(schema)
  await db.cards.insertMany([
    ...cards('abc').map((card) => ({ ...card, position: 'a1' })),
    { id: 'x' },
  ])
  await move(db.cards, 'x', { after: 'a' })
  expect(await orderOf(db)).toBe('axbc')
})

test('keys stay short when cards keep going to one place', async () => {
  const db = open(schema)
  await db.cards.insertMany(cards('abc'))
  for (let i = 0; i < 200; i++) await move(db.cards, 'bc'[(i + 1) % 2], { after: 'a' })
  expect((await db.cards.get('b')).position.length).toBeLessThan(80)
})

test('records that the API gave no position have one order on every device', async () => {
  const fetch = async () => Response.json(cards('abcdef'))
  const [one, two] = [1, 2].map(() =>
    open(schema, { remote: restRemote({ baseUrl: 'http://api.test', fetch }) }),
  )
  await syncAll(one, two)
  const order = await orderOf(one)
  expect(await orderOf(two)).toBe(order)
  await one.cards.insert({ id: 'x' })
  await move(one.cards, order[5], { after: order[0] })
  expect(await orderOf(one)).toBe(`${order[0]}${order[5]}${order.slice(1, 5)}x`)
})

test('bad arguments name their cause, and change nothing', async () => {
  const db = open(schema)
  await db.cards.insertMany(cards('ab'))
  await expect(move(db.cards, 'a', { after: 'z' })).rejects.toMatchObject({
    code: 'not-found',
    id: 'z',
  })
  await expect(move(db.cards, 'a', { after: 'b', before: 'b' })).rejects.toThrow(
    '{ before } or { after }',
  )
  await expect(move(db.cards, 'a', { to: 'b' })).rejects.toThrow('{ before } or { after }')
  await expect(db.cards.update('a', { position: 3 })).rejects.toThrow('Set it with move()')
  const plain = open(defineSchema({ cards: model({}) }))
  await expect(move(plain.cards, 'a', {})).rejects.toThrow('field.position()')
  expect(await orderOf(db)).toBe('ab')
})

describe.each(REMOTES)('on $name', ({ start }) => {
  test('two devices that insert at one place agree, and a card can then go between', async () => {
    const device = await start(schema)
    const [laptop, phone] = [device(), device()]
    await laptop.cards.insertMany(cards('ab'))
    await syncAll(laptop, phone)
    for (const [db, id] of [
      [laptop, 'l'],
      [phone, 'p'],
    ]) {
      await db.cards.insert({ id })
      await move(db.cards, id, { after: 'a' })
    }
    await syncAll(laptop, phone)
    const order = await orderOf(laptop)
    expect(order).toMatch(/^a(lp|pl)b$/)
    expect(await orderOf(phone)).toBe(order)
    const changes = follow(changesOf(phone))
    await move(phone.cards, 'b', { after: order[1] })
    expect(changes).toHaveLength(1)
    await syncAll(phone, laptop)
    expect(await orderOf(laptop)).toBe(`a${order[1]}b${order[2]}`)
  })
})
