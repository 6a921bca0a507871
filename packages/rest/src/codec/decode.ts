import type { RemoteRecord, Unreadable } from '@fieldwise/client'
import {
  DEVELOPMENT,
  describeValue,
  FieldwiseError,
  idFromKey,
  isObject,
  type Json,
  messageOf,
  NO_STAMP,
  parseValue,
  type Stamp,
  type Values,
} from '@fieldwise/core'
import type { Row } from '../config/dialect.ts'
import { type Column, columnOf, type Resource } from '../config/resource.ts'
import { ExactNumber, withoutExact } from '../formats/exact-json.ts'

/**
 * Turns a row into a record, with the values that are `given` in place of the row's. This runs for
 * every field of a first sync, so it allocates little.
 */
export function decode(
  resource: Resource,
  row: unknown,
  given?: Values,
): RemoteRecord | Unreadable {
  const model = resource.model.name
  let id: string | undefined
  let isDeleted = false
  try {
    id = idOf(resource, row, given)
    isDeleted = resource.isDeleted?.(row as Row) ?? isSoftDeleted(resource, row as Row)
    return decodeFields(resource, row as Row, id, isDeleted, given)
  } catch (cause) {
    // Some APIs blank a deleted record's values.
    if (id !== undefined && isDeleted) return gone(resource, id)
    const error =
      cause instanceof FieldwiseError
        ? cause
        : new FieldwiseError('invalid-value', messageOf(cause), { model, id, cause })
    return { model, id, error }
  }
}

export function gone({ model }: Resource, id: string): RemoteRecord {
  return { model: model.name, id, values: { id }, stamp: NO_STAMP, deleted: true }
}

/** A record that still exists, but that this user may no longer see. */
export function withheld(resource: Resource, id: string): RemoteRecord {
  return { ...gone(resource, id), deleted: false, outside: true }
}

export function isSoftDeleted({ dialect: { softDelete } }: Resource, row: Row): boolean {
  return (
    !!softDelete && !/^(|0|f|false|n|no|off|000[01]-.*)$/i.test(String(row[softDelete.field] ?? ''))
  )
}

export function rawOf({ name, read }: Pick<Column, 'name' | 'read'>, row: Row): unknown {
  return read ? read(row) : row[name]
}

function idOf(resource: Resource, row: unknown, given?: Values): string {
  const { model, info } = resource
  if (isObject(row) && model.idSource === 'key') {
    const parts = model.key.map((name) => {
      const column = columnOf(resource, name)
      return [
        name,
        given?.[name] ?? decodeValue(resource, column, row, rawOf(column, row), undefined),
      ]
    })
    return idFromKey(model, Object.fromEntries(parts))
  }
  let raw = isObject(row) ? rawOf({ name: info.id, read: resource.readId }, row) : undefined
  if (resource.id.decode && raw !== undefined) {
    raw = resource.id.decode(withoutExact(raw) as Json, row as Row)
  }
  const isNumber = typeof raw === 'number' || raw instanceof ExactNumber
  if (!isNumber && !(raw && typeof raw === 'string')) {
    const message = `The record ${describeValue(withoutExact(row))} has no "${info.id}" that is a text or a number. Name its id in resources.${model.name}.fields.id.`
    throw new FieldwiseError('invalid-value', message, { model: model.name, field: 'id' })
  }
  resource.habits.numeric.id ||= isNumber
  return String(raw)
}

function decodeFields(
  resource: Resource,
  row: Row,
  id: string,
  deleted: boolean,
  given?: Values,
): RemoteRecord {
  const { columns, updatedAt, times, options } = resource
  const model = resource.model.name
  const values: Record<string, Json> = { id }
  let shared: Stamp | undefined
  let stamps: Record<string, Stamp> | undefined
  let unstampedCount = 0

  for (const column of columns) {
    const raw = rawOf(column, row)
    const { field, stampName } = column
    // A column that was added to a table holds null in its old rows.
    const isUnset = raw === null && !field.optional && field.makeDefault && !column.options.decode
    const isGiven = given && Object.hasOwn(given, field.name)
    if (!isGiven && (raw === undefined || isUnset)) continue
    values[field.name] = isGiven
      ? (given[field.name] as Json)
      : decodeValue(resource, column, row, raw, id)

    const datestamp = stampName === undefined ? undefined : row[stampName]
    let stamp = NO_STAMP
    if (datestamp !== undefined) stamp = times.datestamp.read(datestamp, model, id, stampName)
    else {
      unstampedCount++
      if (updatedAt) stamp = times.updatedAt.read(row[updatedAt], model, id, updatedAt)
    }
    shared ??= stamp
    if (stamp !== shared) {
      stamps ??= {}
      stamps[field.name] = stamp
    }
  }
  return {
    model,
    id,
    values,
    stamp: shared ?? NO_STAMP,
    stamps,
    unstamped: unstampedCount > 0 ? unstampedOf(resource, row) : noneUnstamped(resource),
    deleted,
    outside: options.matches !== undefined && !deleted && !options.matches(values),
  }
}

function decodeValue(
  resource: Resource,
  column: Column,
  row: Row,
  raw: unknown,
  id: string | undefined,
): Json {
  const { model, habits } = resource
  const { field, options, time } = column
  let value = raw
  if (typeof raw === 'object' && raw !== null) {
    const isDigits = raw instanceof ExactNumber && field.shape === 'string'
    if (isDigits) habits.numeric[field.name] = true
    value = isDigits ? raw.digits : withoutExact(raw)
  } else if (typeof raw === 'number') {
    if (field.reference || field.type === 'decimal') habits.numeric[field.name] = true
  } else if (raw === '' && field.optional && resource.dialect.emptyIsNull) value = null

  try {
    if (options.decode) value = options.decode(value as Json, row)
    else if (field.optional && /^date/.test(field.type) && /^0001-01-01/.test(`${value}`))
      return null
    else if (time && value) value = time.read(raw) || null
  } catch (cause) {
    // For a time that is no number, `parseValue` has the better message.
    if (!time || cause instanceof RangeError) {
      const message = `"${column.name}" is ${describeValue(value)}, on which its decode function failed: ${messageOf(cause)}`
      const place = { model: model.name, id, field: field.name, cause }
      throw new FieldwiseError('invalid-value', message, place)
    }
  }
  try {
    return parseValue(model, field, id, value, true)
  } catch (error) {
    if (DEVELOPMENT && error instanceof FieldwiseError) {
      error.message += ` Fix it on the API, or convert it in resources.${model.name}.fields.${field.name}.decode.`
    }
    throw error
  }
}

/** The set for each list of names in `Habits`, so that rows which are alike share one. */
const setOf = new WeakMap<readonly string[], ReadonlySet<string>>()

function unstampedOf({ columns, habits }: Resource, row: Row): ReadonlySet<string> {
  const lacksStamp = ({ stampName }: Column): boolean =>
    stampName === undefined || row[stampName] === undefined
  const last = setOf.get(habits.unstamped)
  if (last && columns.every((column) => last.has(column.field.name) === lacksStamp(column))) {
    return last
  }
  habits.unstamped = columns.filter(lacksStamp).map(({ field }) => field.name)
  const names = new Set(habits.unstamped)
  setOf.set(habits.unstamped, names)
  return names
}

function noneUnstamped({ habits }: Resource): undefined {
  if (habits.unstamped.length > 0) habits.unstamped = []
}
