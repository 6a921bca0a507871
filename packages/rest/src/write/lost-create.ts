import { isEchoOf, type RemoteRecord, type Write } from '@fieldwise/client'
import { type Json, MAX_DRIFT, stampOf, timeOf, type Values } from '@fieldwise/core'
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
  // Another device can choose the same id or key, but not our random UUID or an id made from it.
  if (record.id === id && (id !== write.id || /^\w{8}-\w{4}-4[\w-]{21}$/.test(id))) return true
  const mayBeOurs =
    id === undefined || record.id === id || identityOf(resource, write) !== undefined
  return mayBeOurs && hasValuesOf(resource, write, record)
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
    if (!sent || stored === undefined || options.readOnly) continue
    // Under our own id, others may since have filled in what the app left to its default.
    if (!sent.stamp && record.id === write.id) continue
    if (!isEchoOf(sent.value, stored)) return false
    if (sent.value === null) continue
    const isOlder =
      !record.unstamped?.has(field.name) &&
      timeOf(stampOf(record, field.name)) < timeOf(sent.stamp) - MAX_DRIFT
    if (isOlder) return false
    matches++
  }
  return matches > 0
}
