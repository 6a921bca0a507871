import { getRequestListener } from '@hono/node-server'
import express from 'express'
import { defineSchema, field, memoryStorage, migration, model } from 'fieldwise'
import { Hono } from 'hono'
import { filter, firstValueFrom } from 'rxjs'
import { describe, expect, test } from 'vitest'
import { isPush, openDevice, pendingOn, titlesOn } from './devices.ts'
import { bothDatabases, gate, listenOn, startServer } from './servers.ts'

const addLike = ({ likes }) => ({ likes: likes + 1 })
const until = (observable, predicate) => firstValueFrom(observable.pipe(filter(predicate)))

describe.each(bothDatabases())('on $name', ({ create, backUp }) => {
  const start = async (options = {}) => startServer({ database: await create(), ...options })

  test('S7: a push whose reply is lost is stored once, and later edits follow it', async () => {
    const server = await start()
    let losesReplies = true
    const fetch = async (request) => {
      const response = await server.fetch(request)
      if (losesReplies && isPush(request)) throw new TypeError('fetch failed')
      return response
    }
    const db = openDevice({ fetch })
    const { id } = await db.notes.insert({ title: 'once', likes: 1 })
    for (let attempt = 0; attempt < 2; attempt++) {
      await expect(db.sync()).rejects.toMatchObject({ code: 'offline' })
      await db.notes.update(id, addLike)
      await server.db.notes.update(id, addLike)
    }
    losesReplies = false
    await db.sync()
    expect(await server.db.notes.find()).toMatchObject([{ id, likes: 5 }])
    expect(await db.notes.find()).toMatchObject([{ id, likes: 5 }])
    expect(await pendingOn(db)).toBe(0)
  })

  test('a change that is pulled while a push is in doubt arrives with its answer', async () => {
    const server = await start()
    let isPushDown = false
    const fetch = async (request) =>
      isPushDown && isPush(request) ? new Response(null, { status: 503 }) : server.fetch(request)
    const db = openDevice({ fetch })
    const { id } = await db.notes.insert({ title: 'first' })
    await db.sync()
    isPushDown = true
    await db.notes.update(id, { title: 'mine' })
    await db.sync()
    await server.db.notes.update(id, { body: 'theirs' })
    expect(await db.sync()).toMatchObject({ failed: 1 })
    isPushDown = false
    await db.sync()
    expect(await db.notes.get(id)).toMatchObject({ title: 'mine', body: 'theirs' })
  })

  test.each(['before', 'after'])(
    'S20: altered values arrive when announced %s the reply',
    async (order) => {
      const notes = ({ record }) => ({ title: record.title.toUpperCase() })
      const server = await start({ hooks: { notes } })
      const [announced, answered] = [gate(), gate()]
      const fetch = async (request) => {
        const response = await server.fetch(request)
        if (isPush(request)) {
          await server.db.notes.update('n', { body: 'added by the server' })
          if (order === 'before') await announced.promise
          answered.resolve()
        }
        if (!request.url.endsWith('/events')) return response
        let events = 0
        const relay = new TransformStream({
          async transform(chunk, controller) {
            const isOfPush = ++events > 1
            if (isOfPush && order === 'after') await answered.promise
            controller.enqueue(chunk)
            if (isOfPush) setTimeout(announced.resolve, 20)
          },
        })
        return new Response(response.body.pipeThrough(relay), response)
      }
      const db = openDevice({ fetch, autoSync: { interval: 3_600_000 } })
      await until(db.status$, (status) => status.lastSyncedAt)
      await db.notes.insert({ id: 'n', title: 'quiet' })
      expect(await until(db.notes.watchOne('n'), (note) => note?.body)).toMatchObject({
        title: 'QUIET',
      })
      expect(await firstValueFrom(db.conflicts$)).toEqual([])
    },
  )

  test('S21: a device that is destroyed and made again gets everything', async () => {
    const { fetch } = await start()
    const storage = memoryStorage()
    const first = openDevice({ fetch, storage })
    await first.notes.insertMany([{ title: 'a' }, { title: 'b' }])
    await first.sync()
    await first.sync()
    await first.destroy()
    const second = openDevice({ fetch, storage })
    await second.sync()
    expect(await titlesOn(second)).toEqual(['a', 'b'])
  })

  test.each([
    { news: 1, pullsAgain: true },
    { news: 9, pullsAgain: true },
    { news: 9, pullsAgain: false },
  ])(
    'S21: a device ahead of a restored backup resyncs and keeps its edits: %j',
    async ({ news, pullsAgain }) => {
      let server = await start()
      const db = openDevice({ fetch: (request) => server.fetch(request) })
      await db.notes.insert({ id: 'kept', title: 'as backed up' })
      await db.sync()
      await db.sync()
      await server.close()
      const backup = await backUp(server.database)

      server = await startServer({ database: server.database })
      await db.notes.update('kept', { title: 'lost with the server' })
      await db.notes.insertMany([{ title: 'lost too' }, { title: 'and this' }])
      await db.sync()
      if (pullsAgain) await db.sync()
      await db.notes.update('kept', { body: 'unsent' })
      await db.notes.insert({ title: 'unsent' })

      server = await startServer({ database: backup })
      for (let i = 0; i < news; i++)
        await server.db.notes.insert({ title: 'news' }, { owner: 'ada' })
      await db.sync()
      // An edit's author sends it again when the server shows an older stamp.
      expect(await titlesOn(db)).toEqual([
        'lost with the server',
        ...Array(news).fill('news'),
        'unsent',
      ])
      expect(await db.notes.find()).toEqual(await server.db.notes.find())
      expect((await server.db.notes.get('kept')).body).toBe('unsent')
    },
  )

  test('a device older than the purge resyncs, and keeps or lists its edits', async () => {
    const server = await start()
    const db = openDevice({ fetch: server.fetch })
    await db.notes.insertMany(['kept', 'purged', 'edited'].map((id) => ({ id, title: id })))
    await db.sync()
    for (const id of ['purged', 'edited']) await server.db.notes.delete(id)
    expect(await server.purge({ olderThanDays: 0 })).toBe(2)

    for (const id of ['kept', 'edited']) await db.notes.update(id, { body: 'unsent' })
    await db.sync()
    expect(await db.notes.find()).toMatchObject([{ id: 'kept', body: 'unsent' }])
    expect(await db.notes.find()).toEqual(await server.db.notes.find())
    const [conflict] = await firstValueFrom(db.conflicts$)
    expect(conflict).toMatchObject({ id: 'edited', cause: 'delete', lost: { body: 'unsent' } })
    await conflict.reapply()
    await db.sync()
    expect(await server.db.notes.get('edited')).toMatchObject({ title: 'edited', body: 'unsent' })
  })
})

