import {
  carry,
  carryRecord,
  carryStamps,
  type Edit,
  isEqual,
  type Json,
  type MigrationPath,
  migrationPath,
  NO_STAMP,
  parseValue,
  type SchemaInfo,
  type Stamp,
  type Stamped,
  shareStamps,
  stampOf,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { type ConflictEntry, type RejectionEntry, rejectionKey } from '../records/list-entries.ts'
import { lookUp } from '../records/reader.ts'
import { isEmpty, withoutUndefined } from '../records/working-record.ts'
import type { Attempt, StoredRecord, UnsentEdit } from '../storage/stored-record.ts'

/** The way from one stored model to the schema in use. */
export interface Route {
  readonly schema: SchemaInfo
  readonly version: number
  readonly path: MigrationPath
}

export function routeOf(schema: SchemaInfo, version: number, model: string): Route {
  return { schema, version, path: migrationPath(schema, version, model) }
}

/**
 * Migrates a record with its sync state. The record as last synced is migrated too, and what then
 * differs between the two is unsent: splitting an edited name need not send both halves.
 */
export function carryStored(route: Route, record: StoredRecord): StoredRecord {
  if (record.movedTo !== undefined) return record
  const { path } = route
  const { unsent } = record
  const edited = unsent?.edits ?? {}
  const now = carryStamped(route, record)
  const lastSynced = overlay(record, edited, ({ base, baseStamp }) => [base, baseStamp])
  const synced = isEmpty(edited) ? now : carryStamped(route, lastSynced)
  const attempts = unsent?.attempts?.map((attempt) => carryAttempt(route, lastSynced, attempt))

  const edits: Record<string, UnsentEdit> = {}
  const stamps = stampsOf(now)
  const transformed = carry(path, edited, (sources) => ({ ...joinEdits(sources), isNew: true }))
  for (const [name, entry] of Object.entries(transformed)) {
    const { isNew, ...edit } = entry as UnsentEdit & { isNew?: true }
    const [base = null, baseStamp] = [synced.values[name], stampOf(synced, name)]
    // A write in doubt may have stored another value, and a group is sent whole.
    const isGrouped = route.schema.models.get(path.model)?.fields.get(name)?.group
    if (isNew && !attempts && !isGrouped && isEqual(base, now.values[name]))
      stamps[name] = baseStamp
    else edits[name] = { ...edit, base, baseStamp }
  }
  const authored = carry(path, record.authored ?? {}, (sources) => Object.values(sources)[0] ?? 1)
  return {
    ...record,
    values: now.values,
    stamps: undefined,
    ...shareStamps(stamps),
    authored: isEmpty(authored) ? undefined : authored,
    unsent: { ...unsent, edits, attempts },
  }
}

function joinEdits(sources: Readonly<Record<string, UnsentEdit>>): UnsentEdit {
  const transactions = [
    ...new Set(Object.values(sources).flatMap((edit) => edit.transactions ?? [])),
  ]
  return {
    base: null,
    baseStamp: NO_STAMP,
    ...(transactions[0] && { transactions: transactions.sort() }),
  }
}

/** The device must still know its own write when it comes back in the new shape (rule 7). */
function carryAttempt(route: Route, lastSynced: Stamped, attempt: Attempt): Attempt {
  const { write } = attempt
  const { path } = route
  const sent = carryStamped(
    route,
    overlay(lastSynced, write.edits, (edit) => [edit.value, edit.stamp]),
  )
  // A create has no base to transform.
  const before =
    write.type === 'create'
      ? undefined
      : carryStamped(
          route,
          overlay(lastSynced, write.edits, (edit) => [edit.base, edit.baseStamp]),
        )
  const edits: Record<string, Edit> = {}
  const moved = carry(path, write.edits, (sources) => ({
    ...(Object.values(sources)[0] as Edit),
    base: null,
  }))
  for (const [name, edit] of Object.entries(moved)) {
    edits[name] = {
      value: sent.values[name] ?? null,
      stamp: stampOf(sent, name),
      base: before ? (before.values[name] ?? null) : edit.base,
      baseStamp: before ? stampOf(before, name) : edit.baseStamp,
    }
  }
  const whole = write.whole && carryStamped(route, write.whole)
  return {
    ...attempt,
    write: withoutUndefined({ ...write, model: path.model, edits, whole }),
    stamps: carryStamps(path, attempt.stamps),
  }
}

/** Migrates a conflict or a rejection, so that it can still be re-applied. */
export async function carryListRow(
  draft: Draft,
  version: number,
  row: StoredRecord,
): Promise<StoredRecord> {
  const entry = row.values.entry as unknown as Partial<ConflictEntry> & Partial<RejectionEntry>
  const { model = '', id = '', type = '', field, redo } = entry
  const route = routeOf(draft.source.schema, version, model)
  const { path } = route
  if (path.changes.length === 0 || !route.schema.models.has(path.model)) return row
  const [record] = await lookUp(draft, model, [id])
  // A transform may also read fields that the entry does not hold.
  const carryPart = (part: Values | undefined): Values | undefined => {
    if (!part) return undefined
    const names = Object.keys(carry(path, part, () => null))
    try {
      const values = { ...redo?.whole, ...record?.undeclared, ...record?.values, ...part }
      const carried = carryStamped(route, { values, stamp: NO_STAMP }).values
      return Object.fromEntries(names.map((name) => [name, carried[name] ?? null]))
    } catch {
      // A rejected value may be invalid in any way. It stays on show in its old shape.
      return part
    }
  }
  const carried = withoutUndefined({
    ...entry,
    model: path.model,
    field: field && (Object.keys(carry(path, { [field]: null }, () => null))[0] ?? field),
    lost: carryPart(entry.lost),
    kept: carryPart(entry.kept),
    values: carryPart(entry.values),
    redo:
      redo &&
      withoutUndefined({ ...redo, bases: carryPart(redo.bases), whole: carryPart(redo.whole) }),
  })
  const key = row.id === rejectionKey(type, model, id) ? rejectionKey(type, path.model, id) : row.id
  return { ...row, id: key, values: { ...row.values, id: key, entry: carried as Json } }
}

function carryStamped({ schema, version, path }: Route, record: Stamped): Stamped {
  const carried = carryRecord(schema, version, path, record)
  const model = schema.models.get(path.model)
  const values = { ...carried.values }
  for (const field of model?.fields.values() ?? []) {
    const value = values[field.name]
    try {
      // Bases and attempts are compared with stored values, so they need the same spelling.
      if (model && value !== undefined)
        values[field.name] = parseValue(model, field, undefined, value)
    } catch {
      // If this is the record's own value, `declaredPart` reports it.
    }
  }
  return { ...carried, values }
}

function stampsOf(record: Stamped): Record<string, Stamp> {
  const names = Object.keys(record.values).filter((name) => name !== 'id')
  return Object.fromEntries(names.map((name) => [name, stampOf(record, name)]))
}

/** The record with other values and stamps in some fields. */
function overlay<T>(
  record: Stamped,
  byField: Readonly<Record<string, T>>,
  read: (entry: T) => [Json, Stamp],
): Stamped {
  const values = { ...record.values }
  const stamps = stampsOf(record)
  for (const [name, entry] of Object.entries(byField)) [values[name], stamps[name]] = read(entry)
  return { values, stamp: NO_STAMP, stamps }
}
