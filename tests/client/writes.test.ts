import {
  changesOf,
  createDatabase,
  discard,
  FieldwiseError,
  markChanged,
  memoryStorage,
  storeSynced,
  unsentOf,
} from 'fieldwise'
import { describe, expect, test, vi } from 'vitest'
import { current, latch, record } from './datestamped-api.ts'
import { localDatabase, schema, watchedStorage } from './local-database.ts'

test('creating a database touches no storage', () => {
  const open = vi.fn()
  createDatabase({ schema, storage: { open, destroy: vi.fn() } }).people.watch()
  expect(open).not.toHaveBeenCalled()
})

test.each([
  ['a wrong type', { age: 'old' }, 'invalid-value', 'age'],
  ['an unknown field', { nick: 'A' }, 'unknown-field', 'nick'],
  ['null in a required field', { name: null }, 'invalid-value', 'name'],
])('%s names the model, record and field, and stores nothing', async (_name, bad, code, field) => {
  const db = localDatabase()
  const ada = await db.people.insert({ id: 17, name: 'Ada' })
  const error = await db.people.update(17, { city: 'Bern', ...bad }).catch((error) => error)
  expect(error).toBeInstanceOf(FieldwiseError)
  expect(error).toMatchObject({ code, model: 'people', id: '17', field })
  expect(error.message).toContain(`people/17: "${field}"`)
  await expect(
    db.people.insertMany([{ name: 'Grace' }, { name: 'Edsger', ...bad }]),
  ).rejects.toMatchObject({ code })
  expect(await db.people.find()).toEqual([ada])
})

test('a missing, deleted or taken id is an error', async () => {
  const db = localDatabase()
  await db.people.insert({ id: 1, name: 'Ada' })
  const notFound = { code: 'not-found', model: 'people' }
  await expect(db.people.update(2, { name: 'Grace' })).rejects.toMatchObject({
    ...notFound,
    id: '2',
  })
  await expect(db.people.delete(2)).rejects.toMatchObject(notFound)
  await expect(db.people.insert({ id: '1', name: 'Grace' })).rejects.toMatchObject({
    code: 'already-exists',
  })
  await db.people.delete(1)
  await expect(db.people.update(1, { name: 'Grace' })).rejects.toMatchObject(notFound)
  expect(await db.people.get(1)).toBeUndefined()
  expect(await db.people.restore(1)).toMatchObject({ name: 'Ada' })
})

test('S25: changing an object after passing it in, or one from a query, changes nothing', async () => {
  const db = localDatabase()
  const values = { id: '1', name: 'Ada', notes: { list: [1] } }
  const inserting = db.people.insert(values)
  values.notes.list.push(2)
  expect((await inserting).notes).toEqual({ list: [1] })
  const changes = { notes: { list: [3] } }
  const updating = db.people.update(1, changes)
  changes.notes.list.push(4)
  await updating

  const list = await current(db.people.watch())
  expect(() => list[0].notes.list.push(5)).toThrow(TypeError)
  expect(() => Object.assign(list[0], { name: 'Grace' })).toThrow(TypeError)
  expect(() => list.pop()).toThrow(TypeError)
  expect(await db.people.get(1)).toMatchObject({ name: 'Ada', notes: { list: [3] } })
})

test('updates by function do not overwrite each other, in one tab or in two', async () => {
  const storage = memoryStorage()
  const tabs = [localDatabase({ storage }), localDatabase({ storage })]
  await tabs[0].people.insert({ id: 1, name: 'Ada', age: 0 })
  await Promise.all(
    Array.from({ length: 40 }, (_, i) =>
      tabs[i % 2].people.update(1, ({ age }) => ({ age: age + 1 })),
    ),
  )
  expect((await tabs[1].people.get(1)).age).toBe(40)
})

test('a write that equals what this tab last saw still overrules another tab', async () => {
  const storage = memoryStorage()
  const [one, two] = [localDatabase({ storage }), localDatabase({ storage })]
  await one.people.insert({ id: 1, name: 'Ada' })
  await two.people.update(1, { name: 'Grace' })
  await one.people.update(1, { name: 'Ada' })
  expect((await two.people.get(1)).name).toBe('Ada')
})

test('the clock survives a restart under a wall clock that stepped back', async () => {
  const storage = memoryStorage()
  const stampAfterWrite = async (name, now) => {
    const db = localDatabase({ storage, now: () => now })
    await db.people.insert({ id: name, name })
    return (await db.people.inspect(name)).fields.name.stamp
  }
  expect(
    (await stampAfterWrite('Ada', 2_000_000)) < (await stampAfterWrite('Grace', 1_990_000)),
  ).toBe(true)
})

test('reset returns fields to their defaults', async () => {
  const db = localDatabase()
  await db.people.insert({ id: 1, name: 'Ada', age: 36, city: 'Bern', active: false })
  expect(await db.people.reset(1, ['city'])).toMatchObject({ city: 'Oslo', active: false })
  expect(await db.people.reset(1)).toMatchObject({ name: 'Ada', age: 36, active: true })
  expect(await db.people.reset(1, ['age'])).toMatchObject({ age: null })
  await expect(db.people.reset(1, ['name'])).rejects.toMatchObject({ field: 'name' })
})

test('a failed commit is a typed error, and live queries take the write back', async () => {
  let isFull = false
  const storage = watchedStorage(async (name, call) => {
    if (name === 'commit' && isFull) throw new DOMException('Full', 'QuotaExceededError')
    return call()
  })
  const db = localDatabase({ storage })
  const shown = record(db.people.watch())
  await db.people.insert({ id: 1, name: 'Ada' })
  isFull = true
  await expect(db.people.update(1, { name: 'Grace' })).rejects.toMatchObject({ code: 'quota' })
  expect(shown.slice(-3).map(([{ name }]) => name)).toEqual(['Ada', 'Grace', 'Ada'])
})

