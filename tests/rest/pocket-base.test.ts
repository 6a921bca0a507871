import { defineSchema, field, model } from 'fieldwise'
import { pocketBase, pocketBaseRealtime } from 'fieldwise/rest'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { startPocketBase } from '../backends/pocketbase/launch.ts'
import type { HttpServer } from '../backends/server-process.ts'
import { loseReply, openDevice, people } from './api.ts'

let api: HttpServer
beforeAll(async () => {
  api = await startPocketBase()
})
afterAll(() => api?.stop())

const options = { stamps: { updatedAt: 'updated' }, dialect: pocketBase() }
const schema = defineSchema({ people: model({ id: field.serverId(), ...people }) })

test('a filter and the changed-since time share PocketBase’s one parameter', async () => {
  const filter = { filter: 'address="Oslo" || address="Bergen"' }
  const writer = openDevice(api, options, { schema })
  const reader = openDevice(api, { ...options, resources: { people: { filter } } }, { schema })
  for (const towns of [
    ['Oslo', 'Rome'],
    ['Bergen', 'Turin'],
  ]) {
    await writer.db.people.insertMany(towns.map((town) => ({ name: town, address: town })))
    await writer.db.sync()
    reader.take()
    await reader.db.sync()
  }
  expect(await reader.names()).toEqual(['Bergen', 'Oslo'])
  expect(reader.take().map(({ query }) => query.filter)).toEqual([
    expect.stringContaining('updated>='),
  ])
})

test.each([
  ['the id derived from its UUID', {}, 'Plain'],
  [
    'a unique field that holds quotes',
    { unique: 'name', fields: { id: { readOnly: true } } },
    'a" || name!="',
  ],
])('S7: a lost create is found by %s', async (_, resource, name) => {
  const resources = { people: { ...resource, filter: { filter: 'address="Nowhere"' } } }
  const device = openDevice(api, { ...options, resources }, { schema })
  await device.db.people.insert({ name })
  loseReply(device, 'POST')
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'offline' })
  expect(await device.db.sync()).toMatchObject({ pushed: 1 })

  const observer = openDevice(api, options, { schema })
  await observer.db.sync()
  expect(await observer.db.people.find({ where: { name } })).toMatchObject([{ address: null }])
})

test('its realtime API brings a change with one read of that record', async () => {
  const writer = openDevice(api, options, { schema })
  const { id } = await writer.db.people.insert({ name: 'Watched' })
  await writer.db.sync()
  const reader = openDevice(
    api,
    { ...options, hints: pocketBaseRealtime() },
    { schema, autoSync: { interval: 3_600_000 } },
  )
  const eventually = (check) => vi.waitFor(check, { timeout: 30_000 })
  // The sync that follows the subscription.
  await eventually(() =>
    expect(reader.requests.slice(-2)).toMatchObject([
      { method: 'POST', status: 204 },
      { method: 'GET', status: 200 },
    ]),
  )
  reader.take()
  const stored = await writer.db.people.update(id, { name: 'Announced' })
  await writer.db.sync()
  await eventually(async () => expect(await reader.names()).toContain('Announced'))
  expect(reader.take()).toMatchObject([{ path: `/api/collections/people/records/${stored.id}` }])
})
