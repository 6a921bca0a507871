import { once } from 'node:events'
import { mkdirSync } from 'node:fs'
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { getRequestListener } from '@hono/node-server'
import jsonServer from 'json-server'
import { build } from 'vite'
import { openCities } from './cities.ts'
import { openRestApi } from './rest-api.ts'
import { addressBook, firstCards } from './seed.ts'
import { openSyncApi } from './sync-api.ts'

export interface DemoOptions {
  /** Holds the built app. */
  readonly site: string
  /** Holds the backends' data between runs. */
  readonly data: string
  readonly host: string
  /** Tried in order; 0 is any free port. */
  readonly ports: readonly number[]
}

export interface Demo {
  readonly port: number
  close(): Promise<void>
}

export async function buildSite(outDir: string): Promise<void> {
  const root = fileURLToPath(new URL('..', import.meta.url))
  await build({ root, logLevel: 'warn', build: { outDir, emptyOutDir: true } })
}

/** Serves the app and its backends on one origin. */
export async function serveDemo({ site, data, host, ports }: DemoOptions): Promise<Demo> {
  mkdirSync(data, { recursive: true })
  const rest = openRestApi(join(data, 'db.json'), addressBook)
  const board = openRestApi(join(data, 'board.json'), firstCards)
  const sync = await openSyncApi(data)
  let cities: ReturnType<typeof jsonServer.router> | undefined

  const app = jsonServer.create()
  app.set('json spaces', 0)
  app.all('/sync/*', getRequestListener(sync.fetch, { overrideGlobalObjects: false }))
  app.use(jsonServer.defaults({ static: site, logger: false, noCors: true, noGzip: true }))
  app.use('/api', rest.router)
  app.use('/board', board.router)
  app.use('/geo', (request, response, next) => {
    cities ??= openCities(data)
    cities(request, response, next)
  })
  app.delete('/data/rest', (_request, response) => {
    rest.reset()
    response.sendStatus(204)
  })
  app.delete('/data/board', (_request, response) => {
    board.reset()
    response.sendStatus(204)
  })
  app.delete('/data/live', (_request, response, next) => {
    sync.reset().then(() => response.sendStatus(204), next)
  })

  const server = await listen((port) => app.listen(port, host), ports)
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      await sync.close()
      server.close().closeAllConnections()
      await once(server, 'close')
    },
  }
}

async function listen(start: (port: number) => Server, ports: readonly number[]): Promise<Server> {
  const [port = 0, ...others] = ports
  const server = start(port)
  try {
    await once(server, 'listening')
    return server
  } catch (error) {
    if (others.length === 0 || (error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error
    return listen(start, others)
  }
}
