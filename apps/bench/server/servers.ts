import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync } from 'node:fs'
import { join } from 'node:path'
import type { Postgres } from '@fieldwise/backends/postgres'
import type { Usage } from './usage.ts'

export type Contender = 'PouchDB' | 'SQLite' | 'PostgreSQL'

export const OURS = ['SQLite', 'PostgreSQL'] as const
export const CONTENDERS = ['PouchDB', ...OURS] as const

/** What all the measurements share. */
export interface Bench {
  readonly folder: string
  readonly postgres: Postgres
  readonly rounds: number
  /** Scales a size down for a trial run. */
  size(full: number): number
}

export interface Server {
  readonly contender: Contender
  readonly url: string
  readonly database: string
  usage(): Promise<Usage>
  stop(): Promise<void>
}

/** A server on an empty database on disk, in a process of its own. `kind` may be `bare`. */
export async function startServer(
  bench: Bench,
  contender: Contender,
  kind: string = contender.toLowerCase(),
): Promise<Server> {
  const folder = mkdtempSync(join(bench.folder, 'server-'))
  const files = contender === 'PouchDB' ? folder : join(folder, 'data.db')
  const database = contender === 'PostgreSQL' ? await bench.postgres.createDatabase() : files
  const child = fork(new URL('server-process.js', import.meta.url), [kind, database])
  const exited = once(child, 'exit')
  const failed = exited.then(() => Promise.reject(new Error(`The ${contender} server ended.`)))
  const answer = async <T>(): Promise<T> =>
    (await Promise.race([once(child, 'message'), failed]))[0]
  return {
    contender,
    database,
    url: `http://127.0.0.1:${await answer<number>()}/bench`,
    usage() {
      child.send('usage')
      return answer<Usage>()
    },
    async stop() {
      child.kill()
      await exited
    },
  }
}

/** Runs `measure` with one fresh server per contender. */
export async function withServers<T>(
  bench: Bench,
  contenders: readonly Contender[],
  measure: (servers: Server[]) => Promise<T>,
): Promise<T> {
  const servers = await Promise.all(contenders.map((contender) => startServer(bench, contender)))
  try {
    return await measure(servers)
  } finally {
    await Promise.all(servers.map((server) => server.stop()))
  }
}
