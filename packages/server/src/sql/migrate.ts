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
import type { Rules } from '../rules/rules.ts'
import type { Store, Tables } from '../store.ts'
import { type Database, inTransaction, type Sql } from './database.ts'
import {
  checkNames,
  declaredLayout,
  declaredRules,
  type Layout,
  type TableLayout,
  viewOf,
} from './layout.ts'
import { RecordTable } from './record-table.ts'
import { reindex } from './reindex.ts'
import { type Migrating, rewriteTables } from './rewrite.ts'
import {
  FORMAT,
  type SystemTables,
  systemTableStatements,
  upgradeStatements,
} from './system-tables.ts'

/** Brings the tables up to the schema, in one transaction. Instances that start together queue. */
export async function migrate(
  database: Database,
  schema: SchemaInfo,
  rules: Rules,
  now: number,
  log: Log,
): Promise<Pick<Store, 'tables' | 'rules' | 'revision' | 'view'>> {
  checkNames(schema)
  const { layout, revision, isChanged } = await inTransaction(database, async (db) => {
    const migrating = { db, database, schema, now: Math.floor(now) }
    const state = await openState(migrating)
    const stored: Layout = JSON.parse(state.layout)
    const layout = await changeTables(migrating, stored, rules)
    // A new revision also retires the instances that write an older format.
    if (state.format === FORMAT && isEqual(layout, stored))
      return { layout, revision: state.revision, isChanged: false }
    const revision = state.revision + 1
    await db
      .updateTable('fieldwise_state')
      .set({ format: FORMAT, layout: JSON.stringify(layout), revision })
      .execute()
    return { layout, revision, isChanged: true }
  })
  if (isChanged) log({ level: 'info', event: 'migrated', version: layout.version, revision })
  return { ...openTables(database, rules, layout.tables), revision, view: viewOf(schema, layout) }
}

function openTables(database: Database, rules: Rules, layouts: Layout['tables']): Tables {
  const tables = new Map<string, RecordTable>()
  // Sorted, so that instances lock tables in one order however their schemas list the models.
  for (const name of [...rules.keys()].sort()) {
    tables.set(name, new RecordTable(database, name, (layouts[name] as TableLayout).columns))
  }
  return { tables, rules }
}

async function openState(migrating: Migrating): Promise<SystemTables['fieldwise_state']> {
  const { db, schema, now } = migrating
  const { dialect } = migrating.database
  await migrating.database.lock(db, 'start-up')
  if (await hasTable(db, dialect, 'fieldwise_state')) {
    const state = await db.selectFrom('fieldwise_state').selectAll().executeTakeFirstOrThrow()
    if (state.format === 1) await upgrade(migrating, JSON.parse(state.layout))
    if (state.format <= FORMAT) return state
    const message = `A newer Fieldwise wrote this database (format ${state.format}). Update the package.`
    throw new FieldwiseError('outdated', message)
  }
  for (const statement of systemTableStatements(dialect)) await sql.raw(statement).execute(db)
  const empty: Layout = { version: schema.version, tables: {} }
  await upgrade(migrating, empty)
  const state = {
    format: FORMAT,
    layout: JSON.stringify(empty),
    revision: 0,
    head: 0,
    token: createToken(),
    purged: 0,
  }
  await db.insertInto('fieldwise_state').values(state).execute()
  await db.insertInto('fieldwise_commits').values({ seq: 0, token: state.token, at: now }).execute()
  return state
}

async function upgrade({ db, database }: Migrating, layout: Layout): Promise<void> {
  for (const statement of upgradeStatements(database.dialect)) await sql.raw(statement).execute(db)
  for (const model of Object.keys(layout.tables)) {
    await sql`update fieldwise_feed set deleted = true
      where model = ${model} and id in (select id from ${sql.id(model)} where _deleted)`.execute(db)
  }
}

async function changeTables(migrating: Migrating, stored: Layout, rules: Rules): Promise<Layout> {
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
  const feed = new Set<string>()
  const keys = new Set<string>()

  for (const [name, own] of rules) {
    const { columns, sharing } = declaredLayout(own.model)
    const declared = declaredRules(own)
    const before = tables[name]
    if (before && (!before.sharing || before.access !== declared.access)) feed.add(name)
    if (before && before.keys !== declared.keys) keys.add(name)
    const had = before?.columns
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
    tables[name] = { columns: { ...had, ...columns }, sharing, ...declared }
  }
  for (const [name, { shares }] of feed.size > 0 ? rules : []) if (shares.length > 0) feed.add(name)
  // No job keeps up the records of a model that the schema lacks, so they are entered on its return.
  for (const [name, { columns, keys }] of Object.entries(tables)) {
    if (rules.has(name) || !keys) continue
    await db.deleteFrom('fieldwise_keys').where('model', '=', name).execute()
    tables[name] = { columns, sharing: null }
  }
  await reindex(migrating, openTables(database, rules, tables), { feed, keys })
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
