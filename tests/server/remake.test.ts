import { describe, expect, test } from 'vitest'
import { openDevice } from './devices.ts'
import { bothDatabases, startServer } from './servers.ts'
import { at, create, like, remove, restore, update, wire } from './wire.ts'

const SECRET = 'the private plan'
const SHARED = { title: 'agenda', body: 'old body', likes: 5, groups: ['office'] }

describe.each(bothDatabases())('a create over a tombstone, on $name', ({ create: database }) => {
  async function withDeletedNote(options = {}) {
    const server = await startServer({ database: await database(), ...options })
    const [ann, bob, cy] = ['ann', 'bob', 'cy'].map((user) =>
      wire(server, `${user}:office`, { partial: true }),
    )
    await ann.push(create('n', SHARED))
    const { cursor } = await ann.pull()
    const cys = (await cy.pull()).cursor
    await ann.push(remove('n', at(5)))
    return { server, ann, bob, cy, cursor, cys }
  }

  test('starts blank, belongs to its creator, and is a create to hooks', async () => {
    const seen = []
    const notes = ({ type, owner, before }) => void seen.push({ type, owner, before })
    const { bob } = await withDeletedNote({ hooks: { notes } })
    const { records, losses } = await bob.push(create('n', { title: SECRET, likes: 1 }, at(6)))
    expect(records[0].values).toMatchObject({ title: SECRET, body: null, likes: 1, groups: [] })
    expect(losses).toBeUndefined()
    expect(seen.at(-1)).toEqual({ type: 'create', owner: 'bob', before: undefined })
  })

  test('is hidden from the earlier owner and groups, whose devices drop the old one', async () => {
    const { ann, bob, cy, cursor, cys } = await withDeletedNote()
    await bob.push(create('n', { title: SECRET }, at(6)))
    const outside = [{ model: 'notes', id: 'n', outside: true }]
    expect((await ann.pull(cursor)).records).toEqual(outside)
    expect((await cy.pull(cys)).records).toEqual(outside)
    const replies = [
      await ann.pull(),
      await ann.read('n'),
      await ann.push(update('n', { title: 'late' })),
      await ann.push(restore('n', at(9))),
    ]
    expect(JSON.stringify(replies)).not.toContain(SECRET)
  })

  test('reaches a device that held the old one with every field, under newer stamps', async () => {
    const { ann, cursor } = await withDeletedNote()
    await ann.push(create('n', { title: 'agenda' }, at(6)))
    const [record] = (await ann.pull(cursor)).records
    expect(record.partial).toBeUndefined()
    expect(record.values).toMatchObject({ body: null, likes: 0, groups: [] })
    expect((record.stamps?.groups ?? record.stamp) > at(1)).toBe(true)
    expect((await ann.push(remove('n', at(5)))).records[0].deleted).toBeUndefined()
  })

  test('that is older than the delete changes nothing, not even the tombstone', async () => {
    const { ann, bob } = await withDeletedNote()
    for (const write of [create('n', SHARED), create('n', { title: SECRET }, at(4, 'b'))]) {
      expect((await bob.push(write)).records[0].deleted).toBe(true)
    }
    expect((await ann.push(restore('n', at(9)))).records[0].values).toMatchObject(SHARED)
  })

  test('that made the deleted record does not bring it back, whatever the clocks say', async () => {
    const ada = wire(await startServer({ database: await database() }))
    await ada.push(create('n', { title: 'n' }, at(9)), remove('n', at(2)))
    expect((await ada.push(create('n', { title: 'n' }, at(9)))).records[0].deleted).toBe(true)
  })

  test('is told from a restore with edits, which keeps the owner and the other values', async () => {
    const { ann, bob } = await withDeletedNote()
    const whole = { values: SHARED, stamp: at(1) }
    await bob.push({ ...restore('n', at(6)), edits: like('n').edits, whole })
    expect((await ann.read('n')).values).toMatchObject({ ...SHARED, likes: 6 })
  })

  test.each(['never saw', 'held', 'pulls the delete of'])(
    'is private and counts from nothing on a device that %s the old record',
    async (history) => {
      const server = await startServer({ database: await database() })
      const open = (user) => openDevice({ fetch: server.fetch, login: `${user}:office` })
      const [ann, bob, phone] = [open('ann'), open('bob'), open('ann')]
      if (history !== 'never saw') await phone.sync()
      await ann.notes.insert({ id: 'n', title: 'agenda' })
      await ann.sync()
      if (history === 'held') await phone.sync()
      await ann.notes.update('n', SHARED)
      await ann.sync()
      await bob.sync()
      await ann.notes.delete('n')
      await ann.sync()
      if (history !== 'pulls the delete of') await phone.sync()
      await new Promise((resolve) => setTimeout(resolve, 3))

      await phone.notes.insert({ id: 'n', title: SECRET, likes: 1 })
      for (const db of [phone, ann, bob]) await db.sync()
      const expected = { title: SECRET, body: null, likes: 1, groups: [] }
      expect(await phone.notes.get('n')).toMatchObject(expected)
      expect(await ann.notes.get('n')).toMatchObject(expected)
      expect(await bob.notes.find()).toEqual([])
    },
  )
})
