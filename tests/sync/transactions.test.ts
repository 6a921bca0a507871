// What one step of the user's did stays together, and whatever the device accepted can sync.
import { defineSchema, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { add, listedOf, rejectionsOf, syncAll } from './device.ts'
import { REMOTES, stage } from './stage.ts'

const name = field.string()
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i))

const projects = defineSchema({
  projects: model({ name }),
  tasks: model({ name, project: field.ref('projects', { onDelete: 'cascade' }) }),
  remarks: model({ name, task: field.ref('tasks', { onDelete: 'cascade' }) }),
  pins: model({ name, project: field.ref('projects', { onDelete: 'setNull' }).optional() }),
})

describe.each(REMOTES)('on %s', (kind) => {
  test('a refused delete brings back its whole cascade, and the references that it cleared', async () => {
    const { remote, device, expectEverywhere } = await stage(kind, projects)
    const db = device()
    await db.projects.insert({ id: 'roof', name: 'Roof' })
    await db.tasks.insertMany(
      ['Tiles', 'Gutter'].map((name) => ({ id: name, name, project: 'roof' })),
    )
    await db.remarks.insert({ name: 'Red', task: 'Tiles' })
    await db.pins.insert({ name: 'Top', project: 'roof' })
    await db.sync()
    const before = await remote.contents()
    remote.refuses = ({ model, type }) =>
      model === 'projects' && type === 'delete' && 'It has invoices.'
    await db.projects.delete('roof')

    await expectEverywhere(db, before)
    expect(await rejectionsOf(db)).toContainEqual(
      expect.objectContaining({ type: 'delete', id: 'roof' }),
    )
  })

  describe.each([
    ['a reference', (scan) => scan.optional(), 'old', null],
    ['a set', (scan) => field.set(scan), ['old'], []],
  ])('an edit that lets go of an orphan in %s', (_, declare, holding, empty) => {
    const schema = defineSchema({
      scans: model({ name }),
      invoices: model({ name, scan: declare(field.ref('scans', { deleteOrphans: true })) }),
    })

    async function letGo(refuses) {
      const { remote, device, expectEverywhere } = await stage(kind, schema)
      const db = device()
      await db.scans.insert({ id: 'old', name: 'Original' })
      await db.invoices.insert({ id: 'may', name: 'May', scan: holding })
      await db.sync()
      remote.refuses = refuses
      await db.invoices.update('may', { scan: empty })
      return (lines) => expectEverywhere(db, lines)
    }

    test('keeps it when the edit is refused', async () => {
      const expectEnd = await letGo(({ model }) => model === 'invoices' && 'It needs its scan.')
      await expectEnd(['invoices May scan=Original', 'scans Original'])
    })

    test('deletes it when the edit is stored', async () => {
      await (await letGo(() => undefined))(['invoices May'])
    })
  })
})

const jars = defineSchema({
  jars: model({ name, coins: field.counter() }),
  sales: model({ name, jar: field.ref('jars').optional() }),
})

describe('on the server, a transaction that meets a deleted record', () => {
  async function overtaken(write) {
    const staged = await stage('server', jars)
    const [db, other] = [staged.device(), staged.device()]
    await db.jars.insertMany([
      { id: 'from', name: 'from', coins: 100 },
      { id: 'to', name: 'to' },
    ])
    await syncAll(db, other)
    await db.transaction(write)
    await other.jars.delete('to')
    await syncAll(other, db)
    await other.jars.restore('to')
    await syncAll(other, db)
    return { listed: await listedOf(db), lines: await staged.remote.contents() }
  }
  const UNTOUCHED = ['jars from coins=100', 'jars to']

  test.each([
    [
      'a transfer',
      ['jars from coins=90', 'jars to coins=10'],
      async (tx) => {
        await add(tx.jars, 'from', 'coins', -10)
        await add(tx.jars, 'to', 'coins', 10)
      },
    ],
    [
      'a create and a rename',
      ['jars from coins=100', 'jars full', 'sales first'],
      async (tx) => {
        await tx.jars.update('to', { name: 'full' })
        await tx.sales.insert({ name: 'first' })
      },
    ],
  ])('lands whole, or is listed whole: %s', async (_, whole, write) => {
    const { lines, listed } = await overtaken(write)
    expect([whole, UNTOUCHED]).toContainEqual(lines)
    if (lines.join() === UNTOUCHED.join()) expect(listed.length).toBeGreaterThanOrEqual(2)
  })
})

describe("with the server's limit at 20 writes", () => {
  const limits = { writes: 20 }

  test.each([
    ['a counter', (tx) => add(tx.jars, 'till', 'coins', 1), 'jars till coins=30'],
    ['a plain field', (tx, i) => tx.jars.update('till', { name: `till${i}` }), 'jars till29'],
  ])('30 small transactions that share %s all arrive', async (_, touch, till) => {
    const { device, expectEverywhere } = await stage('server', jars, { limits })
    const db = device()
    await db.jars.insert({ id: 'till', name: 'till' })
    await db.sync()
    for (let i = 0; i < 30; i++) {
      await db.transaction(async (tx) => {
        await tx.sales.insert({ name: `${i}` })
        await touch(tx, i)
      })
    }
    await expectEverywhere(db, [till, ...times(30, (i) => `sales ${i}`)])
    expect(await listedOf(db)).toEqual([])
  })

  test('a refused transaction does not take along others that share its counter', async () => {
    const { remote, device } = await stage('server', jars, { limits })
    const db = device()
    await db.jars.insert({ id: 'till', name: 'till' })
    await db.sync()
    remote.refuses = ({ record }) => record.name === 'bad' && 'No.'
    for (const [name, coins] of [
      ['first', 1],
      ['bad', 10],
      ['last', 100],
    ]) {
      await db.transaction(async (tx) => {
        await tx.sales.insert({ name })
        await add(tx.jars, 'till', 'coins', coins)
      })
    }
    await syncAll(db)
    expect(await remote.contents()).toEqual(['jars till coins=101', 'sales first', 'sales last'])
  })

  test.each([
    ['creates', (tx) => tx.jars.insertMany(times(30, (i) => ({ name: `${i}`, coins: 1 })))],
    [
      'updates',
      async (tx) => {
        for (const { id } of await tx.jars.find()) await add(tx.jars, id, 'coins', 1)
      },
    ],
  ])(
    'a transaction of 30 %s is listed with the limit, and arrives when reapplied',
    async (type, write) => {
      const { device, expectEverywhere } = await stage('server', jars, { limits })
      const db = device()
      if (type === 'updates') await db.jars.insertMany(times(30, (i) => ({ name: `${i}` })))
      await db.sync()
      await db.transaction(write)
      await db.sync()
      const listed = await rejectionsOf(db)
      expect(listed.map(({ reason }) => reason)).toEqual(
        times(30, () => expect.stringContaining('20')),
      )

      for (const entry of listed) await entry.reapply()
      await expectEverywhere(
        db,
        times(30, (i) => `jars ${i} coins=1`),
      )
      expect(await listedOf(db)).toEqual([])
    },
  )

  test('a cascade over 30 records goes in parts', async () => {
    const { device, expectEverywhere } = await stage('server', projects, { limits })
    const db = device()
    await db.projects.insert({ id: 'roof', name: 'Roof' })
    await db.tasks.insertMany(times(30, (i) => ({ name: `${i}`, project: 'roof' })))
    await db.sync()
    await db.projects.delete('roof')
    await expectEverywhere(db, [])
    expect(await listedOf(db)).toEqual([])
  })
})
