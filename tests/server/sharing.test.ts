import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { openDevice, pendingOn } from './devices.ts'
import { bothDatabases, startServer } from './servers.ts'

const USERS = [0, 1, 2]
const user = fc.constantFrom(...USERS)
const groups = fc.subarray(['x', 'y', 'z'])
const pick = fc.nat(20)
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ type: fc.constant('belong'), user, groups }) },
  { weight: 3, arbitrary: fc.record({ type: fc.constant('create'), user, groups }) },
  { weight: 3, arbitrary: fc.record({ type: fc.constant('share'), user, groups, pick }) },
  {
    weight: 3,
    arbitrary: fc.record({ type: fc.constantFrom('edit', 'edit', 'delete'), user, pick }),
  },
  { weight: 5, arbitrary: fc.record({ type: fc.constant('sync'), user }) },
  // The user's groups change between two requests of one sync, which may be cut off there.
  {
    weight: 2,
    arbitrary: fc.record({
      type: fc.constant('sync'),
      user,
      groups,
      request: fc.nat(3),
      cut: fc.boolean(),
    }),
  },
  { weight: 1, arbitrary: fc.record({ type: fc.constant('purge'), user }) },
)

describe.each(bothDatabases())('on $name', ({ create }) => {
  test('as memberships and sharing change, a synced device holds exactly what its user may see', async () => {
    const server = await startServer({
      database: await create(),
      canShare: () => true,
      limits: { pageRecords: 2, requestsPerSecond: Infinity },
    })
    let runs = 0

    async function run(steps) {
      // Runs share the database, under names of their own.
      const prefix = `${1_000 + runs++}-`
      const named = (list) => list.map((group) => prefix + group)
      const memberships = USERS.map(() => named(['x']))
      const owners = new Map()
      let beforeRequest = () => {}
      const devices = USERS.map((index) =>
        openDevice({
          fetch: server.fetch,
          login() {
            beforeRequest()
            return `${prefix}${index}:${memberships[index]}`
          },
        }),
      )

      async function syncAndCheck(index) {
        await devices[index].sync()
        const visible = (await server.db.notes.find({ after: prefix })).filter(
          (note) =>
            owners.get(note.id) === index ||
            note.groups.some((group) => memberships[index].includes(group)),
        )
        expect(await devices[index].notes.find()).toEqual(visible)
        expect(await pendingOn(devices[index])).toBe(0)
      }

      for (const [number, { type, user, groups, pick, request, cut }] of steps.entries()) {
        const db = devices[user]
        const held = await db.notes.find()
        const note = held[pick % held.length]
        if (type === 'belong') memberships[user] = named(groups)
        if (type === 'create') {
          owners.set(prefix + number, user)
          await db.notes.insert({ id: prefix + number, title: 'new', groups: named(groups) })
        }
        if (type === 'share' && note) await db.notes.update(note.id, { groups: named(groups) })
        if (type === 'edit' && note) await db.notes.update(note.id, { title: `${number}` })
        if (type === 'delete' && note) await db.notes.delete(note.id)
        if (type === 'purge') await server.purge({ olderThanDays: 0 })
        if (type === 'sync' && !groups) await syncAndCheck(user)
        if (type === 'sync' && groups) {
          let requests = 0
          beforeRequest = () => {
            if (requests++ < request) return
            memberships[user] = named(groups)
            if (cut) throw new Error('logged out')
          }
          await db.sync().catch((error) => expect(error.code).toBe('unauthorized'))
          beforeRequest = () => {}
        }
      }
      for (const index of [...USERS, ...USERS]) await syncAndCheck(index)
      await Promise.all(devices.map((db) => db.close()))
    }

    const story = fc.array(step, { minLength: 10, maxLength: 50, size: 'max' })
    await fc.assert(fc.asyncProperty(story, run), {
      seed: Number(process.env.SEED ?? 6),
      numRuns: Number(process.env.RUNS ?? 25),
    })
  }, 600_000)
})

test('a record that was hidden only while its edit arrived comes back with the access', async () => {
  const server = await startServer()
  await server.db.notes.insert({ id: 'n', title: 'Plan', groups: ['office'] }, { owner: 'ann' })
  const bob = openDevice({
    login: 'bob:office',
    async fetch(request) {
      if (!request.url.endsWith('/pull')) request.headers.set('authorization', 'bob')
      return server.fetch(request)
    },
  })
  await bob.sync()
  await bob.notes.update('n', { title: 'Plan B' })
  expect((await bob.sync()).rejected).toBe(1)
  await bob.sync()
  expect(await bob.notes.get('n')).toMatchObject({ title: 'Plan' })
})
