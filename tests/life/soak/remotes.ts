import { join } from 'node:path'
import { startJsonServer } from '@fieldwise/backends/json-server'
import { startPostgres } from '@fieldwise/backends/postgres'
import { defineSchema, field, model, serverRemote } from 'fieldwise'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { createSyncServer } from 'fieldwise/server'
import Libsql from 'libsql'
import pg from 'pg'

const PURGE_AFTER_DAYS = 90

const note = { title: field.string().indexed(), body: field.string() }

/** Counts what comes back, and dates it by the simulated clock, which a device would else correct. */
function metered(send, now, onBytes) {
  return async (url, init) => {
    const response = await send(url, init)
    const body = await response.arrayBuffer()
    onBytes?.(body.byteLength)
    const headers = new Headers(response.headers)
    headers.set('date', new Date(now()).toUTCString())
    return new Response(body.byteLength > 0 ? body : null, { status: response.status, headers })
  }
}

async function restApi({ now }) {
  const api = await startJsonServer({ notes: [], totals: [] })
  return {
    schema: defineSchema({
      notes: model({ id: field.serverId(), ...note }),
      totals: model({ count: field.integer() }),
    }),
    remote: (onBytes?) =>
      restRemote({ baseUrl: api.url, dialect: jsonServer(), fetch: metered(fetch, now, onBytes) }),
    stop: () => api.stop(),
  }
}

async function syncServer(now, database) {
  const schema = defineSchema({ notes: model(note), totals: model({ count: field.counter() }) })
  const server = await createSyncServer({
    ...{ schema, database, now, compress: false, logger() {} },
    limits: { requestsPerSecond: Number.POSITIVE_INFINITY },
    authenticate: () => ({ userId: 'ada' }),
  })
  const send = (url, init) => server.fetch(new Request(url, init))
  return {
    schema,
    hasCounters: true,
    remote: (onBytes?) =>
      serverRemote({ url: 'http://localhost/sync', fetch: metered(send, now, onBytes) }),
    tidy: () => server.purge({ olderThanDays: PURGE_AFTER_DAYS }),
    stop: () => server.close(),
  }
}

/** The size that the file has once its log is folded in, free pages included. */
export function sqliteBytes(path: string): number {
  const file = new Libsql(path)
  const query = 'select page_count * page_size as bytes from pragma_page_count, pragma_page_size'
  const { bytes } = file.prepare(query).get()
  file.close()
  return bytes
}

async function onSqlite({ now, folder }) {
  const path = join(folder, 'server.db')
  return { ...(await syncServer(now, path)), storedBytes: async () => sqliteBytes(path) }
}

async function onPostgres({ now }) {
  const postgres = await startPostgres()
  const url = await postgres.createDatabase()
  const server = await syncServer(now, url)
  const operator = new pg.Client(url)
  await operator.connect()
  return {
    ...server,
    async tidy() {
      await server.tidy()
      // Autovacuum goes by the real clock, on which the year takes a few minutes.
      await operator.query('vacuum')
    },
    async storedBytes() {
      const query = 'select sum(pg_total_relation_size(relid)) as bytes from pg_stat_user_tables'
      return Number((await operator.query(query)).rows[0].bytes)
    },
    async stop() {
      await operator.end()
      await server.stop()
      await postgres.stop()
    },
  }
}

export const REMOTES = { rest: restApi, sqlite: onSqlite, postgres: onPostgres }
