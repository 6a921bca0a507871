import { timeOf } from '@fieldwise/core'
import { sql } from 'kysely'
import type { WireLoss } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import { inTransaction, type Sql } from '../sql/database.ts'
import { loadRecords, type Store } from '../store.ts'
import { PACKED, RECEIPTS, type Receipt, shortKey } from '../write/receipts.ts'

interface Name {
  readonly sender: string
  readonly key: string
}

const DAY = 86_400_000
const BATCH = 1_000

/**
 * A device settles what is in doubt before it sends more, so only its last day's receipts can still
 * be asked for. Those stay, in a few bytes each, and a write applies once however long it is away.
 */
export async function purgeReceipts(store: Store, until: number): Promise<void> {
  const { database } = store
  await forgetPurgedValues(store, until)
  const senders = await database.sql
    .selectFrom('fieldwise_receipts')
    .select(['sender', sql<number>`max(at)`.as('latest')])
    .groupBy('sender')
    .having(
      sql<boolean>`min(at) <= ${until} and (count(*) > 1 or max(key) <> '' and max(outcome) <> '')`,
    )
    .execute()
  for (const { sender, latest } of senders) {
    await inTransaction(database, async (db) => {
      const old = db
        .deleteFrom('fieldwise_receipts')
        .where('sender', '=', sender)
        .where('at', '<=', until)
      // A rejected group changed nothing, so it may as well be judged again.
      await old
        .where(sql<boolean>`(at < ${latest - DAY} or outcome like '{"status":"rejected"%')`)
        .execute()
      if (latest <= until) await pack(store, db, sender, until)
    })
  }
}

async function pack({ database }: Store, db: Sql, sender: string, until: number): Promise<void> {
  const isPlain = sql<boolean>`sender = ${sender} and at <= ${until} and (outcome = '' or key = ${PACKED})`
  const some = await db
    .selectFrom('fieldwise_receipts')
    .select('key')
    .where(isPlain)
    .limit(2)
    .execute()
  if (some.length < 2) return
  const rows = await db.deleteFrom('fieldwise_receipts').where(isPlain).returningAll().execute()
  const keys = rows.map(({ key, outcome }) => (key === PACKED ? outcome : shortKey(key)))
  const at = rows.reduce((latest, row) => Math.max(latest, row.at), 0)
  const onConflict =
    '(sender, key) do update set outcome = fieldwise_receipts.outcome || excluded.outcome'
  await database.insert(db, { ...RECEIPTS, onConflict }, [[sender, PACKED, keys.join(''), at]])
}

/** A loss quotes a value, which must not outlive its record, nor a later one under the same id. */
async function forgetPurgedValues(store: Store, until: number): Promise<void> {
  for (let last: Name | undefined = { sender: '', key: '' }; last; ) {
    const after: Name = last
    last = await inTransaction(store.database, (db) => forgetInBatch(store, db, until, after))
  }
}

/** Gives the last receipt of a full batch. */
async function forgetInBatch(
  store: Store,
  db: Sql,
  until: number,
  after: Name,
): Promise<Name | undefined> {
  const rows = await db
    .selectFrom('fieldwise_receipts')
    .selectAll()
    .where(sql<boolean>`(sender, key) > (${after.sender}, ${after.key})`)
    .where('outcome', 'like', '{"status":"stored"%')
    .orderBy('sender')
    .orderBy('key')
    .limit(BATCH)
    .execute()
  const lossesOf = (outcome: string): WireLoss[] => JSON.parse(outcome).losses ?? []
  const records = await loadRecords(
    store,
    db,
    rows.flatMap(({ outcome }) => lossesOf(outcome)),
  )
  const existence = new Map(
    records.map((record) => [addressKey(record), timeOf(record.existence) || 0]),
  )
  for (const { sender, key, outcome, at } of rows) {
    const all = lossesOf(outcome)
    const losses = all.filter((loss) => {
      const since = existence.get(addressKey(loss))
      return since !== undefined && !(at < since && since <= until)
    })
    if (losses.length === all.length) continue
    const kept =
      losses.length > 0 ? JSON.stringify({ status: 'stored', losses } satisfies Receipt) : ''
    await db
      .updateTable('fieldwise_receipts')
      .set({ outcome: kept })
      .where('sender', '=', sender)
      .where('key', '=', key)
      .execute()
  }
  return rows[BATCH - 1]
}
