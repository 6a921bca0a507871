import {
  carry,
  migrateRecord,
  migrationPath,
  NO_STAMP,
  type SchemaInfo,
  stampAt,
  stampOf,
} from '@fieldwise/core'
import { sql } from 'kysely'
import type { ServerRecord } from '../server-record.ts'
import { type ColumnKind, columnOf } from './columns.ts'
import type { Database, Sql } from './database.ts'
import { declaredLayout, type Layout, type TableLayout } from './layout.ts'
import { RecordTable } from './record-table.ts'

/** The transaction in which an instance starts. */
export interface Migrating {
  readonly db: Sql
  readonly database: Database
  readonly schema: SchemaInfo
  readonly now: number
}

/** One table's way to the new schema. */
interface Move {
  readonly from: string
  readonly to: string
  /** Where its records wait meanwhile. */
  readonly copy: string
  readonly before: TableLayout
  readonly after: TableLayout
}

const PAGE = 1_000

/**
 * Passes every record of the named tables through the schema's migrations, and takes it out of
 * the feed. The tables are altered, not replaced, so their grants and indexes stay. Resolves to
 * the layout of all tables.
 */
export async function rewriteTables(
  migrating: Migrating,
  stored: Layout,
  names: readonly string[],
): Promise<Record<string, TableLayout>> {
  const { db, database, schema } = migrating
  const tables = { ...stored.tables }
  if (names.length === 0) return tables
  const moves = names.toSorted().map((name, index) => planMove(schema, stored, name, index))
  if (database.dialect === 'postgres') {
    await sql`lock table ${sql.join(moves.map(({ from }) => sql.id(from)))}`.execute(db)
  }
  // All are emptied before any is filled, since one model may take over another's name.
  for (const move of moves) {
    await empty(db, move)
    delete tables[move.from]
  }
  for (const move of moves) {
    await alter(migrating, move)
    await refill(migrating, stored.version, move)
    tables[move.to] = move.after
  }
  return tables
}

function planMove(schema: SchemaInfo, stored: Layout, from: string, index: number): Move {
  const before = stored.tables[from] as TableLayout
  const path = migrationPath(schema, stored.version, from)
  const model = schema.models.get(path.model)
  const declared = model ? declaredLayout(model) : { columns: {} }
  const carried = carry<ColumnKind>(path, before.columns, () => 'json')
  // `sharing: null` has the records entered in the feed again.
  const after = { sharing: null, columns: { ...carried, ...declared.columns } }
  return { from, to: path.model, copy: `fieldwise_copy_${index}`, before, after }
}

async function empty(db: Sql, { from, to, copy }: Move): Promise<void> {
  await sql`create table ${sql.id(copy)} as select * from ${sql.id(from)}`.execute(db)
  await sql`create index ${sql.id(`${copy}_id`)} on ${sql.id(copy)} (id)`.execute(db)
  await sql`delete from ${sql.id(from)}`.execute(db)
  await db.deleteFrom('fieldwise_feed').where('model', '=', from).execute()
  await db.deleteFrom('fieldwise_keys').where('model', '=', from).execute()
  if (to !== from) await rename(db, from, `${copy}_moving`)
}

async function alter(
  { db, database }: Migrating,
  { from, to, copy, before, after }: Move,
): Promise<void> {
  if (to !== from) await rename(db, `${copy}_moving`, to)
  for (const [field, kind] of Object.entries(before.columns)) {
    if (after.columns[field] === kind) continue
    await sql`alter table ${sql.id(to)} drop column ${sql.id(columnOf(field))}`.execute(db)
  }
  const table = new RecordTable(database, to, after.columns)
  for (const [field, kind] of Object.entries(after.columns)) {
    if (before.columns[field] !== kind) await table.addColumn(db, field)
  }
}

async function refill(migrating: Migrating, version: number, move: Move): Promise<void> {
  const { db, database, schema, now } = migrating
  const source = new RecordTable(database, move.from, move.before.columns, move.copy)
  const target = new RecordTable(database, move.to, move.after.columns)
  for (let after: string | undefined = ''; after !== undefined; ) {
    const page = await source.find(db, { after, limit: PAGE, withDeleted: true })
    const records = page.map((record) => migrated(schema, version, record))
    await target.insert(db, records, stampAt(now))
    after = page[PAGE - 1]?.id
  }
  await sql`drop table ${sql.id(move.copy)}`.execute(db)
}

function migrated(schema: SchemaInfo, version: number, record: ServerRecord): ServerRecord {
  const { id, stamps } = record
  const stamped = { values: { ...record.values, id }, stamp: NO_STAMP, stamps }
  const result = migrateRecord(schema, version, record.model, stamped)
  const { id: _, ...values } = result.values
  const byField = Object.keys(values).map((field) => [field, stampOf(result, field)])
  return { ...record, model: result.model, values, stamps: Object.fromEntries(byField) }
}

async function rename(db: Sql, from: string, to: string): Promise<void> {
  await sql`alter table ${sql.id(from)} rename to ${sql.id(to)}`.execute(db)
}
