import { type Json, type Stamp, timeOf } from '@fieldwise/core'
import type { Row } from '../config/dialect.ts'
import type { Column, Resource } from '../config/resource.ts'
import { ExactNumber, NUMERAL } from '../formats/exact-json.ts'

/** The fields of a write. */
export type Changes = Readonly<Record<string, { readonly value: Json; readonly stamp: Stamp }>>

/** Turns changed fields into a row, each beside its datestamp. */
export function encode(resource: Resource, changes: Changes): Row {
  const { columns, dialect, habits, times } = resource
  const row: Record<string, unknown> = {}
  for (const column of columns) {
    const { field, stampName, options } = column
    const change = changes[field.name]
    if (!change || options.readOnly) continue
    Object.assign(row, encodeField(resource, column, change.value))
    const isAbsent = dialect.fixedColumns && habits.unstamped.includes(field.name)
    if (stampName && change.stamp && !isAbsent) {
      row[stampName] = times.datestamp.write(timeOf(change.stamp))
    }
  }
  return row
}

export function encodeField(resource: Resource, column: Column, value: Json): Row {
  const spellId = (model: string, id: string): unknown =>
    encodeId(resource.siblings.get(model) ?? resource, id)
  return (
    column.options.columns?.(value, spellId) ?? { [column.name]: toApi(resource, column, value) }
  )
}

export function encodeId({ id: options, habits }: Resource, id: string): unknown {
  return options.encode ? options.encode(id) : asNumberIf(habits.numeric.id, id)
}

/** The record's times of change, on an API that leaves them to its clients. */
export function timesOfChange({ dialect, updatedAt, times }: Resource, now: number): Row {
  const row: Record<string, unknown> = {}
  if (!dialect.writesUpdatedAt) return row
  const time = Math.floor(now)
  if (dialect.changedSince) row[dialect.changedSince.field] = times.changedSince.write(time)
  if (updatedAt) row[updatedAt] = times.updatedAt.write(time)
  return row
}

export function toApi(resource: Resource, { field, options, time }: Column, value: Json): unknown {
  if (options.encode) return options.encode(value)
  if (value === null) return null
  const { stamps } = resource.options
  // ISO 8601 is safe with an API that understands offsets, and loses nothing.
  const needsOwnSpelling = time?.example.isNumber || (typeof stamps === 'object' && stamps.timeZone)
  if (time && needsOwnSpelling) return time.write(timeOf(value as string))

  const targets = field.reference?.targets
  const target = targets?.length === 1 ? resource.siblings.get(targets[0] as string) : undefined
  const isNumeric = resource.habits.numeric[field.name]
  const convert = (item: Json): unknown => {
    if (typeof item !== 'string') return item
    return target && !isNumeric ? encodeId(target, item) : asNumberIf(isNumeric, item)
  }
  return target && Array.isArray(value) ? value.map(convert) : convert(value)
}

function asNumberIf(isNumeric: boolean | undefined, text: string): unknown {
  if (!isNumeric || !NUMERAL.test(text)) return text
  return String(Number(text)) === text ? Number(text) : new ExactNumber(text)
}
