import { randomBytes } from 'node:crypto'
import type { ModelInfo } from '@fieldwise/core'
import { sql } from 'kysely'
import { audiencesOf, groupsOf } from '../access.ts'
import { bytesOf, type ServerRecord } from '../server-record.ts'
import type { Database, Insertion, Sql } from '../sql/database.ts'
import type { CommitId } from './cursor.ts'

export interface RecordChange {
  readonly model: ModelInfo
  readonly before: ServerRecord | undefined
  readonly after: ServerRecord
  /** The fields that changed, if a device that holds `before` needs no others. */
  readonly fields: readonly string[] | undefined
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
  ],
  onConflict: `(model, id, audience) do update set
    previous = case when fieldwise_feed.left_at is null then fieldwise_feed.seq end,
    seq = excluded.seq, fields = excluded.fields, bytes = excluded.bytes, left_at = excluded.left_at`,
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
  changes: readonly RecordChange[],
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

/** One entry for each audience that sees the record, and one for each that just lost it. */
function entriesOf(
  { model, before, after, fields }: RecordChange,
  seq: number,
  now: number,
): Entry[] {
  const audiences = audiencesOf(after.owner, groupsOf(model, after.values))
  const earlier = before ? audiencesOf(before.owner, groupsOf(model, before.values)) : []
  const changed = fields ? JSON.stringify(fields) : null
  const bytes = after.deleted ? 0 : bytesOf(after.values)
  const entry = (audience: string, leftAt: number | null): Entry => [
    seq,
    audience,
    model.name,
    after.id,
    changed,
    bytes,
    leftAt,
  ]
  return [
    ...audiences.map((audience) => entry(audience, null)),
    ...earlier.filter((each) => !audiences.includes(each)).map((each) => entry(each, now)),
  ]
}
