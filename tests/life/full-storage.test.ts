import { withHeadroom } from '@fieldwise/client'
import {
  activityOf,
  deletedOf,
  discard,
  FieldwiseError,
  keepActivity,
  memoryStorage,
} from 'fieldwise'
import { expect, test } from 'vitest'
import { current, setUpApi } from '../client/datestamped-api.ts'
import { watchedStorage } from '../client/local-database.ts'

const { api, device, deviceWithAda } = setUpApi()

const RESERVE = 30_000

/** A storage that holds `limit` bytes of records, its reserve included. */
function limitedStorage(limit) {
  const disk = { used: 0, reserved: 0, limit }
  const bytes = (record) => (record ? JSON.stringify(record).length : 0)
  function mustFit(more) {
    if (disk.used + disk.reserved + more <= disk.limit) return
    throw new FieldwiseError('quota', 'Full')
  }
  const storage = watchedStorage(async (name, call, [commit]) => {
    if (name !== 'commit') return call()
    const growth = commit.changes.reduce((sum, c) => sum + bytes(c.after) - bytes(c.before), 0)
    // As in a browser, no write goes through on a storage that is quite full.
    mustFit(Math.max(growth, 1))
    const isStored = await call()
    if (isStored) disk.used += growth
    return isStored
  }, memoryStorage())
  const reserve = {
    async keep(mustHaveRoom) {
      mustFit(RESERVE - disk.reserved + (mustHaveRoom ? 1000 : 0))
      disk.reserved = RESERVE
    },
    async release() {
      disk.reserved = 0
    },
  }
  const fillUp = () => {
    disk.limit = disk.used + disk.reserved
  }
  const connect = () => withHeadroom(storage, reserve)
  return { storage: connect(), connect, disk, fillUp }
}

const isRefused = (write) => expect(write).rejects.toMatchObject({ code: 'quota' })
const LONG = 'x'.repeat(5000)

test('a full storage sends its edits, and no tab spends the room on anything else', async () => {
  const { connect, disk, fillUp } = limitedStorage(1e6)
  const [{ db }, other] = [device({ storage: connect() }), device({ storage: connect() })]
  await db.people.insertMany(Array.from({ length: 20 }, (_, i) => ({ name: `${i}` })))
  await other.db.people.count()
  fillUp()
  await isRefused(db.people.insert({ name: 'One more' }))
  disk.limit -= 5000

  expect(await db.sync()).toMatchObject({ pushed: 20 })
  expect(await api.list('people')).toHaveLength(20)
  for (const tab of [db, other.db]) await isRefused(tab.people.insert({ name: 'One more' }))
  disk.limit = 1e6
  await other.db.people.insert({ name: 'One more' })
  expect(disk.reserved).toBe(RESERVE)
})

test('news that does not fit holds up no edit', async () => {
  const { storage, fillUp } = limitedStorage(1e6)
  const { db } = await deviceWithAda({ storage })
  await db.people.insert({ name: 'Grace' })
  await api.post('people', { name: 'Large', address: LONG.repeat(10) })
  fillUp()
  for (let i = 0; i < 2; i++) await isRefused(db.sync())
  expect((await api.list('people')).map(({ name }) => name)).toContain('Grace')
  expect((await current(db.status$)).pending).toBe(0)
})

test.each([
  ['deleting an unsent record', (db, id) => db.people.delete(id)],
  ['discarding it', (db, id) => discard(db.people, id)],
  [
    'sending and deleting it',
    (db, id) =>
      db
        .sync()
        .then(() => db.people.delete(id))
        .then(db.sync),
  ],
])('%s frees its space, also in the activity log', async (_, free) => {
  const { storage, fillUp } = limitedStorage(1e6)
  const { db } = device({ storage, activity: keepActivity() })
  const { id } = await db.people.insert({ name: 'Large', address: LONG })
  fillUp()
  const later = () => db.people.insert({ name: 'Later', address: LONG.slice(1000) })
  await isRefused(later())
  await free(db, id)
  await later()
})

test('one write that is too large costs neither later writes nor what can be restored', async () => {
  const { storage } = limitedStorage(RESERVE + 20_000)
  const { db } = await deviceWithAda({ storage, activity: keepActivity() })
  await db.people.delete(1)
  await db.sync()
  await isRefused(db.people.insert({ name: 'Huge', address: LONG.repeat(10) }))
  await db.sync()
  await db.people.insert({ name: 'Small' })
  expect(await deletedOf(db.people)).toHaveLength(1)
  expect(await activityOf(db.people, 1)).toHaveLength(2)
})

test('with no room at all, a database still opens and reads, months later too', async () => {
  const { storage, disk } = limitedStorage(1e6)
  await (await deviceWithAda({ storage, activity: keepActivity() })).db.close()
  disk.limit = 0
  const { db } = device({ storage, activity: keepActivity(), now: () => Date.now() + 1e10 })
  expect(await db.people.count()).toBe(1)
})
