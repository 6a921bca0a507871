import { existsSync } from 'node:fs'
import { open, rename, rm } from 'node:fs/promises'
import { FieldwiseError, messageOf } from '@fieldwise/core'
import { importLibsql } from './sql/import-driver.ts'
import { isPostgresUrl } from './sql/open-database.ts'

const USAGE = `Usage: fieldwise backup <database file> <new file>

Copies a sync server's SQLite database as it is at one moment. The server may keep running.`

/** The `fieldwise backup` command. The copy has its name only once it is whole and on disk. */
export async function backup(args: readonly string[]): Promise<void> {
  if (args.includes('--help') || args.includes('-h')) return console.log(USAGE)
  const [source, target] = args
  if (!source || !target || args.length > 2 || args.some((arg) => arg.startsWith('-'))) {
    fail(`Name the database and the copy.\n\n${USAGE}`)
  }
  if (isPostgresUrl(source)) fail('Back up a PostgreSQL database with pg_dump.')
  if (!existsSync(source)) fail(`There is no file ${source}. Name the server's database.`)
  if (existsSync(target)) fail(`${target} exists already. Name a new file.`)

  const partial = `${target}.${process.pid}.partial`
  const file = new (await importLibsql())(source)
  try {
    file.exec('pragma busy_timeout = 10000; select 1 from fieldwise_state')
    file.prepare('vacuum into ?').run([partial])
    const copy = await open(partial, 'r+')
    await copy.sync().finally(() => copy.close())
    await rename(partial, target)
  } catch (cause) {
    await rm(partial, { force: true })
    const message = `${source} could not be copied: ${messageOf(cause)}. Check that it is a sync server's database, and that the copy's folder exists and has room.`
    throw new FieldwiseError('storage', message, { cause })
  } finally {
    file.close()
  }
}

function fail(message: string): never {
  throw new FieldwiseError('invalid-option', message)
}
