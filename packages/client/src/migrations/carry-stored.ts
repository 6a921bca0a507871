import {
  carry,
  carryRecord,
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
import { isEmpty, mapEntries, withoutUndefined } from '../records/objects.ts'
import { lookUp } from '../records/reader.ts'
import type { Attempt, QueuedChange, QueuedEdit, StoredRecord } from '../storage/stored-record.ts'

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
 * Migrates a record with its sync state. Each version of it, from the one last synced to the one
 * that the app sees, is migrated, and what then differs between two is the change between them:
 * splitting an edited name need not send both halves.
 */
export function carryStored(route: Route, record: StoredRecord): StoredRecord {
  if (record.movedTo !== undefined) return record
  const { path, schema } = route
  const { unsent } = record
  const shown = carryStamped(route, record)
  const authored = carry(path, record.authored ?? {}, (sources) => Object.values(sources)[0] ?? 1)
  const carried = {
    ...record,
    values: shown.values,
    stamps: undefined,
    ...shareStamps(stampsOf(shown)),
    authored: isEmpty(authored) ? undefined : authored,
  }
  if (!unsent) return carried

  let version = overlay(record, unsent.base ?? {}, (synced) => synced)
  const synced = carryStamped(route, version)
  const base: Record<string, readonly [Json, Stamp]> = {}
  function carryChange<Change extends QueuedChange>(change: Change): Change {
    const { edits = {}, whole, isWithdrawn, group } = change as Partial<Attempt>
    const isNew = change.type === 'create'
    const before = carryStamped(route, version)
    const next = overlay(version, edits, ({ value, stamp }) => [value, stamp])
    const after = carryStamped(route, next)
    const sent = carryStamped(
      route,
      overlay(version, edits, (edit) => [edit.value, edit.sentAs ?? edit.stamp]),
    )
    if (!isWithdrawn) version = next
    const moved = carry<QueuedEdit | null>(path, edits, () => null)
    const carriedEdits = mapEntries(moved, (renamed, name) => {
      const [value = null, from = null] = [after.values[name], before.values[name]]
      // A write in doubt may have stored another value, and a group is sent whole.
      const isNeeded =
        renamed ||
        isNew ||
        unsent?.sent?.[0] ||
        schema.models.get(path.model)?.fields.get(name)?.group
      if (!isNeeded && isEqual(value, from)) return undefined
      if (!record.uncreated) base[name] = [synced.values[name] ?? null, stampOf(synced, name)]
      return withoutUndefined({
        ...renamed,
        value,
        stamp: stampOf(after, name),
        base: isNew || isWithdrawn ? renamed?.base : from,
        baseStamp: group && !isNew ? (renamed?.baseStamp ?? stampOf(before, name)) : undefined,
        sentAs: group && stampOf(sent, name),
      })
    })
    return withoutUndefined({
      ...change,
      edits: carriedEdits,
      whole: whole && carryStamped(route, whole),
    })
  }
  const sent = unsent.sent?.map(carryChange)
  const next = unsent.next?.map(carryChange)
  // A field that came out the same as it was synced keeps the stamp that the remote knows.
  const stamps = mapEntries(stampsOf(shown), (stamp, name) =>
    record.uncreated || base[name] ? stamp : stampOf(synced, name),
  )
  return {
    ...carried,
    stamps: undefined,
    ...shareStamps(stamps),
    unsent: { ...unsent, base, sent, next },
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
      withoutUndefined({
        ...redo,
        stamps: undefined,
        bases: carryPart(redo.bases),
        whole: carryPart(redo.whole),
      }),
  })
  const key = row.id === rejectionKey(type, model, id) ? rejectionKey(type, path.model, id) : row.id
  return { ...row, id: key, values: { ...row.values, id: key, entry: carried as unknown as Json } }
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
  read: (entry: T) => readonly [Json, Stamp],
): Stamped {
  const values = { ...record.values }
  const stamps = stampsOf(record)
  for (const [name, entry] of Object.entries(byField)) [values[name], stamps[name]] = read(entry)
  return { values, stamp: NO_STAMP, stamps }
}
