// What a user discards is never sent, and what an API refuses of one step takes the rest along.
import { defineSchema, discard, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { add, listedOf, rejectionsOf, syncLosing, syncThrough } from './device.ts'
import { REMOTES, stage } from './stage.ts'

const name = field.string()
const schema = defineSchema({
  scans: model({ name }),
  invoices: model({ name, scan: field.ref('scans', { deleteOrphans: true }).optional() }),
  lines: model({ name, invoice: field.ref('invoices', { onDelete: 'cascade' }) }),
  jars: model({ name, coins: field.counter() }),
})

async function withInvoice(kind) {
  const staged = await stage(kind, schema)
  const db = staged.device()
  await db.scans.insert({ id: 'scan', name: 'Scan' })
  await db.invoices.insert({ id: 'may', name: 'May', scan: 'scan' })
  await db.lines.insert({ id: 'line', name: 'Line', invoice: 'may' })
  await db.sync()
  return { ...staged, db, before: await staged.remote.contents() }
}

describe.each(REMOTES)('on %s', (kind) => {
  test('a discarded delete takes back its cascade and its orphans', async () => {
    const { db, before, expectEverywhere } = await withInvoice(kind)
    await db.invoices.delete('may')
    await discard(db.invoices, 'may')
    await expectEverywhere(db, before)
    expect(await listedOf(db)).toEqual([])
  })

  test('a discarded insert leaves no orphan behind', async () => {
    const { device, expectEverywhere } = await stage(kind, schema)
    const db = device()
    await db.scans.insert({ id: 'scan', name: 'Scan' })
    await db.sync()
    await discard(db.invoices, (await db.invoices.insert({ name: 'May', scan: 'scan' })).id)
    await expectEverywhere(db, ['scans Scan'])
  })

  test('the edits of a discarded record stay unsent, though its create arrived', async () => {
    const { remote, device, expectEverywhere } = await stage(kind, schema)
    const db = device()
    const names = []
    remote.refuses = ({ record }) => void names.push(record.name)
    await db.scans.insert({ id: 'scan', name: 'First' })
    await syncLosing(db, 'reply')
    await db.scans.update('scan', { name: 'Second' })
    await discard(db.scans, 'scan')
    await expectEverywhere(db, [])
    expect(new Set(names)).toEqual(new Set(['First']))
  })

  test.each(['from', 'to'])(
    'a transfer is undone when "%s" is refused, and can be redone',
    async (bad) => {
      const { remote, device, expectEverywhere } = await stage(kind, schema)
      const db = device()
      await db.jars.insertMany(['from', 'to'].map((id) => ({ id, name: id, coins: 50 })))
      await db.sync()
      remote.refuses = ({ record }) => record.name === bad && 'It is sealed.'
      await db.transaction(async (tx) => {
        await add(tx.jars, 'from', 'coins', -10)
        await add(tx.jars, 'to', 'coins', 10)
      })
      await expectEverywhere(db, ['jars from coins=50', 'jars to coins=50'])

      remote.refuses = () => undefined
      for (const entry of await rejectionsOf(db)) await entry.reapply()
      await expectEverywhere(db, ['jars from coins=40', 'jars to coins=60'])
    },
  )
})

describe('on REST, a cascade', () => {
  async function deletesOf(db) {
    const paths = []
    await syncThrough(db, ({ method, path }, pass) => {
      if (method === 'DELETE') paths.push(path)
      return pass()
    })
    return paths
  }
  const whileItHasLines = (remote, reason) => {
    remote.refuses = ({ model, type }) =>
      model === 'invoices' && type === 'delete' && remote.rowsOf('lines').length > 0 && reason
  }

  test.each(['It violates a foreign key.', 'It still has lines.'])(
    'sends the children first when the API says "%s"',
    async (reason) => {
      const { db, remote } = await withInvoice('REST')
      whileItHasLines(remote, reason)
      await db.invoices.delete('may')
      expect(await deletesOf(db)).toEqual([
        '/invoices/may',
        '/lines/line',
        '/invoices/may',
        '/scans/scan',
      ])
      expect(await listedOf(db)).toEqual([])
    },
  )

  test('leaves them alone for any other reason, until the user insists', async () => {
    const { db, remote, before, expectEverywhere } = await withInvoice('REST')
    whileItHasLines(remote, 'Nein.')
    await db.invoices.delete('may')
    expect(await deletesOf(db)).toEqual(['/invoices/may'])
    await expectEverywhere(db, before)
    const [entry, ...others] = await rejectionsOf(db)
    expect(others).toEqual([])
    await entry.reapply()
    await expectEverywhere(db, [])
  })
})

test('on the server, a long chain goes in few requests, and stops at a refused link', async () => {
  const chain = defineSchema({ links: model({ name, previous: field.ref('links').optional() }) })
  const { remote, device } = await stage('server', chain)
  const db = device()
  remote.refuses = ({ record }) => record.name === '150' && 'No.'
  const link = (_, i) => ({ id: `l${i}`, name: `${i}`, previous: i > 0 ? `l${i - 1}` : null })
  await db.links.insertMany(Array.from({ length: 200 }, link))
  let requests = 0
  await syncThrough(db, (_request, pass) => {
    requests++
    return pass()
  })
  expect(await remote.db.links.find()).toHaveLength(150)
  expect(await rejectionsOf(db)).toMatchObject([{ type: 'create', id: 'l150' }])
  expect(requests).toBeLessThan(30)
})
