import { startPostgres } from '@fieldwise/backends/postgres'
import { filter, firstValueFrom } from 'rxjs'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { TIME_TO_INSTALL } from '../backends/system-packages.ts'
import { openDevice } from './devices.ts'
import { installPgBouncer, startPgBouncer } from './pgbouncer.ts'
import { startServer } from './servers.ts'
import { create, like, wire } from './wire.ts'

let postgres: Awaited<ReturnType<typeof startPostgres>>
beforeAll(async () => {
  // As on Supabase.
  postgres = await startPostgres({ settings: { extra_float_digits: '0' } })
  await installPgBouncer()
}, TIME_TO_INSTALL)
afterAll(() => postgres?.stop())

test.each([
  ['session', false],
  ['transaction', true],
  ['transaction', false],
] as const)(
  'behind PgBouncer in %s mode, direct connection %s: exact and live',
  async (mode, isDirect) => {
    const direct = await postgres.createDatabase()
    const options = {
      database: await startPgBouncer(direct, mode),
      directDatabase: isDirect ? direct : undefined,
    }
    const servers = await Promise.all([startServer(options), startServer(options)])
    const db = openDevice({ fetch: servers[1].fetch, autoSync: { interval: 3_600_000 } })
    await firstValueFrom(db.status$.pipe(filter((status) => status.lastSyncedAt !== null)))

    await wire(servers[0]).push(create('n', { title: 'n', rating: 0.1 + 0.2 }))
    await Promise.all(Array.from({ length: 20 }, (_, i) => wire(servers[i % 2]).push(like('n'))))
    await wire(servers[0]).push(like('n'))
    await vi.waitFor(
      async () => expect(await db.notes.get('n')).toMatchObject({ likes: 21, rating: 0.1 + 0.2 }),
      60_000,
    )
    await servers[0].purge({ olderThanDays: 0 })
    expect(servers.flatMap(({ log }) => log).filter(({ level }) => level === 'error')).toEqual([])
  },
  120_000,
)
