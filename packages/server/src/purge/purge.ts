import { setImmediate as nextTurn } from 'node:timers/promises'
import { describeValue, FieldwiseError, stampAt } from '@fieldwise/core'
import { sql } from 'kysely'
import { havingChildren, removeKeys } from '../rules/keys.ts'
import { inTransaction, type Sql } from '../sql/database.ts'
import type { RecordTable } from '../sql/record-table.ts'
import { readState, rulesOf, type Store } from '../store.ts'
import { purgeReceipts } from './receipts.ts'

const DAY = 86_400_000
/** Tombstones go in short transactions, so that no writer waits long. */
const BATCH = 1_000

/** Forgets what happened more than `days` ago. Resolves to the number of tombstones removed. */
export async function purge(store: Store, days: number): Promise<number> {
  if (!(Number.isFinite(days) && days >= 0)) {
    throw new FieldwiseError(
      'invalid-option',
      `olderThanDays is ${describeValue(days)}. Give a number of days, 0 or more.`,
    )
  }
  const until = Math.floor(store.now() - days * DAY)
  let records = 0
  // A parent can go only after its children.
  for (let tables = [...store.tables.values()]; tables.length > 0; ) {
    const before = records
    for (const table of tables) records += await purgeTombstones(store, table, until)
    tables = records > before ? tables.filter(({ model }) => rulesOf(store, model).isParent) : []
  }
  for (const step of [purgeUnshared, purgeCommits]) {
    await inTransaction(store.database, (db) => step(db, until))
  }
  await purgeReceipts(store, until)
  await store.database.eraseRemoved()
  store.log({ level: 'info', event: 'purged', records })
  return records
}

/** A tombstone stays while other records take their access from it: its id must not be free. */
async function purgeTombstones(store: Store, table: RecordTable, until: number): Promise<number> {
  const { database } = store
  const { model } = table
  const { isEntangled, isParent } = rulesOf(store, model)
  let count = 0
  for (let after: string | undefined = ''; after !== undefined; await nextTurn()) {
    const old = await table.oldTombstones(database.sql, stampAt(until), after, BATCH)
    if (old.length === 0) break
    count += await inTransaction(database, async (db) => {
      if (isEntangled) await database.lock(db, 'rules')
      await readState(store, db)
      const parents = isParent
        ? await havingChildren(
            database,
            db,
            old.map((id) => ({ model, id })),
          )
        : []
      const kept = new Set(parents.map(({ id }) => id))
      const ids = await table.purge(
        db,
        old.filter((id) => !kept.has(id)),
        stampAt(until),
      )
      if (isEntangled) await removeKeys(database, db, model, ids)
      const entries = db
        .deleteFrom('fieldwise_feed')
        .where('model', '=', model)
        .where(database.isAmong('id', ids))
      await raiseFloor(db, await entries.returning('seq').execute())
      return ids.length
    })
    after = old[BATCH - 1]
  }
  return count
}

async function purgeUnshared(db: Sql, until: number): Promise<void> {
  const query = db.deleteFrom('fieldwise_feed').where('left_at', '<=', until)
  await raiseFloor(db, await query.returning('seq').execute())
}

/** The commit that was the head at that time stays: cursors of that time name it. */
async function purgeCommits(db: Sql, until: number): Promise<void> {
  await sql`delete from fieldwise_commits
    where seq < (select max(seq) from fieldwise_commits where at <= ${until})`.execute(db)
}

/** Sends every device that has not read these entries into a listing. */
async function raiseFloor(db: Sql, removed: readonly { seq: number }[]): Promise<void> {
  const purged = removed.reduce((highest, { seq }) => Math.max(highest, seq), 0)
  await db.updateTable('fieldwise_state').set({ purged }).where('purged', '<', purged).execute()
}
