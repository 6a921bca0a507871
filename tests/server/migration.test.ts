import { defineSchema, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { bothDatabases, query, startServer } from './servers.ts'
import { at, create, remove, update, wire } from './wire.ts'

const notes = (fields, options) => defineSchema({ notes: model(fields) }, options)
const title = field.string()

describe.each(bothDatabases())('on $name', ({ create: createDatabase }) => {
  /** A database with two notes, and the cursor of a device that holds them. */
  async function seeded(schema, values) {
    const database = await createDatabase()
    const server = await startServer({ database, schema })
    const ada = wire(server, 'ada:x')
    await ada.push(create('n', values), create('gone', values), remove('gone'))
    return { database, server, cursor: (await ada.pull()).cursor }
  }

  test('a new model and a new field need no step, and retire the older instance', async () => {
    const { database, server: old, cursor } = await seeded(notes({ title }), { title: 't' })
    const schema = defineSchema({
      notes: model({ title, color: field.string().default('red') }),
      tags: model({ xmin: field.integer() }),
    })
    const server = await startServer({ database, schema })
    const ada = wire(server, 'ada:x')
    await ada.push(create('tag', { xmin: 3 }, at(1), 'tags'))

    expect(await ada.pull(cursor)).toMatchObject({
      isListing: false,
      records: [{ values: { xmin: 3 } }],
    })
    expect((await ada.read('n')).values).toEqual({ title: 't' })
    expect(await server.db.notes.get('n')).toEqual({ id: 'n', title: 't', color: 'red' })
    expect((await old.fetch(new Request('http://localhost/health'))).status).toBe(503)
    const groups = [{ key: 'k', writes: [update('n', { title: 'stale' })] }]
    expect((await wire(old).post('push', { replica: 'r', groups })).status).toBe(503)
    expect((await ada.read('n')).values.title).toBe('t')
  })

  test('a build that lacks a field neither serves nor erases it', async () => {
    const full = notes({ title, color: field.string().optional() })
    const { database, server } = await seeded(full, { title: 't', color: 'blue' })
    const older = wire(await startServer({ database, schema: notes({ title }) }))
    expect((await older.push(update('n', { title: 'new' }))).records[0].values).toEqual({
      title: 'new',
    })

    const { records, isListing } = await wire(server).pull((await older.pull()).cursor)
    expect(isListing).toBe(true)
    expect(records.at(-1).values).toEqual({ title: 'new', color: 'blue' })
  })

  test('a migration renames and transforms, and carries stamps, owners and tombstones', async () => {
    const before = notes({
      title,
      price: field.string(),
      junk: field.string(),
      kept: field.string(),
    })
    const { database, cursor } = await seeded(before, {
      title: 't',
      price: '1.50',
      junk: 'j',
      kept: 'k',
    })
    await query(database, 'create index by_kept on notes (kept)')
    const memos = {
      renamedFrom: 'notes',
      rename: { title: 'heading' },
      transform: { price: { from: ['price'], value: (old) => Number(old.price) * 100 } },
      remove: ['junk'],
    }
    const schema = defineSchema(
      { memos: model({ heading: title, price: field.integer(), kept: field.string() }) },
      { migrations: [{ version: 1, models: { memos } }] },
    )
    const [server] = await Promise.all([1, 2].map(() => startServer({ database, schema })))

    const values = { heading: 't', price: 150, kept: 'k' }
    expect(await wire(server, 'ada:x', { schema: 1 }).pull(cursor)).toMatchObject({
      isListing: true,
      records: [
        { model: 'memos', id: 'gone', deleted: true },
        { model: 'memos', id: 'n', values, stamp: at(1) },
      ],
    })
    expect(await server.db.memos.restore('gone')).toMatchObject(values)
    const [row] = await query(database, "select * from memos where id = 'n'")
    expect(
      Object.keys(row)
        .filter((name) => name[0] !== '_')
        .sort(),
    ).toEqual(['heading', 'id', 'kept', 'price'])
    await query(database, 'drop index by_kept')

    const refused = await wire(server).post('pull', {})
    expect(refused.status).toBe(409)
    expect((await refused.json()).error.message).toContain('Update the app')
    await expect(startServer({ database, schema: before })).rejects.toMatchObject({
      code: 'outdated',
    })
  })

  test('a change that the stored records do not fit fails, and leaves them whole', async () => {
    const schema = notes({ title })
    const { database, cursor } = await seeded(schema, { title: 't' })
    const transform = { title: { from: ['title'], value: () => JSON.parse('') } }
    for (const unfit of [
      notes({ title: field.integer() }),
      notes({ title, needed: field.string() }),
      notes({ title }, { migrations: [{ version: 1, models: { notes: { transform } } }] }),
    ]) {
      await expect(startServer({ database, schema: unfit })).rejects.toMatchObject({
        code: 'migration',
        model: 'notes',
      })
    }
    const ada = wire(await startServer({ database, schema }), 'ada:x')
    expect((await ada.pull(cursor)).records).toEqual([])
    expect((await ada.read('n')).values).toEqual({ title: 't' })
  })

  test('a field that starts or stops sharing changes who sees the old records', async () => {
    const plain = notes({ title, teams: field.set(field.string()) })
    const { database } = await seeded(plain, { title: 't', teams: ['x'] })
    const bobUnder = async (schema) => wire(await startServer({ database, schema }), 'bob:x')
    const shared = await (await bobUnder(notes({ title, teams: field.groups() }))).pull()
    expect(shared.ids).toEqual(['gone', 'n'])
    expect(await (await bobUnder(plain)).pull(shared.cursor)).toMatchObject({
      isListing: true,
      ids: [],
    })
  })

  test("another program's table of the same name is left alone", async () => {
    const database = await createDatabase()
    await query(database, 'create table notes (theirs text)')
    await expect(startServer({ database })).rejects.toThrow('notes: The database has another table')
  })
})

test.each([
  ['fieldwise_feed', 'a'],
  ['notes', '_owner'],
  ['notes', 'Title'],
  ['notes', 'x'.repeat(64)],
])('%s.%s is refused as a name in SQL', async (name, second) => {
  const schema = defineSchema({ [name]: model({ title, [second]: title }) })
  await expect(startServer({ schema })).rejects.toMatchObject({
    code: 'invalid-schema',
    model: name,
  })
})