test("a refused transaction is rolled back whole, with the hook's reason", async () => {
  const notes = ({ record, refuse }) => void (record.likes < 0 && refuse('Overdrawn.'))
  const server = await startServer({ hooks: { notes } })
  const db = openDevice({ fetch: server.fetch })
  await db.notes.insertMany(['from', 'to', 'other'].map((id) => ({ id, title: id, likes: 5 })))
  await db.sync()
  await db.transaction(async (tx) => {
    await tx.notes.update('from', { likes: -5 })
    await tx.notes.update('to', { likes: 15 })
  })
  await db.notes.update('other', addLike)
  expect(await db.sync()).toMatchObject({ pushed: 1, rejected: 2 })
  expect((await db.notes.find()).map(({ likes }) => likes)).toEqual([5, 6, 5])
  expect(await db.notes.find()).toEqual(await server.db.notes.find())
  expect(await firstValueFrom(db.rejections$)).toMatchObject([
    { reason: 'Overdrawn.' },
    { reason: 'Overdrawn.' },
  ])
})

test('over HTTP, an insertMany of any size syncs, and a transaction past the limits is rejected', async () => {
  const server = await startServer({ limits: { bodyBytes: 200_000, writes: 300 } })
  const db = openDevice({ url: await listenOn(getRequestListener(server.fetch)) })
  const notes = (count, body) => Array.from({ length: count }, () => ({ title: 't', body: body() }))
  const noise = () => Buffer.from(crypto.getRandomValues(new Uint8Array(60_000))).toString('base64')
  await db.transaction((tx) => tx.notes.insertMany(notes(301, () => null)))
  await db.transaction((tx) => tx.notes.insertMany(notes(50, noise)))
  await db.notes.insertMany(notes(1_500, () => 'x'.repeat(200)))

  expect(await db.sync()).toMatchObject({ pushed: 1_500, rejected: 351, failed: 0 })
  expect(await server.db.notes.find({ limit: 2_000 })).toHaveLength(1_500)
  const reasons = new Set((await firstValueFrom(db.rejections$)).map(({ reason }) => reason))
  expect([...reasons].sort()).toEqual([
    expect.stringMatching(/too large to send.*301 writes/),
    expect.stringMatching(/too large to send.*200000 bytes/),
  ])
})

