import assert from 'node:assert/strict'
import { type City, cities, openDevice } from './data.ts'
import { type Figure, figure, record } from './samples.ts'
import { type Bench, OURS, type Server, startServer, withServers } from './servers.ts'
import type { Usage } from './usage.ts'
import { post } from './wire.ts'

const USERS = 16
const RECORDS_EACH = 100

interface User {
  readonly login: string
  readonly rows: readonly City[]
  cursor: string
}

type Load = (url: string, user: User) => Promise<unknown>

let sequence = 0

/** What one instance sustains when 16 users send requests back to back. */
export function capacity(bench: Bench): Promise<Figure[]> {
  const loads: [name: string, load: Load][] = [
    ['Pushes of one edit', (url, user) => push(url, user, 1)],
    ['Pushes of 100 edits', (url, user) => push(url, user, RECORDS_EACH)],
    ['Pulls with no news', (url, { login, cursor }) => post(url, 'pull', login, { cursor })],
  ]
  return withServers(bench, OURS, async (servers) => {
    const figures: Figure[] = []
    const users = await Promise.all(servers.map(({ url }) => createUsers(url, USERS)))
    for (const [name, load] of loads) {
      const rate = figure(`${name} per second, ${USERS} users`)
      const cost = figure('… the instance’s processor time for each, ms')
      for (const [index, { url }] of servers.entries()) {
        for (const user of users[index] ?? [])
          user.cursor = (await post(url, 'pull', user.login, {})).cursor
      }
      for (let round = 0; round < bench.rounds; round++) {
        for (const [index, server] of servers.entries()) {
          const result = await sustain(server, users[index] as User[], load, bench.size(2_000))
          record(rate, server.contender, result.perSecond)
          record(cost, server.contender, result.each.cpu)
        }
      }
      figures.push(rate, cost)
      const index = OURS.indexOf('PostgreSQL')
      const alone = (users[index] as User[]).slice(0, 1)
      figures.push(...(await timeInPostgres(bench, servers[index] as Server, alone, load)))
    }
    return figures
  })
}

/** Pushes of one edit from 64 users, in turns with a bare route on the same kind of database. */
export function smallPushes(bench: Bench): Promise<Figure[]> {
  const rates = [
    figure('Pushes of one edit per second, 64 users'),
    figure('Requests per second to a bare route that commits one row'),
  ]
  const costs = rates.map(() => figure('… the process’s processor time for each, ms'))
  const load: Load = (url, user) => push(url, user, 1)
  return withServers(bench, OURS, async (servers) => {
    for (const ours of servers) {
      const users = await createUsers(ours.url, 64)
      const bare = await startServer(bench, ours.contender, 'bare')
      try {
        // The first round only warms both up.
        for (let round = -1; round < bench.rounds; round++) {
          for (const [index, server] of [ours, bare].entries()) {
            const { perSecond, each } = await sustain(server, users, load, bench.size(4_000))
            if (round < 0) continue
            record(rates[index] as Figure, server.contender, perSecond)
            record(costs[index] as Figure, server.contender, each.cpu)
          }
        }
      } finally {
        await bare.stop()
      }
    }
    return rates.flatMap((rate, index) => [rate, costs[index] as Figure])
  })
}

/** With one user nothing queues, so these are the times that a request itself needs. */
async function timeInPostgres(
  bench: Bench,
  server: Server,
  users: readonly User[],
  load: Load,
): Promise<Figure[]> {
  const sql = figure('… with one user, time in PostgreSQL for each, ms')
  const lock = figure('… of which holding the feed’s lock, ms')
  for (let round = 0; round < bench.rounds; round++) {
    const { each } = await sustain(server, users, load, bench.size(1_000))
    record(sql, server.contender, each.sql)
    record(lock, server.contender, each.lock)
  }
  return [sql, lock]
}

async function createUsers(url: string, count: number): Promise<User[]> {
  const users: User[] = []
  while (users.length < count) {
    const user = { login: `user-${users.length}`, rows: cities(RECORDS_EACH), cursor: '' }
    const device = openDevice(url, user.login)
    await device.cities.insertMany(user.rows)
    await device.sync()
    await device.close()
    users.push(user)
  }
  return users
}

async function sustain(
  server: Server,
  users: readonly User[],
  load: Load,
  milliseconds: number,
): Promise<{ perSecond: number; each: Usage }> {
  const before = await server.usage()
  const started = performance.now()
  let requests = 0
  await Promise.all(
    users.map(async (user) => {
      for (; performance.now() - started < milliseconds; requests++) await load(server.url, user)
    }),
  )
  const perSecond = (requests * 1_000) / (performance.now() - started)
  const after = await server.usage()
  const each = (part: keyof Usage): number => (after[part] - before[part]) / requests
  return { perSecond, each: { cpu: each('cpu'), sql: each('sql'), lock: each('lock') } }
}

async function push(url: string, { login, rows }: User, count: number): Promise<void> {
  const stamp = `${new Date().toISOString()}-${(sequence % 36 ** 4).toString(36).padStart(4, '0')}-bench`
  const groups = rows.slice(0, count).map((row) => {
    const { id } = row
    const key = crypto.randomUUID()
    const edits = { name: { value: `Name ${sequence++}`, base: row.name } }
    row.name = edits.name.value
    return { key, writes: [{ type: 'update', model: 'cities', id, stamp, edits }] }
  })
  const { outcomes } = await post(url, 'push', login, { replica: 'bench', groups })
  assert.ok(outcomes.every(({ status }) => status === 'stored'))
}
