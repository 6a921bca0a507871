import { defineSchema, field, model } from 'fieldwise'
import { polymorphic } from 'fieldwise/rest'
import { expect, test } from 'vitest'
import { openScripted, serverIds } from './api.ts'
import { openTables } from './table.ts'

const withFields = (fields) => defineSchema({ people: model({ id: field.serverId(), ...fields }) })
test.each([
  ['N', 'Y'],
  ['f', 't'],
  ['no', 'yes'],
  ['False', 'True'],
  [0, 1],
])('a soft delete’s flag of %j is live, and %j is deleted', async (no, yes) => {
  const tables = {
    people: [
      { id: 1, name: 'Ada', gone: no },
      { id: 2, name: 'Bo', gone: yes },
    ],
  }
  const device = openTables(tables, serverIds, {
    dialect: { softDelete: { field: 'gone', type: 'flag' } },
  })
  await device.db.sync()
  expect(await device.names()).toEqual(['Ada'])
})

test.each(['0001-01-01T00:00:00', '0001-01-01T00:00:00Z', '0001-01-01', '0000-00-00 00:00:00'])(
  'the zero time %s is no value',
  async (zero) => {
    const schema = withFields({ day: field.date().optional(), time: field.dateTime().optional() })
    const device = openTables({ people: [{ id: 1, day: zero, time: zero }] }, schema)
    await device.db.sync()
    expect(await device.db.people.find()).toEqual([{ id: '1', day: null, time: null }])
  },
)

test('null in a field with a default reads as the default', async () => {
  const device = openTables(
    { people: [{ id: 1, rank: null }] },
    withFields({ rank: field.integer().default(3) }),
  )
  await device.db.sync()
  expect(await device.db.people.find()).toEqual([{ id: '1', rank: 3 }])
})

test.each(['latin1', 'utf8'])('%s under a Latin-1 label is read right', async (encoding) => {
  const bytes = Buffer.from(JSON.stringify([{ id: 1, name: 'Zoë Müller' }]), encoding)
  const device = openScripted(
    () =>
      new Response(bytes, { headers: { 'content-type': 'application/json;charset=ISO-8859-1' } }),
  )
  await device.db.sync()
  expect(await device.names()).toEqual(['Zoë Müller'])
})

test('millions of escapes and digits in a text leave a 64-bit id whole', async () => {
  const name = `\\"12345678901234567890\\\\${'\\u4e2d'.repeat(4_000_000)}`
  const device = openScripted(() => new Response(`[{"name":"${name}","id":9007199254740993}]`))
  await device.db.sync()
  expect((await device.db.people.get('9007199254740993')).name.slice(0, 23)).toBe(
    '"12345678901234567890\\中',
  )
})

test('a polymorphic id goes back as the number that its model has', async () => {
  const schema = defineSchema({
    posts: model({ id: field.serverId() }),
    photos: model({ id: field.serverId() }),
    notes: model({ id: field.serverId(), on: field.ref(['posts', 'photos']) }),
  })
  const tables = { posts: [{ id: 7 }], photos: [{ id: '8' }], notes: [] }
  const device = openTables(tables, schema, {
    resources: { notes: { fields: { on: polymorphic({ type: 'kind', id: 'on_id' }) } } },
  })
  await device.db.sync()
  await device.db.notes.insertMany([{ on: 'posts/7' }, { on: 'photos/8' }])
  await device.db.sync()
  expect(tables.notes.map((note) => note.on_id)).toEqual([7, '8'])
})
