import { isEqual, type RecordAddress, type Values } from '@fieldwise/core'
import { sql } from 'kysely'
import { digest } from '../digest.ts'
import type { ServerRecord } from '../server-record.ts'
import type { Database, Insertion, Sql } from '../sql/database.ts'
import { linksOf } from './links.ts'
import type { ModelRules } from './rules.ts'

// A key is what the rules look records up by: a link's target, or a unique value. Keys are digests
// in a table of their own, so sets of references and texts of any length are found by index.

const KEYS: Insertion = {
  table: 'fieldwise_keys',
  columns: [
    ['key', 'text'],
    ['model', 'text'],
    ['id', 'text'],
  ],
  onConflict: 'do nothing',
}

/** Held by the records that take their access from this one. */
export function childKey({ model, id }: RecordAddress): string {
  return digest('child', model, id)
}

/** Held by the records with any other link to this one. */
export function referrerKey({ model, id }: RecordAddress): string {
  return digest('referrer', model, id)
}

/** As in SQL, values with a null among them never collide. */
export function uniqueKey(
  model: string,
  fields: readonly string[],
  values: Values,
): string | undefined {
  const parts = fields.map((field) => values[field] ?? null)
  return parts.includes(null) ? undefined : digest('unique', model, JSON.stringify([fields, parts]))
}

/** A tombstone keeps its links, for a restore, and frees its unique values. */
export function keysOf(rules: ModelRules, { model, values, deleted }: ServerRecord): string[] {
  const links = linksOf(rules, values)
  const keys = links.map((link) => (link.reference.shares ? childKey(link) : referrerKey(link)))
  if (deleted) return keys
  return keys.concat(
    rules.model.uniques.flatMap((fields) => uniqueKey(model, fields, values) ?? []),
  )
}

export function changesKeys(
  rules: ModelRules,
  before: ServerRecord | undefined,
  after: ServerRecord,
): boolean {
  const { links, model } = rules
  if (!before) return links.length > 0 || model.uniques.length > 0
  const differs = (field: string): boolean => !isEqual(before.values[field], after.values[field])
  return (
    links.some(({ name }) => differs(name)) ||
    model.uniques.some((fields) => before.deleted !== after.deleted || fields.some(differs))
  )
}

export async function storeKeys(
  database: Database,
  db: Sql,
  rules: ModelRules,
  records: readonly ServerRecord[],
): Promise<void> {
  const rows = records.flatMap((record) =>
    keysOf(rules, record).map((key) => [key, record.model, record.id]),
  )
  await database.insert(db, KEYS, rows)
}

export async function removeKeys(
  database: Database,
  db: Sql,
  model: string,
  ids: readonly string[],
): Promise<void> {
  if (ids.length === 0) return
  await db
    .deleteFrom('fieldwise_keys')
    .where('model', '=', model)
    .where(database.isAmong('id', ids))
    .execute()
}

export function readHolders(
  database: Database,
  db: Sql,
  keys: readonly string[],
): Promise<(RecordAddress & { key: string })[]> {
  return db.selectFrom('fieldwise_keys').selectAll().where(database.isAmong('key', keys)).execute()
}

/** Those of the records that any other takes its access from. It costs the same for any number. */
export async function havingChildren<Parent extends RecordAddress>(
  database: Database,
  db: Sql,
  records: readonly Parent[],
): Promise<Parent[]> {
  if (records.length === 0) return []
  const keys = records.map(childKey)
  const { rows } = await sql<{ value: string }>`select value from ${database.listOf(keys)}
    where (select 1 from fieldwise_keys where fieldwise_keys.key = value limit 1) is not null`.execute(
    db,
  )
  const held = new Set(rows.map(({ value }) => value))
  return records.filter((_, index) => held.has(keys[index] as string))
}
