import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { createSyncServer } from 'fieldwise/server'
import { bareRoute } from './bare-route.ts'
import { schema } from './data.ts'
import { pouchServer } from './pouchdb.ts'
import { usage } from './usage.ts'

async function fieldwiseServer(database: string): Promise<RequestListener> {
  const server = await createSyncServer({
    schema,
    database,
    metrics: true,
    limits: { requestsPerSecond: Infinity },
    authenticate(request) {
      const [userId, ...groups] = (request.headers.get('authorization') ?? '').split(':')
      return userId ? { userId, groups } : null
    },
  })
  return getRequestListener(server.fetch)
}

const [kind, location = ''] = process.argv.slice(2)
const start = kind === 'pouchdb' ? pouchServer : kind === 'bare' ? bareRoute : fieldwiseServer
const listener = await start(location)
const http = createServer({ keepAliveTimeout: 65_000 }, listener)
http.listen({ port: 0, host: '127.0.0.1', backlog: 4_096 }, () => {
  process.send?.((http.address() as AddressInfo).port)
})
process.on('message', () => process.send?.(usage()))
process.on('disconnect', () => process.exit())
