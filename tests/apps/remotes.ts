import { startJsonServer } from '@fieldwise/backends/json-server'
import { serverRemote } from 'fieldwise'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { createSyncServer } from 'fieldwise/server'
import { onTestFinished } from 'vitest'
import { open } from '../models/devices.ts'

/** Each starts a real backend for the schema, and gives a function that opens a device on it. */
export const REMOTES = [
  {
    name: 'json-server',
    async start(schema) {
      const tables = Object.keys(schema.models).map((name) => [name, []])
      const server = await startJsonServer(Object.fromEntries(tables))
      onTestFinished(() => server.stop())
      return (options = {}) =>
        open(schema, {
          remote: restRemote({ baseUrl: server.url, dialect: jsonServer() }),
          ...options,
        })
    },
  },
  {
    name: 'the sync server',
    async start(schema) {
      const authenticate = () => ({ userId: 'ada', groups: [] })
      const server = await createSyncServer({
        schema,
        authenticate,
        database: ':memory:',
        logger() {},
      })
      onTestFinished(server.close)
      const fetch = (url, init) => server.fetch(new Request(url, init))
      return (options = {}) =>
        open(schema, { remote: serverRemote({ url: 'http://localhost/sync', fetch }), ...options })
    },
  },
]

export async function syncAll(...devices) {
  for (const db of [...devices, ...devices]) await db.sync()
}
