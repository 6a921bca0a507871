import type { RemoteRecord, Write } from '@fieldwise/client'
import { isEqual, type Json, MAX_DRIFT, stampOf, timeOf, type Values } from '@fieldwise/core'
import type { Changes } from '../codec/encode.ts'
import type { Resource } from '../config/resource.ts'

/** Every field of a create, or of a restore that has to create the record anew. */
export function wholeOf({ whole, edits }: Write): Changes {
  if (!whole) return edits
  const fields = Object.entries(whole.values).map(([name, value]) => [
    name,
    { value, stamp: stampOf(whole, name) },
  ])
  return { ...Object.fromEntries(fields), ...edits }
}

/** The id that a create asks for, or `undefined` when it leaves that to the API. */
export function proposedId({ model, dialect, id }: Resource, write: Write): string | undefined {
  if (id.readOnly) return undefined
  if (model.idSource === 'key') return dialect.fixedColumns || dialect.newId ? undefined : write.id
  return dialect.newId?.(write.id) ?? (model.idSource === 'client' ? write.id : undefined)
}

/** The values that identify a new record, if the options or a composite key name any. */
export function identityOf({ model, options }: Resource, write: Write): Values | undefined {
  const changes = wholeOf(write)
  const names = model.idSource === 'key' ? model.key : [options.unique ?? []].flat()
  const entries = names.map((name): [string, Json] => [name, changes[name]?.value ?? null])
  const isComplete = entries.length > 0 && entries.every(([, value]) => value !== null)
  return isComplete ? Object.fromEntries(entries) : undefined
}

export function isResultOf(resource: Resource, write: Write, record: RemoteRecord): boolean {
  const id = proposedId(resource, write)
  if (record.id === id) return true
  const identity = identityOf(resource, write)
  if (!identity) return id === undefined && hasValuesOf(resource, write, record)
  return Object.entries(identity).every(([name, value]) => isEqual(record.values[name], value))
}

/**
 * Whether a record holds what a create sent, give or take what servers tidy up. Any other
 * difference means no: a double can be deleted, but a record taken for another one is lost.
 */
export function hasValuesOf({ columns }: Resource, write: Write, record: RemoteRecord): boolean {
  const changes = wholeOf(write)
  let matches = 0
  for (const { field, options } of columns) {
    const sent = changes[field.name]
    const stored = record.values[field.name]
    if (!sent || sent.value === null || stored === undefined || options.readOnly) continue
    const isOlder =
      !record.unstamped?.has(field.name) &&
      timeOf(stampOf(record, field.name)) < timeOf(sent.stamp) - MAX_DRIFT
    if (isOlder || !isEqual(tidied(sent.value), tidied(stored))) return false
    matches++
  }
  return matches > 0
}

function tidied(value: Json): Json {
  return typeof value === 'string' ? value.trim().toLowerCase() : (value ?? '')
}
