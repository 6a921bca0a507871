import type { RequestListener } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import { Hono } from 'hono'
import Libsql from 'libsql'
import pg from 'pg'

type Insert = (id: string, body: string) => unknown

const TABLE = 'create table bare (id text primary key, body text not null)'

/** The least that a server can do for a push: parse it, and commit one row as durably as ours. */
export async function bareRoute(database: string): Promise<RequestListener> {
  const insert = database.startsWith('postgres')
    ? await intoPostgres(database)
    : intoSqlite(database)
  const app = new Hono().post('*', async (context) => {
    const [group] = (await context.req.json()).groups
    await insert(group.key, JSON.stringify(group.writes))
    return context.json({ outcomes: [{ status: 'stored' }] })
  })
  return getRequestListener(app.fetch)
}

async function intoPostgres(connectionString: string): Promise<Insert> {
  const pool = new pg.Pool({ connectionString })
  await pool.query(TABLE)
  return (id, body) => pool.query('insert into bare values ($1, $2)', [id, body])
}

function intoSqlite(path: string): Insert {
  const file = new Libsql(path)
  file.exec(`pragma journal_mode = wal; pragma synchronous = full; ${TABLE}`)
  const statement = file.prepare('insert into bare values (?, ?)')
  return (id, body) => statement.run([id, body])
}
