import { defineSchema, field, model } from 'fieldwise'
import { jsonServer, snakeCase } from 'fieldwise/rest'
import { describe, expect, test } from 'vitest'
import { LONG_AGO, openDevice, openScripted, people, startApi, withoutDate } from './api.ts'

const NOW = Date.parse('2026-03-04T05:06:07.123Z')
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString()

describe.each([
  ['a datestamp per field', {}],
  ['one time per record', { updatedAt: 'updatedAt' }],
  ['no times', 'none'],
])('with %s', (_, stamps) => {
  test('edits to different fields on two devices both survive, and then all is quiet', async () => {
    const api = await startApi({ people: [{ id: 1, name: 'Ada', address: 'Old', secret: 7 }] })
    const [a, b] = [0, 1].map(() => openDevice(api, { stamps, dialect: jsonServer() }))
    await Promise.all([a.db.sync(), b.db.sync()])
    await a.db.people.update(1, { name: 'Ada King' })
    await b.db.people.update(1, { address: 'New' })
    for (const device of [a, b, a]) await device.db.sync()

    const both = { name: 'Ada King', address: 'New' }
    expect(await a.db.people.get(1)).toEqual({ id: '1', ...both })
    expect(await b.db.people.get(1)).toEqual({ id: '1', ...both })
    expect(api.data.people).toMatchObject([{ id: 1, ...both, secret: 7 }])
    expect(a.writes().map(({ body }) => 'address' in body)).toEqual([false])
    await a.db.sync()
    expect(a.writes()).toEqual([])
  })
})

test.each([
  ['a later datestamp', {}, { nameDatestamp: inSeconds(3600) }, 'Theirs'],
  ['an earlier datestamp', {}, { nameDatestamp: '2021-01-01T00:00:00Z' }, 'Mine'],
  ['a later updatedAt', { updatedAt: 'at' }, { at: inSeconds(3600) }, 'Theirs'],
  ['an earlier updatedAt', { updatedAt: 'at' }, { at: '2021-01-01T00:00:00Z' }, 'Mine'],
  ['no time', 'none', { nameDatestamp: inSeconds(3600) }, 'Mine'],
])('a field changed on both sides, with %s on the API', async (_, stamps, time, winner) => {
  const row = { id: 1, name: 'Ada', nameDatestamp: LONG_AGO, at: LONG_AGO }
  const api = await startApi({ people: [row] }, withoutDate)
  let now = Date.now()
  const device = openDevice(api, { stamps }, { now: () => now })
  await device.db.sync()
  await device.db.people.update(1, { name: 'Mine' })
  Object.assign(api.data.people[0], { name: 'Theirs', ...time })
  now += 7_200_000
  expect(await device.db.sync()).toMatchObject({ conflicts: 1 })
  expect([await device.names(), api.data.people[0].name]).toEqual([[winner], winner])
})

test('a model may have fields with a datestamp and fields without', async () => {
  const row = { id: 1, name: 'Ada', nameDatestamp: LONG_AGO, address: 'Old', at: LONG_AGO }
  const api = await startApi({ people: [row] })
  const device = openDevice(api, {
    stamps: { suffix: 'Datestamp', updatedAt: 'at' },
    resources: { people: { fields: { address: { stamp: false } } } },
  })
  await device.db.sync()
  await device.db.people.update(1, { name: 'Mine', address: 'Mine' })
  const theirs = { name: 'Theirs', nameDatestamp: '2021-01-01', address: 'Theirs' }
  Object.assign(api.data.people[0], { ...theirs, at: inSeconds(30) })
  await device.db.sync()
  expect(await device.db.people.get(1)).toMatchObject({ name: 'Mine', address: 'Theirs' })

  device.take()
  await device.db.people.update(1, { address: 'Again' })
  await device.db.sync()
  expect(device.writes()[0].body).toEqual({ address: 'Again' })
})

test.each([
  ['2020-01-01T00:00:00.000Z', '2026-03-04T05:06:07.123Z'],
  ['2020-01-01T00:00:00.123456', '2026-03-04T05:06:07.123000'],
  ['2020-01-01 00:00:00', '2026-03-04 05:06:07'],
  ['2020-01-01T00:00:00.12+00:00', '2026-03-04T05:06:07.123+00:00'],
  ['2020-01-01 00:00:00.5+02', '2026-03-04 07:06:07.123+02'],
  ['2020-01-01T00:00:00.000+0530', '2026-03-04T10:36:07.123+0530'],
  ['2020-01-01T00:00:00-08:00', '2026-03-03T21:06:07-08:00'],
  ['2020-01-01T00:00Z', '2026-03-04T05:06Z'],
  ['20200101T000000Z', '20260304T050607Z'],
  ['2020-01-01', '2026-03-04'],
  ['2020-01-01 00:00:00 UTC', '2026-03-04 05:06:07 UTC'],
  ['Wed, 01 Jan 2020 00:00:00 GMT', 'Wed, 04 Mar 2026 05:06:07 GMT'],
  ['/Date(1577836800000)/', '/Date(1772600767123)/'],
  [1577836800, 1772600767],
  [1577836800.5, 1772600767.123],
  [1577836800000, 1772600767123],
  [1577836800000000, 1772600767123000],
  ['1577836800000', '1772600767123'],
  ['2020-01-01 00:00:00', '2026-03-04 06:06:07', 'Europe/Berlin'],
])('a stamp goes back spelled like %j', async (seen, sent, timeZone) => {
  const api = await startApi({ people: [{ id: 1, name: 'A', nameDatestamp: seen }] }, withoutDate)
  const device = openDevice(api, { stamps: { timeZone } }, { now: () => NOW })
  await device.db.sync()
  await device.db.people.update(1, { name: 'B' })
  await device.db.sync()
  expect(api.data.people).toEqual([{ id: 1, name: 'B', nameDatestamp: sent }])
})

