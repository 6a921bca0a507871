import { FieldwiseError } from '@fieldwise/core'
import { sql } from 'kysely'
import { type Loaded, loadWithAncestors } from '../access/ancestors.ts'
import { Access } from '../access/grants.ts'
import { appendToFeed } from '../feed/append.ts'
import { storeKeys } from '../rules/keys.ts'
import { parentsOf } from '../rules/links.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { rulesOf, type Tables, tableOf } from '../store.ts'
import type { Migrating } from './rewrite.ts'

/** The models whose rows in the feed, and in the table of keys, no longer fit the schema. */
export interface Stale {
  readonly feed: ReadonlySet<string>
  readonly keys: ReadonlySet<string>
}

const PAGE = 1_000

/** Makes those rows anew from the records. */
export async function reindex(migrating: Migrating, tables: Tables, stale: Stale): Promise<void> {
  const { db, database, now } = migrating
  const names = [...new Set([...stale.feed, ...stale.keys])].sort()
  if (names.length === 0) return
  if (database.dialect === 'postgres') {
    await sql`lock table ${sql.join([...tables.tables.keys()].map((name) => sql.id(name)))}`.execute(
      db,
    )
  }
  for (const name of names) {
    if (stale.feed.has(name))
      await db.deleteFrom('fieldwise_feed').where('model', '=', name).execute()
    if (stale.keys.has(name))
      await db.deleteFrom('fieldwise_keys').where('model', '=', name).execute()
    for (let after: string | undefined = ''; after !== undefined; ) {
      const page = await tableOf(tables, name).find(db, { after, limit: PAGE, withDeleted: true })
      if (stale.keys.has(name)) await storeKeys(database, db, rulesOf(tables, name), page)
      if (stale.feed.has(name) && page.length > 0) {
        const audiencesOf = await audiencesFor(migrating, tables, page)
        const news = page.map((record) => ({
          record,
          fields: undefined,
          audiences: audiencesOf(record),
          left: [],
        }))
        await appendToFeed(database, db, news, now)
      }
      after = page[PAGE - 1]?.id
    }
  }
  // The feed no longer tells who lost sight of what, so every device must list its records again.
  if (stale.feed.size > 0)
    await db.updateTable('fieldwise_state').set({ purged: sql`head` }).execute()
}

async function audiencesFor(
  { db }: Migrating,
  tables: Tables,
  records: readonly ServerRecord[],
): Promise<(record: ServerRecord) => string[]> {
  const loaded: Loaded = new Map()
  const parents = records.flatMap(({ model, values }) => parentsOf(rulesOf(tables, model), values))
  await loadWithAncestors(tables, db, loaded, parents)
  const access = new Access(tables.rules, (address) => loaded.get(addressKey(address)))
  return (record) => {
    try {
      return [...access.grantsOf(record).keys()]
    } catch (cause) {
      const message = `Its parents form a circle. Break that before a reference gets "shares".`
      throw new FieldwiseError('migration', message, { ...record, cause })
    }
  }
}
