import { AsyncLocalStorage } from 'node:async_hooks'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { backup } from '@fieldwise/server'
import { describe, expect, test } from 'vitest'
import { FIRST_RELEASE } from '../compatibility/releases.ts'
import {
  authenticate,
  bothDatabases,
  gate,
  query,
  startServer,
  temporaryFolder,
} from './servers.ts'
import { create, like, remove, update, wire } from './wire.ts'

const get = (server, path, headers = {}) =>
  server.fetch(new Request(`http://localhost${path}`, { headers }))

test('metrics count requests, outcomes, problems and streams, for the bearer of the token', async () => {
  expect((await get(await startServer(), '/metrics')).status).toBe(404)
  const notes = ({ record }) => void JSON.parse(record.title)
  const server = await startServer({ metrics: { token: 'scraper' }, hooks: { notes } })
  for (const title of ['1', '2', 'not JSON', 3])
    await wire(server).push(create(`${title}`, { title }))
  await get(server, '/v1/events', { authorization: 'ada' })
  await get(server, '/v1/made_up')
  expect((await get(server, '/metrics', { authorization: 'Bearer other' })).status).toBe(401)

  const text = await (await get(server, '/metrics', { authorization: 'Bearer scraper' })).text()
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE fieldwise_request_duration_seconds histogram',
      'fieldwise_requests_total{route="/v1/push",status="200"} 4',
      'fieldwise_requests_total{route="/other",status="401"} 1',
      'fieldwise_request_duration_seconds_bucket{route="/v1/push",le="+Inf"} 4',
      'fieldwise_pushed_transactions_total{outcome="stored"} 2',
      'fieldwise_pushed_transactions_total{outcome="rejected"} 1',
      'fieldwise_problems_total{event="hook-failed"} 1',
      'fieldwise_open_streams 1',
    ]),
  )
})

test('a backup taken while a transaction is open holds what was committed, and serves', async () => {
  const folder = temporaryFolder()
  const [database, copy] = [join(folder, 'data.db'), join(folder, "ada's copy.db")]
  const [entered, released] = [gate(), gate()]
  const server = await startServer({ database })
  await wire(server).push(create('before', { title: 'before' }))
  const { cursor } = await wire(server).pull()
  const writing = server.transaction(async (tx) => {
    await tx.notes.insert({ title: 'during' }, { owner: 'ada' })
    entered.resolve()
    await released.promise
  })
  await entered.promise
  await backup([database, copy]).finally(released.resolve)
  await writing

  const restored = wire(await startServer({ database: copy }))
  expect((await restored.pull()).ids).toEqual(['before'])
  expect(await restored.pull(cursor)).toMatchObject({ isListing: false, ids: [] })
})

test('a backup that cannot be taken says why, and leaves no file', async () => {
  const folder = temporaryFolder()
  const [text, copy] = [join(folder, 'notes.txt'), join(folder, 'copy.db')]
  writeFileSync(text, 'This is no database, but it is long enough to have a header.')
  await expect(backup([text])).rejects.toThrow('Usage: fieldwise backup')
  await expect(backup(['postgres://localhost/db', copy])).rejects.toThrow('pg_dump')
  await expect(backup([copy, text])).rejects.toThrow('There is no file')
  await expect(backup([text, text])).rejects.toThrow('exists already')
  await expect(backup([text, copy])).rejects.toThrow('could not be copied')
  expect(readdirSync(folder)).toEqual(['notes.txt'])
})

describe.each(bothDatabases())('on $name', ({ create: createDatabase }) => {
  const users = (server, count) =>
    Array.from({ length: count }, (_, i) => wire(server, `user${i}:all`))

  test('pushes that arrive together share a commit, and a bad one sinks only itself', async () => {
    const server = await startServer({ database: await createDatabase() })
    await query(server.database, 'create unique index titles on notes (title)')
    const pushAll = (titleOf) =>
      Promise.all(
        users(server, 30).map((user, i) =>
          user.push(create(titleOf(i) + i, { title: titleOf(i) })),
        ),
      )
    await pushAll((i) => `own ${i}`)
    expect((await query(server.database, 'select seq from fieldwise_commits')).length).toBeLessThan(
      10,
    )
    const outcomes = await pushAll((i) => (i === 7 ? 'own 0' : `next ${i}`))
    expect(outcomes.flatMap(({ status }, i) => (status === 'stored' ? [] : i))).toEqual([7])
  })

  test('pulls that arrive together each get their own news', async () => {
    const server = await startServer({ database: await createDatabase() })
    const all = users(server, 6)
    const cursors = []
    for (const [i, user] of all.entries()) {
      cursors.push((await user.pull()).cursor)
      await user.push(
        create(`shared${i}`, { title: '', groups: ['all'] }),
        create(`own${i}`, { title: '' }),
      )
    }
    const alone = []
    for (const [i, user] of all.entries()) alone.push(await user.page(cursors[i]))
    expect(alone[4].records.map(({ id }) => id)).toEqual(['shared4', 'own4', 'shared5'])
    expect(await Promise.all(all.map((user, i) => user.page(cursors[i])))).toEqual(alone)
  })

  test("a hook runs in its own request's asynchronous context", async () => {
    const request = new AsyncLocalStorage()
    const notes = () => ({ body: request.getStore() })
    const server = await startServer({ database: await createDatabase(), hooks: { notes } })
    await Promise.all(
      users(server, 3).map((user, i) =>
        request.run(`${i}`, () => user.push(create(`${i}`, { title: '' }))),
      ),
    )
    expect((await server.db.notes.find()).map(({ body }) => body)).toEqual(['0', '1', '2'])
  })

  test("the first release's database opens, with its cursors and receipts, and retires its instances", async () => {
    const database = await createDatabase()
    const { defineSchema, field, model } = FIRST_RELEASE
    const schema = defineSchema({
      notes: model({ title: field.string(), likes: field.counter(), groups: field.groups() }),
    })
    const old = await FIRST_RELEASE.createSyncServer({
      schema,
      database,
      authenticate,
      logger() {},
    })
    const groups = [{ key: 'in-doubt', writes: [like('n')] }]
    await wire(old, 'ada:x').push(
      create('n', { title: 'n', groups: ['x'] }),
      create('gone', { title: '' }),
      remove('gone'),
    )
    await wire(old, 'ada:x').pushGroups(groups)
    const { cursor } = await wire(old, 'bob:x').pull()

    const server = await startServer({ database })
    const late = { replica: 'r', groups: [{ key: 'k', writes: [like('n')] }] }
    expect((await wire(old).post('push', late)).status).toBe(503)
    await old.close()
    expect(
      (await wire(server, 'ada:x').pushGroups(groups)).outcomes[0].records[0].values.likes,
    ).toBe(1)
    await wire(server).push(update('n', { title: 'new' }))
    expect(await wire(server, 'bob:x').pull(cursor)).toMatchObject({ isListing: false, ids: ['n'] })
    expect((await wire(server, 'ada', { liveOnly: true }).pull()).ids).toEqual(['n'])
    const limits = await (await get(server, '/v1/limits', { authorization: 'ada' })).json()
    expect(limits.capabilities).toContain('shares')
  })
})
