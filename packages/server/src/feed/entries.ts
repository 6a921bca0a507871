import type { RecordAddress } from '@fieldwise/core'
import { type RawBuilder, sql } from 'kysely'
import { addressKey } from '../server-record.ts'
import type { Database, Insertion, Sql } from '../sql/database.ts'
import type { SystemTables } from '../sql/system-tables.ts'

export type FeedEntry = Omit<SystemTables['fieldwise_feed'], 'deleted'>

export interface EntryRange {
  readonly audiences: readonly string[]
  readonly after: number
  /** A record that left by then, before the device began to read, was never its business. */
  readonly since: number
  /** Whether the same goes for a record that was deleted by then. */
  readonly liveOnly: boolean
}

const COLUMNS: Insertion['columns'] = [
  ['audience', 'text'],
  ['seq', 'integer'],
  ['model', 'text'],
  ['id', 'text'],
  ['fields', 'text'],
  ['previous', 'integer'],
  ['bytes', 'integer'],
  ['left_at', 'integer'],
]

/**
 * The first entries of a range, in order. Each audience is one range of an index, so the cost does
 * not grow with other users' records, nor with what lies past the page.
 */
export async function readEntries(
  database: Database,
  db: Sql,
  { audiences, after, since, liveOnly }: EntryRange,
  limit: number,
): Promise<FeedEntry[]> {
  const range = (audience: RawBuilder<unknown>): RawBuilder<unknown> =>
    sql`from fieldwise_feed
      where ${audience} and seq > ${after} and (${isHeld(liveOnly)} or seq > ${since})
      order by seq limit ${limit}`
  const rest =
    database.dialect === 'postgres'
      ? sql`from unnest(${audiences}::text[]) as wanted (name),
          lateral (select * ${range(sql`audience = wanted.name`)}) as entry order by seq limit ${limit}`
      : range(database.isAmong('audience', audiences))
  return database.select<FeedEntry>(db, COLUMNS, rest)
}

/** About how many records a listing shows these audiences. */
export async function countRecords(
  db: Sql,
  audiences: readonly string[],
  liveOnly: boolean,
): Promise<number> {
  const { count } = await db
    .selectFrom('fieldwise_feed')
    .select(sql<number>`count(distinct seq)`.as('count'))
    .where('audience', 'in', audiences)
    .where(isHeld(liveOnly))
    .executeTakeFirstOrThrow()
  return count
}

/** By `addressKey`, the audiences that the feed has each record for. */
export async function readAudiences(
  database: Database,
  db: Sql,
  records: readonly RecordAddress[],
): Promise<Map<string, Set<string>>> {
  const audiences = new Map(records.map((record) => [addressKey(record), new Set<string>()]))
  if (records.length === 0) return audiences
  const isWanted = database.arePairs(
    ['model', 'id'],
    records.map(({ model, id }) => [model, id]),
  )
  const entries = await database.select<FeedEntry>(
    db,
    COLUMNS,
    sql`from fieldwise_feed where ${isWanted}`,
  )
  for (const entry of entries) {
    if (entry.left_at === null) audiences.get(addressKey(entry))?.add(entry.audience)
  }
  return audiences
}

function isHeld(liveOnly: boolean): RawBuilder<boolean> {
  return liveOnly ? sql`left_at is null and not deleted` : sql`left_at is null`
}
