import {
  FieldwiseError,
  isEqual,
  type ModelInfo,
  refuseMisspeltSources,
  type SchemaInfo,
} from '@fieldwise/core'
import { sql } from 'kysely'
import { createToken } from '../feed/append.ts'
import type { Log } from '../log.ts'
import type { Store } from '../store.ts'
import { type Database, inTransaction, type Sql } from './database.ts'
import { checkNames, declaredLayout, type Layout, type TableLayout, viewOf } from './layout.ts'
import { RecordTable } from './record-table.ts'
import { type Migrating, rewriteTables } from './rewrite.ts'
import { FORMAT, type SystemTables, systemTableStatements } from './system-tables.ts'

/** Any number will do, as long as all instances use the same. */
const START_UP_LOCK = 0x66_77_73_79

/** Brings the tables up to the schema, in one transaction. Instances that start together queue. */
export async function migrate(
  database: Database,
  schema: SchemaInfo,
  now: number,
  log: Log,
): Promise<Pick<Store, 'tables' | 'revision' | 'view'>> {
  checkNames(schema)
  const { layout, revision, isChanged } = await inTransaction(database, async (db) => {
    const migrating = { db, database, schema, now: Math.floor(now) }
    const state = await openState(migrating)
    const stored: Layout = JSON.parse(state.layout)
    const layout = await changeTables(migrating, stored)
    if (isEqual(layout, stored)) return { layout, revision: state.revision, isChanged: false }
    const revision = state.revision + 1
    await db
      .updateTable('fieldwise_state')
      .set({ layout: JSON.stringify(layout), revision })
      .execute()
    return { layout, revision, isChanged: true }
  })
  if (isChanged) log({ level: 'info', event: 'migrated', version: layout.version, revision })

  const tables = new Map<string, RecordTable>()
  // Sorted, so that instances lock tables in one order however their schemas list the models.
  for (const name of [...schema.models.keys()].sort()) {
    tables.set(name, new RecordTable(database, name, (layout.tables[name] as TableLayout).columns))
  }
  return { tables, revision, view: viewOf(schema, layout) }
}

async function openState(migrating: Migrating): Promise<SystemTables['fieldwise_state']> {
  const { db, schema, now } = migrating
  const { dialect } = migrating.database
  if (dialect === 'postgres') await sql`select pg_advisory_xact_lock(${START_UP_LOCK})`.execute(db)
  if (await hasTable(db, dialect, 'fieldwise_state')) {
    const state = await db.selectFrom('fieldwise_state').selectAll().executeTakeFirstOrThrow()
    if (state.format === FORMAT) return state
    const message = `A newer Fieldwise wrote this database (format ${state.format}). Update the package.`
    throw new FieldwiseError('outdated', message)
  }
  for (const statement of systemTableStatements(dialect)) await sql.raw(statement).execute(db)
  const layout = JSON.stringify({ version: schema.version, tables: {} } satisfies Layout)
  const state = { format: FORMAT, layout, revision: 0, head: 0, token: createToken(), purged: 0 }
  await db.insertInto('fieldwise_state').values(state).execute()
  await db.insertInto('fieldwise_commits').values({ seq: 0, token: state.token, at: now }).execute()
  return state
}

async function changeTables(migrating: Migrating, stored: Layout): Promise<Layout> {
  const { db, database, schema } = migrating
  if (stored.version > schema.version) {
    throw new FieldwiseError(
      'outdated',
      `The database is at migration ${stored.version} and this schema at ${schema.version}. ` +
        'Start the newer build, or restore a backup.',
    )
  }
  const fields = Object.entries(stored.tables).map(
    ([name, { columns }]) => [name, Object.keys(columns)] as const,
  )
  refuseMisspeltSources(schema, stored.version, new Map(fields))
  const stale = Object.entries(stored.tables)
    .filter(
      ([name, table]) =>
        stored.version < schema.version || needsRewrite(schema.models.get(name), table),
    )
    .map(([name]) => name)
  const tables = await rewriteTables(migrating, stored, stale)

  for (const [name, model] of schema.models) {
    const { columns, sharing } = declaredLayout(model)
    const had = tables[name]?.columns
    const table = new RecordTable(database, name, columns)
    if (had) {
      for (const field of Object.keys(columns)) if (!had[field]) await table.addColumn(db, field)
    } else if (await hasTable(db, database.dialect, name)) {
      const message =
        'The database has another table of this name. Give Fieldwise a database of its own.'
      throw new FieldwiseError('migration', message, { model: name })
    } else {
      await table.create(db)
    }
    tables[name] = { columns: { ...had, ...columns }, sharing }
  }
  return { version: schema.version, tables }
}

/** Whether the stored records must be gone through. A new field with a default needs no such thing. */
function needsRewrite(model: ModelInfo | undefined, stored: TableLayout): boolean {
  if (!model) return false
  const { columns, sharing } = declaredLayout(model)
  return (
    !isEqual(sharing, stored.sharing) ||
    [...model.fields.values()].some(({ name, optional, makeDefault }) =>
      stored.columns[name] ? stored.columns[name] !== columns[name] : !optional && !makeDefault,
    )
  )
}

async function hasTable(db: Sql, dialect: Database['dialect'], name: string): Promise<boolean> {
  const query =
    dialect === 'postgres'
      ? sql`select 1 from pg_tables where schemaname = current_schema() and tablename = ${name}`
      : sql`select 1 from sqlite_master where name = ${name} collate nocase`
  return (await query.execute(db)).rows.length > 0
}