test('two edits within one second both get newer stamps on an API that keeps seconds', async () => {
  const api = await startApi({ people: [{ id: 1, name: 'A', nameDatestamp: 1e9 }] }, withoutDate)
  const device = openDevice(api, {}, { now: () => NOW })
  await device.db.sync()
  for (const name of ['B', 'C']) {
    await device.db.people.update(1, { name })
    await device.db.sync()
  }
  expect(device.writes().map(({ body }) => body.nameDatestamp)).toEqual([1772600767, 1772600768])
})

test('the spelling of stamps and the type of ids outlast a restart that sees no record', async () => {
  const schema = defineSchema({
    people: model({ id: field.serverId(), ...people, bossId: field.ref('people').optional() }),
  })
  const row = { id: 1, name: 'A', nameDatestamp: '2020-01-01 00:00:00', at: LONG_AGO }
  const rows = Array.from({ length: 20 }, (_, index) => ({ ...row, id: index + 1 }))
  const api = await startApi({ people: rows })
  const dialect = jsonServer({ changedSince: { field: 'at' } })
  const device = openDevice(api, { dialect }, { schema })
  await device.db.sync()
  await device.restart()
  device.take()

  await device.db.people.update(1, { bossId: '2' })
  await device.db.sync()
  const [pull, , patch] = device.take()
  expect(pull.rows).toBe(0)
  expect(patch.body).toMatchObject({
    bossId: 2,
    bossIdDatestamp: expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/),
  })
})

test('an example sets the spelling for an empty table, and the suffix follows the naming', async () => {
  const api = await startApi({ people: [] }, withoutDate)
  const options = { stamps: { example: 1e9 }, dialect: { naming: snakeCase } }
  const device = openDevice(api, options, { now: () => NOW })
  await device.db.people.insert({ name: 'Ada' })
  await device.db.sync()
  expect(api.data.people).toMatchObject([{ name: 'Ada', name_datestamp: 1772600767 }])
})

test('parse and format handle a spelling of the API’s own', async () => {
  const stamps = {
    suffix: '_at',
    parse: (text) => text.replace(/(\d\d)\/(\d\d)\/(\d{4})/, '$3-$2-$1'),
    format: (time) => time.toISOString().replace(/(\d+)-(\d+)-(\d+)T(.{5}).*/, '$3/$2/$1 $4'),
  }
  const row = { id: 1, name: 'A', name_at: '04/03/2026 05:06' }
  const api = await startApi({ people: [row] }, withoutDate)
  const device = openDevice(api, { stamps }, { now: () => NOW })
  await device.db.sync()
  expect((await device.db.people.inspect(1)).fields.name.stamp).toBe('2026-03-04T05:06:00.000Z')
  await device.db.people.update(1, { name: 'B' })
  await device.db.sync()
  expect(api.data.people[0]).toMatchObject({ name: 'B', name_at: '04/03/2026 05:07' })
})

test('a dateTime without an offset is read and written in the configured zone', async () => {
  const schema = defineSchema({ events: model({ at: field.dateTime() }) })
  const device = openScripted(
    ({ body }) => (body ? { id: 1, ...body } : [{ id: 1, at: '2026-07-01 12:00:00' }]),
    { stamps: { updatedAt: 'changed', timeZone: 'Europe/Berlin' } },
    { schema },
  )
  await device.db.sync()
  expect((await device.db.events.get(1)).at).toBe('2026-07-01T10:00:00.000Z')
  await device.db.events.update(1, { at: '2026-12-01T10:00:00Z' })
  await device.db.sync()
  expect(device.writes()[0].body).toEqual({ at: '2026-12-01 11:00:00' })
})

test('a datestamp declared as a field is refused, unless it is read-only', async () => {
  const api = await startApi({ people: [] })
  const schema = defineSchema({
    people: model({ name: field.string(), nameDatestamp: field.dateTime().optional() }),
  })
  expect(() => openDevice(api, {}, { schema })).toThrow('is the datestamp of "name"')

  const resources = { people: { fields: { nameDatestamp: { readOnly: true } } } }
  const { db } = openDevice(api, { resources }, { schema })
  const { id } = await db.people.insert({ name: 'Ada' })
  await db.sync()
  expect(api.data.people).toEqual([{ id, name: 'Ada', nameDatestamp: expect.any(String) }])
  expect(await db.people.get(id)).toEqual(api.data.people[0])
})