test('close lets waiting writes finish and completes live queries; destroy removes the data', async () => {
  const storage = memoryStorage()
  const db = localDatabase({ storage })
  const complete = vi.fn()
  db.people.watch().subscribe({ complete })
  db.people.insert({ name: 'Ada' })
  await db.close()
  expect(complete).toHaveBeenCalledOnce()
  await expect(db.people.count()).rejects.toMatchObject({ code: 'closed' })
  const reopened = localDatabase({ storage })
  expect(await reopened.people.count()).toBe(1)
  await reopened.destroy()
  expect(await localDatabase({ storage }).people.count()).toBe(0)
})

test('data that is removed under a database stops it with an error', async () => {
  const storage = memoryStorage()
  const db = localDatabase({ storage })
  await db.people.insert({ name: 'Ada' })
  await localDatabase({ storage }).destroy()
  await expect(current(db.people.watch())).rejects.toMatchObject({ code: 'closed' })
  expect(await current(db.status$)).toMatchObject({ state: 'stopped', error: { code: 'closed' } })
})

describe('a transaction', () => {
  test('that fails on another, closed database leaves this one open', async () => {
    const [db, other] = [localDatabase(), localDatabase()]
    await other.close()
    await expect(db.transaction(() => other.people.count())).rejects.toMatchObject({
      code: 'closed',
    })
    expect(await db.people.count()).toBe(0)
  })

  test('reads its own writes, and emits once', async () => {
    const db = localDatabase()
    await db.people.insert({ id: 1, name: 'Ada' })
    const counts = record(db.people.watchCount())
    const names = await db.transaction(async (tx) => {
      await tx.people.insertMany([{ name: 'Grace' }, { name: 'Edsger' }])
      await tx.people.delete(1)
      expect([await tx.people.count(), await db.people.count()]).toEqual([2, 1])
      return (await tx.people.find({ orderBy: { name: 'desc' } })).map(({ name }) => name)
    })
    expect(names).toEqual(['Grace', 'Edsger'])
    expect(counts).toEqual([1, 2])
  })

  test('stores nothing if it throws, and nothing of a step whose error it caught', async () => {
    const db = localDatabase()
    const failing = db.transaction(async (tx) => {
      await tx.people.insert({ name: 'Ada' })
      throw new Error('no')
    })
    await expect(failing).rejects.toThrow('no')
    let escaped: unknown
    await db.transaction(async (tx) => {
      escaped = tx
      await tx.people.insert({ id: 1, name: 'Grace' })
      await tx.people.insertMany([{ name: 'Edsger' }, { id: 1, name: 'Twin' }]).catch(() => {})
    })
    await expect(escaped.people.delete(1)).rejects.toMatchObject({ code: 'transaction' })
    expect(await db.people.find()).toMatchObject([{ name: 'Grace' }])
  })

  test('that waits lets other writes pass, and runs again if they changed what it read', async () => {
    const db = localDatabase()
    await db.people.insert({ id: 1, name: 'Ada', age: 1 })
    const network = latch()
    const slow = db.transaction(async (tx) => {
      const { age } = await tx.people.get(1)
      await network.opened
      await tx.people.update(1, { age: age * 10 })
    })
    await db.people.update(1, { age: 2 })
    network.open()
    await slow
    expect((await db.people.get(1)).age).toBe(20)
  })

  test('that writes around itself ends in an error, not in a hang', async () => {
    const db = localDatabase()
    await db.people.insert({ id: 1, name: 'Ada', age: 1 })
    const around = db.transaction(async (tx) => {
      await db.people.update(1, { age: (await tx.people.get(1)).age + 1 })
    })
    await expect(around).rejects.toMatchObject({ code: 'transaction' })
  })
})

test('an app can store a value as synced, mark it as changed and discard the edit', async () => {
  const db = localDatabase()
  await storeSynced(db.people, 1, { name: 'Ada', tags: ['a', 'b'] })
  expect(await db.people.inspect(1)).toMatchObject({
    unsent: null,
    fields: { name: { stamp: null } },
  })
  await db.people.update(1, { tags: ['b', 'c'], city: 'Bern' })
  await markChanged(db.people, 1, ['name'])
  expect((await db.people.inspect(1)).fields).toMatchObject({
    name: { value: 'Ada', unsent: true },
    tags: { synced: ['a', 'b'], added: ['c'], removed: ['a'] },
  })
  expect(await current(unsentOf(db))).toMatchObject([{ model: 'people', id: '1', state: 'unsent' }])
  await discard(db.people, 1, ['tags'])
  await storeSynced(db.people, 1, { city: 'Rome' })
  expect(await db.people.get(1)).toMatchObject({ tags: ['a', 'b'], city: 'Rome' })
  await db.people.delete(1)
  await discard(db.people, 1)
  expect(await db.people.inspect(1)).toMatchObject({ unsent: null, deleted: false })
  expect((await current(db.status$)).pending).toBe(0)
})

test('the change stream gives before, after and origin', async () => {
  const db = localDatabase()
  const changes = record(changesOf(db))
  const ada = await db.people.insert({ id: 1, name: 'Ada' })
  const older = await db.people.update(1, { age: 37 })
  await markChanged(db.people, 1, ['name'])
  await db.people.delete(1)
  expect(changes).toEqual(
    [
      [undefined, ada],
      [ada, older],
      [older, undefined],
    ].map(([before, after]) => ({
      model: 'people',
      id: '1',
      before,
      after,
      origin: 'local',
    })),
  )
})
