import { randomBytes } from 'node:crypto'
import { sql } from 'kysely'
import { bytesOf, type ServerRecord } from '../server-record.ts'
import type { Database, Insertion, Sql } from '../sql/database.ts'
import type { CommitId } from './cursor.ts'

export interface FeedChange {
  readonly record: ServerRecord
  /** The fields that changed, if a device that holds the version before needs no others. */
  readonly fields: readonly string[] | undefined
  /** Who is to be sent the record. */
  readonly audiences: readonly string[]
  /** Who has just lost it. */
  readonly left: readonly string[]
}

export interface Appended {
  readonly commit: CommitId
  readonly audiences: readonly string[]
  /** The layout's revision, which cannot change again before this transaction ends. */
  readonly revision: number
}

/** The columns of `FEED`. */
type Entry = [
  seq: number,
  audience: string,
  model: string,
  id: string,
  fields: string | null,
  bytes: number,
  leftAt: number | null,
  deleted: boolean,
]

const FEED: Insertion = {
  table: 'fieldwise_feed',
  columns: [
    ['seq', 'integer'],
    ['audience', 'text'],
    ['model', 'text'],
    ['id', 'text'],
    ['fields', 'text'],
    ['bytes', 'integer'],
    ['left_at', 'integer'],
    ['deleted', 'boolean'],
  ],
  onConflict: `(model, id, audience) do update set
    previous = case when fieldwise_feed.left_at is null then fieldwise_feed.seq end,
    seq = excluded.seq, fields = excluded.fields, bytes = excluded.bytes, left_at = excluded.left_at,
    deleted = excluded.deleted`,
}

export function createToken(): string {
  return randomBytes(6).toString('base64url')
}

/**
 * Numbers the changes and enters them in the feed. The numbers come from one row, whose lock is
 * held until the commit, so they become visible in order and no cursor can pass a late commit.
 * Writers queue for that lock: call this last.
 */
export async function appendToFeed(
  database: Database,
  db: Sql,
  changes: readonly FeedChange[],
  now: number,
): Promise<Appended> {
  const entries = changes.flatMap((change, index) => entriesOf(change, index + 1, now))
  const audiences = [...new Set(entries.map((entry) => entry[1]))]
  // Heard only at the commit, so it need not take a turn under the lock.
  await database.announce(db, audiences)
  const token = createToken()
  const { head, revision } = await db
    .updateTable('fieldwise_state')
    .set({ head: sql`head + ${changes.length}`, token })
    .returning(['head', 'revision'])
    .executeTakeFirstOrThrow()
  await db.insertInto('fieldwise_commits').values({ seq: head, token, at: now }).execute()
  for (const entry of entries) entry[0] += head - changes.length
  await database.insert(db, FEED, entries)
  return { commit: { seq: head, token }, audiences, revision }
}

function entriesOf(
  { record, fields, audiences, left }: FeedChange,
  seq: number,
  now: number,
): Entry[] {
  const { model, id, deleted } = record
  const changed = fields ? JSON.stringify(fields) : null
  const bytes = deleted ? 0 : bytesOf(record.values)
  return [
    ...audiences.map((each): Entry => [seq, each, model, id, changed, bytes, null, deleted]),
    ...left.map((each): Entry => [seq, each, model, id, null, bytes, now, deleted]),
  ]
}
