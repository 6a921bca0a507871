import { defineSchema, field, model } from 'fieldwise'
import { ifMatch, pagePaging, postgrest, restRemote, routedRemote } from 'fieldwise/rest'
import { describe, expect, test } from 'vitest'
import { loseReply, openScripted, people, serverIds } from './api.ts'
import { answer, linesOf, openTables } from './table.ts'

const three = () => ({
  people: ['Ada', 'Bo', 'Cy'].map((name, i) => ({ id: i + 1, name, address: 'Oslo' })),
})

describe.each([restRemote, routedRemote].map((connect) => ({ connect, name: connect.name })))(
  '$name',
  ({ connect }) => {
    async function synced(tables, options, quirk, schema = serverIds, database = {}) {
      const device = openTables(tables, schema, { connect, ...options }, quirk, database)
      await device.db.sync()
      device.take()
      return device
    }

    describe('absent is unknown', () => {
      const withTags = defineSchema({
        people: model({ id: field.serverId(), ...people, tags: field.set(field.string()) }),
      })

      test('a set that the list leaves out is read before a member is added', async () => {
        const tables = { people: [{ id: 1, name: 'Ada', tags: ['a'] }] }
        const summary = ({ path }) =>
          path === '/api/people' ? [{ id: 1, name: 'Ada' }] : undefined
        const device = await synced(tables, {}, summary, withTags)
        await device.db.people.update(1, ({ tags }) => ({ tags: [...tags, 'b'] }))
        await device.db.sync()
        device.take()
        await device.db.sync()
        expect(tables.people[0].tags).toEqual(['a', 'b'])
        expect(await device.db.people.get(1)).toMatchObject({ tags: ['a', 'b'] })
        expect(linesOf(device.take())).toEqual(['GET /people'])
      })

      test('a create leaves out what the app did not give, but sends its null', async () => {
        const device = await synced({ people: [] })
        await device.db.people.insertMany([{ name: 'Ada' }, { name: 'Bo', address: null }])
        await device.db.sync()
        expect(device.writes().map(({ body }) => body)).toEqual([
          { name: 'Ada' },
          { name: 'Bo', address: null },
        ])
      })

      test('a list of changes that hides a newer edit does not let an older one overwrite it unlisted', async () => {
        const tables = three()
        const device = await synced(tables, {}, ({ path }) =>
          path === '/api/people' ? three().people : undefined,
        )
        await device.db.people.update(1, { address: 'Mine' })
        tables.people[0].address = 'Theirs'
        await device.db.sync()
        expect(await device.conflicts()).toMatchObject([{ lost: { address: 'Theirs' } }])
      })
    })

    describe('not seeing a record does not prove a delete', () => {
      const asGuest = (isGuest) => (request) =>
        isGuest(request) ? (request.path === '/api/people' ? [] : answer(404)) : undefined

      test('an edit that was listed while its record was hidden goes out when it shows again', async () => {
        let isGuest = false
        const tables = three()
        const device = await synced(
          tables,
          {},
          asGuest(() => isGuest),
        )
        await device.db.people.update(1, { address: 'Rome' })
        isGuest = true
        await device.db.sync()
        expect(await device.conflicts()).toMatchObject([{ lost: { address: 'Rome' } }])
        isGuest = false
        await device.db.sync()
        expect([tables.people[0].address, await device.conflicts()]).toEqual(['Rome', []])
      })

      test('a record that the list shows exists, though its URL gives a gateway’s 404', async () => {
        const device = await synced(three(), {}, ({ path }) =>
          path === '/api/people' ? undefined : new Response('no route', { status: 404 }),
        )
        await device.db.people.update(1, { name: 'Edited' })
        await device.db.people.delete(2)
        expect(await device.db.sync()).toMatchObject({ failed: 2 })
        expect(await device.names()).toEqual(['Cy', 'Edited'])
      })

      test('an API with no GET for one record still takes edits and deletes', async () => {
        const tables = three()
        const device = await synced(tables, {}, ({ method, path }) =>
          method === 'GET' && path !== '/api/people' ? answer(405) : undefined,
        )
        await device.db.people.update(1, { name: 'Edited' })
        await device.db.people.delete(2)
        await device.db.sync()
        expect(tables.people.map(({ name }) => name)).toEqual(['Edited', 'Cy'])
      })

      test('a 410 to a delete is done', async () => {
        const device = await synced(three(), {}, ({ method }) =>
          method === 'DELETE' ? answer(410) : undefined,
        )
        await device.db.people.delete(1)
        expect(await device.db.sync()).toMatchObject({ pushed: 1, failed: 0, rejected: 0 })
      })
    })

    describe('only this record is this record', () => {
      test('a URL that gives another record gets no write, and neither does any other', async () => {
        const tables = three()
        const device = await synced(tables, { concurrency: 1 }, ({ path }) =>
          path === '/api/people/1' ? tables.people[2] : undefined,
        )
        await device.db.people.update(1, { name: 'Edited' })
        await device.db.people.delete(2)
        expect(await device.db.sync()).toMatchObject({ failed: 2 })
        expect(device.writes()).toEqual([])
      })

      test.each([
        [202, { id: 1, status: 'queued' }, { location: '/jobs/1' }],
        [200, { id: 1, message: 'Thanks' }, {}],
        [303, {}, { location: '/jobs/1' }],
      ])(
        'a create that gets %i and %j is awaited, and never repeated',
        async (status, body, headers) => {
          const tables = three()
          const device = await synced(tables, {}, ({ method }) =>
            method === 'POST' ? answer(status, body, headers) : undefined,
          )
          const { id } = await device.db.people.insert({ name: 'Di' })
          await device.db.sync()
          await device.restart()
          await device.db.sync()
          expect([device.writes().length, await device.pending()]).toEqual([1, 1])

          tables.people.push({ id: 4, name: 'Di' })
          await device.db.sync()
          expect(await device.db.people.get(id)).toMatchObject({ id: '4' })
          expect(await device.names()).toEqual(['Ada', 'Bo', 'Cy', 'Di'])
        },
      )

      test('an update that is queued stays unsent until the record shows it', async () => {
        const tables = three()
        const device = await synced(tables, {}, ({ method }) =>
          method === 'PATCH' ? answer(202, { id: 1 }) : undefined,
        )
        await device.db.people.update(1, { name: 'Later' })
        expect(await device.db.sync()).toMatchObject({ failed: 1 })
        tables.people[0].name = 'Later'
        await device.db.sync()
        expect([
          await device.pending(),
          await device.rejections(),
          await device.conflicts(),
        ]).toEqual([0, [], []])
      })

      test('an edit that changes the id leaves one record', async () => {
        const tables = { people: [{ id: 'ada', name: 'ada' }] }
        const device = await synced(
          tables,
          {},
          ({ body }) => body && Object.assign(tables.people[0], { id: body.name, name: body.name }),
        )
        await device.db.people.update('ada', { name: 'king' })
        await device.db.sync()
        expect(await device.db.people.find()).toMatchObject([{ id: 'king' }])
      })
    })

    describe('a create in doubt', () => {
      const dishes = defineSchema({
        people: model({
          id: field.serverId(),
          ...people,
          due: field.dateTime().optional(),
          hours: field.number().optional(),
        }),
      })

      test.each([
        [{ address: 'a\nb' }, { address: 'a\r\nb' }],
        [{ address: 'R&D' }, { address: 'R&amp;D' }],
        [{ due: '2027-02-02T10:00:00.623Z' }, { due: '2027-02-02T10:00:01Z' }],
        [{ hours: 1 / 3 }, { hours: 0.33 }],
        [{ address: null }, { address: '' }],
      ])('with %j is found though the API stores %j', async (given, tidied) => {
        const tables = { people: [] }
        const device = await synced(
          tables,
          {},
          ({ body }) => void (body && Object.assign(body, tidied)),
          dishes,
        )
        await device.db.people.insert({ name: 'Ada', ...given })
        loseReply(device, 'POST')
        await device.db.sync().catch(() => {})
        await device.db.sync()
        expect([tables.people.length, await device.db.people.count()]).toEqual([1, 1])
      })

      test('does not take a record that has a value where it has none', async () => {
        const tables = { people: [] }
        let isDown = true
        const device = await synced(tables, {}, ({ method }) =>
          isDown && method === 'POST' ? Promise.reject(new TypeError('terminated')) : undefined,
        )
        await device.db.people.insert({ name: 'Ada' })
        await device.db.sync().catch(() => {})
        tables.people.push({ id: 1, name: 'Ada', address: 'Another’s' })
        isDown = false
        await device.db.sync()
        expect(tables.people).toHaveLength(2)
      })

      test('waits while the API is busy with its idempotency key', async () => {
        let attempts = 0
        const device = await synced(
          { people: [] },
          { dialect: { idempotencyHeader: 'key' } },
          ({ method }) => {
            if (method !== 'POST' || ++attempts > 2) return undefined
            return attempts === 1
              ? Promise.reject(new TypeError('terminated'))
              : answer(409, { title: 'Outstanding' })
          },
        )
        await device.db.people.insert({ name: 'Ada' })
        await device.db.sync().catch(() => {})
        expect(await device.db.sync()).toMatchObject({ rejected: 0 })
        await device.db.sync()
        expect([
          await device.pending(),
          new Set(device.writes().map(({ headers }) => headers.key)).size,
        ]).toEqual([0, 1])
      })

      test('a refused twin is adopted by its unique field, and its other values merge', async () => {
        const tables = { people: [] }
        const device = await synced(
          tables,
          { resources: { people: { unique: 'name' } } },
          ({ method }) => (method === 'POST' ? answer(422, { name: ['is taken'] }) : undefined),
        )
        const { id } = await device.db.people.insert({ name: 'Ada', address: 'Rome' })
        tables.people.push({ id: 7, name: 'Ada', address: null })
        await device.db.sync()
        expect(tables.people).toEqual([{ id: 7, name: 'Ada', address: 'Rome' }])
        expect([(await device.db.people.get(id)).id, await device.db.people.count()]).toEqual([
          '7',
          1,
        ])
      })
    })

    describe('nothing is stuck in silence', () => {
      test.each([403, 404, 412])(
        'a %i to the edit of a record that can be read is listed, and others go',
        async (status) => {
          const tables = three()
          const device = await synced(tables, {}, ({ method, path }) =>
            method === 'PATCH' && path.endsWith('/1')
              ? answer(status, { message: 'Not yours' })
              : undefined,
          )
          for (const id of [1, 2]) await device.db.people.update(id, { address: 'Rome' })
          expect(await device.db.sync()).toMatchObject({ pushed: 1, rejected: 1 })
          expect(await device.rejections()).toMatchObject([{ id: '1', reason: 'Not yours' }])
        },
      )

      test('a row-level policy is a refusal, also as a 401', async () => {
        const problem = { code: '42501', message: 'new row violates row-level security policy' }
        const device = await synced(
          { people: [] },
          { dialect: postgrest() },
          ({ body }) => body && answer(401, problem),
        )
        await device.db.people.insert({ name: 'Ada' })
        expect(await device.db.sync()).toMatchObject({ rejected: 1 })
      })

      test.each([
        [{ errors: [{ detail: 'no', pointer: '#/home_town_id' }] }],
        [{ home_town_id: { 1: ['no'] } }],
        [
          {
            code: 'invalid',
            message: 'Bad',
            data: { status: 400, params: { home_town_id: 'no' } },
          },
        ],
      ])('%j blames one field, and the other is stored', async (problem) => {
        const tables = three()
        const options = { resources: { people: { fields: { address: 'home_town_id' } } } }
        const device = await synced(
          tables,
          options,
          ({ body }) => body?.home_town_id && answer(400, problem),
        )
        await device.db.people.update(1, { name: 'Edited', address: 'Nowhere' })
        await device.db.sync()
        expect(tables.people[0].name).toBe('Edited')
        expect((await device.rejections()).map(({ values }) => values)).toEqual([
          { address: 'Nowhere' },
        ])
      })

      test.each([
        ['a proxy has weakened', ''],
        ['the API wants as it is', 'W/'],
      ])('If-Match works for updates and deletes with a tag that %s', async (_, prefix) => {
        const tables = three()
        const device = await synced(
          tables,
          { dialect: { conditional: ifMatch() }, concurrency: 1 },
          ({ method, path, headers }, plain) => {
            if (method === 'GET') return answer(200, plain(), { etag: `W/"${path}"` })
            return headers['if-match'] === `${prefix}"${path}"` ? undefined : answer(412)
          },
        )
        await device.db.people.update(1, { name: 'Edited' })
        await device.db.people.delete(2)
        await device.db.sync()
        expect(tables.people.map(({ name }) => name)).toEqual(['Edited', 'Cy'])
        expect(device.writes().length).toBeLessThan(5)
      })

      test('a large body gets longer than the timeout to go up', async () => {
        const device = await synced({ people: [] }, { timeout: 500 }, async ({ body }) => {
          if (body) await new Promise((resolve) => setTimeout(resolve, 700))
        })
        await device.db.people.insert({ name: 'x'.repeat(4_000_000) })
        expect(await device.db.sync()).toMatchObject({ pushed: 1 })
      })
    })

    test('If-Match carries the row’s own tag for a composite key', async () => {
      const schema = defineSchema({
        seats: model({
          id: field.key('row', 'seat'),
          row: field.string(),
          seat: field.integer(),
          guest: field.string(),
        }),
      })
      const tables = { seats: [{ id: 7, row: 'a', seat: 1, guest: 'Ada' }] }
      const tagged = ({ method, path, headers }, plain) => {
        if (method === 'GET') return answer(200, plain(), { etag: `"${path}"` })
        return headers['if-match'] === `"${path}"` ? undefined : answer(412)
      }
      const device = await synced(tables, { dialect: { conditional: ifMatch() } }, tagged, schema)
      await device.db.seats.update({ row: 'a', seat: 1 }, { guest: 'Bo' })
      await device.db.sync()
      expect(tables.seats[0].guest).toBe('Bo')
    })
    test('pages that wrap round are a circle', async () => {
      const dialect = { paging: pagePaging({ param: 'page' }) }
      const device = openScripted(({ query }) => [three().people[(query.page - 1) % 3]], {
        connect,
        dialect,
      })
      await expect(device.db.sync()).rejects.toThrow(/circle/)
      expect(device.take()).toHaveLength(4)
    })

    test('records made offline get their ids in the order of their making', async () => {
      const tables = { people: [] }
      let turns = 40
      const device = await synced(tables, {}, async () => {
        // Earlier requests take longer, so any that overlap are overtaken.
        for (let turn = turns--; turn > 0; turn--) await new Promise(setImmediate)
      })
      const names = Array.from({ length: 12 }, (_, i) => `Person ${i}`)
      for (const name of names) await device.db.people.insert({ name })
      await device.db.sync()
      expect(tables.people.map(({ name }) => name)).toEqual(names)
    })
  },
)