test('an old app erases no field that it does not know, and shows it after its upgrade', async () => {
  const server = await startServer()
  const { id } = await server.db.notes.insert({ title: 'a', body: 'new field' }, { owner: 'ada' })
  await server.db.settings.insert({ name: 'new model' }, { owner: 'ada' })
  const storage = memoryStorage()
  const schema = defineSchema({ notes: model({ title: field.string() }) })
  const old = openDevice({ fetch: server.fetch, schema, storage })
  await old.sync()
  await old.notes.update(id, { title: 'b' })
  await old.notes.insert({ id: 'z', title: 'from the old app' })
  expect(await old.sync()).toMatchObject({ pushed: 2 })
  await old.close()

  const upgraded = openDevice({ fetch: server.fetch, storage })
  await upgraded.sync()
  expect(await upgraded.notes.get(id)).toMatchObject({ title: 'b', body: 'new field' })
  expect(await upgraded.notes.find()).toEqual(await server.db.notes.find())
  expect(await upgraded.settings.count()).toBe(1)
})

test('an app behind a migration is told to update, and its edits then go in the new shape', async () => {
  const schema = defineSchema(
    { notes: model({ heading: field.string() }) },
    { migrations: [migration(1, { notes: { rename: { title: 'heading' } } })] },
  )
  const { fetch, db } = await startServer({ schema })
  const storage = memoryStorage()
  const old = openDevice({
    fetch,
    storage,
    schema: defineSchema({ notes: model({ title: field.string() }) }),
  })
  await old.notes.insert({ title: 'unsent' })
  await expect(old.sync()).rejects.toThrow('Update the app')
  await old.close()
  await openDevice({ fetch, storage, schema }).sync()
  expect(await db.notes.find()).toMatchObject([{ heading: 'unsent' }])
})

test.each([
  ['Hono', (fetch) => getRequestListener(new Hono().mount('/api/sync', fetch).fetch)],
  ['Express', (fetch) => express().use('/api/sync', getRequestListener(fetch)).use(express.json())],
])('mounted in %s, changes appear live, and again after the stream drops', async (_, mount) => {
  const server = await startServer()
  const listener = mount(server.fetch)
  const streams = []
  const origin = await listenOn((request, response) => {
    if (request.url.endsWith('/events')) streams.push(response)
    listener(request, response)
  })
  const url = `${origin}/api/sync/`
  const [writer, reader] = [
    openDevice({ url }),
    openDevice({ url, autoSync: { interval: 3_600_000 } }),
  ]
  await until(reader.status$, (status) => status.lastSyncedAt)
  for (const count of [1, 2]) {
    await writer.notes.insert({ title: 'long enough to be compressed '.repeat(1_000) })
    await writer.sync()
    expect(await until(reader.notes.watchCount(), (held) => held >= count)).toBe(count)
    for (const stream of streams) stream.destroy()
  }
})

test.each([
  ['a login page', () => new Response('<html>')],
  ["another API's JSON", () => Response.json({ records: 7 })],
  ["a proxy's error", () => new Response('Bad gateway', { status: 502 })],
])('%s in place of a reply stops the sync and loses nothing', async (_, impostor) => {
  const server = await startServer()
  let isFaked = () => true
  const db = openDevice({
    fetch: (request) => (isFaked(request) ? impostor() : server.fetch(request)),
  })
  await db.notes.insert({ title: 'unsent' })
  await expect(db.sync()).rejects.toMatchObject({ code: 'remote' })
  isFaked = isPush
  expect(await db.sync()).toMatchObject({ pushed: 0, failed: 1 })
  isFaked = () => false
  await db.sync()
  expect(await server.db.notes.find()).toMatchObject([{ title: 'unsent' }])
})

test('long pages are each fetched once, and one that was asked for ahead may be lost', async () => {
  const server = await startServer({ limits: { pageRecords: 2 } })
  const titles = [...'abcdefgh'].map((letter) => letter.repeat(60_000))
  for (const title of titles) await server.db.notes.insert({ title }, { owner: 'ada' })
  let pulls = 0
  const db = openDevice({
    fetch: (request) =>
      ++pulls === 3 ? Promise.reject(new TypeError('fetch failed')) : server.fetch(request),
  })
  await expect(db.sync()).rejects.toMatchObject({ code: 'offline' })
  expect(await db.notes.count()).toBe(4)
  await db.sync()
  expect(await titlesOn(db)).toEqual(titles)
  expect(pulls).toBe(5)
})

test('a model of 300 fields, with fractions among them, comes back exactly', async () => {
  const values = Object.fromEntries(
    Array.from({ length: 300 }, (_, i) => [`f${i}`, i % 3 ? `"${i}"\n` : 0.1 + i / 7]),
  )
  const fields = Object.keys(values).map((name, i) => [
    name,
    i % 3 ? field.string() : field.number(),
  ])
  const server = await startServer({
    schema: defineSchema({ wide: model(Object.fromEntries(fields)) }),
  })
  const { id } = await server.db.wide.insert(values)
  expect(await server.db.wide.get(id)).toEqual({ id, ...values })
})
