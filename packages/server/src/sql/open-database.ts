import type { Log } from '../log.ts'
import type { Database } from './database.ts'

export function isPostgresUrl(location: string): boolean {
  return /^postgres(ql)?:\/\//.test(location)
}

/** Loads only the driver that the location needs. */
export async function openDatabase(
  location: string,
  log: Log,
  directUrl: string = location,
): Promise<Database> {
  return isPostgresUrl(location)
    ? (await import('./postgres.ts')).openPostgres(location, directUrl, log)
    : (await import('./sqlite.ts')).openSqlite(location)
}
