import { isEchoOf, type RemoteRecord, type Write } from '@fieldwise/client'
import { MAX_DRIFT, NO_STAMP, stampOf, timeOf, type Values } from '@fieldwise/core'
import type { Changes } from '../../codec/encode.ts'
import { proposedId, wholeOf } from '../../write/lost-create.ts'
import type { RoutedResource } from '../config/resource.ts'
import { EMPTY, FILLED_IN, FULL, wasSeen } from '../config/seen.ts'

export function valuesOf(changes: Changes): Values {
  return Object.fromEntries(Object.entries(changes).map(([name, { value }]) => [name, value]))
}

/** The fields that identify a new record, if the options or a composite key name any. */
export function identityOf(
  { model, options }: RoutedResource,
  write: Write,
): readonly string[] | undefined {
  const changes = wholeOf(write)
  const names = model.idSource === 'key' ? model.key : [options.unique ?? []].flat()
  return names[0] && names.every((name) => (changes[name]?.value ?? null) !== null)
    ? names
    : undefined
}

/**
 * A record that differs only where the API may have filled in a value is not claimed at once,
 * since another create may match it exactly. It is noted for when this create is sent again.
 */
export function isResultOf(resource: RoutedResource, write: Write, record: RemoteRecord): boolean {
  const { lookalikes } = resource
  const id = proposedId(resource, write)
  // Another device can choose the same id or key, but cannot derive one from our UUID.
  if (record.id === id && id !== write.id) return true
  const mayBeOurs = id === undefined || record.id === id || !!identityOf(resource, write)
  const { same, other, filled } = compare(resource, write, record)
  if (!mayBeOurs || other > 0 || same === 0) return false
  if (filled > 0) lookalikes.set(record.id, [...(lookalikes.get(record.id) ?? []), write.id])
  else lookalikes.delete(record.id)
  return filled === 0
}

/**
 * Whether a record holds what a create sent, give or take what the API tidies up and fills in. Any
 * other difference means no: a double can be deleted, but a record taken for another one is lost.
 */
export function hasValuesOf(resource: RoutedResource, write: Write, record: RemoteRecord): boolean {
  const { same, other } = compare(resource, write, record)
  return same > 0 && other === 0
}

/** Counts the fields in which a record has a create's value, a value of the API's, or another. */
export function compare(
  { columns, habits }: RoutedResource,
  write: Write,
  record: RemoteRecord,
): Record<'same' | 'filled' | 'other', number> {
  const changes = wholeOf(write)
  const counts = { same: 0, filled: 0, other: 0 }
  for (const {
    field: { name },
    options,
    isDeferred,
  } of columns) {
    const { value = null, stamp = NO_STAMP } = changes[name] ?? {}
    const stored = record.values[name]
    // Only the create's own outcome can tell the client that such a field is still to be sent.
    if (isDeferred && stamp && !isEchoOf(value, stored ?? null)) counts.filled++
    if (stored === undefined || options.readOnly || isDeferred) continue
    const isEcho = isEchoOf(value, stored)
    if (isEcho && value === null) continue
    const isOlder =
      !record.unstamped?.has(name) && timeOf(stampOf(record, name)) < timeOf(stamp) - MAX_DRIFT
    const isFilledIn =
      wasSeen(habits, name, FILLED_IN) ||
      (wasSeen(habits, name, FULL) && !wasSeen(habits, name, EMPTY))
    counts[
      isEcho && !isOlder ? 'same' : isFilledIn && (value === null || !stamp) ? 'filled' : 'other'
    ]++
  }
  return counts
}
