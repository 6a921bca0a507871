import { believable, NO_STAMP, type Stamp } from '@fieldwise/core'
import type { WireWrite } from '../protocol/messages.ts'
import type { ServerRecord } from '../server-record.ts'
import { risingStamp } from './merge-write.ts'

// A create that meets a tombstone makes another record under the same id, or does nothing at all.

/**
 * The create that a write to a tombstone amounts to, if any. A device of the first release that
 * knows of the tombstone sends an insert as a restore that sets every field.
 */
export function asCreate(write: WireWrite): WireWrite | undefined {
  if (write.type === 'create') return write
  if (write.type !== 'restore' || !write.whole) return undefined
  const fields = Object.keys(write.whole.values).filter((field) => field !== 'id')
  if (fields.length === 0 || !fields.every((field) => Object.hasOwn(write.edits, field))) {
    return undefined
  }
  const edits = Object.values(write.edits)
  const stamps = edits.map((edit) => edit.stamp ?? write.stamp)
  // Edits that merely follow a restore are newer than it, and rest on the old values.
  if (!stamps.includes(write.stamp) && edits.some((edit) => edit.baseStamp)) return undefined
  const stamp = stamps.sort().at(-1) ?? write.stamp
  return { ...write, type: 'create', stamp, whole: undefined, edits: stamped(write) }
}

/** Whether the delete came after this create, or deleted the very record that it made. */
export function isOutlived(create: WireWrite, tombstone: ServerRecord, now: number): boolean {
  return (
    believable(create.stamp, now) < tombstone.existence ||
    Object.entries(stamped(create)).some(
      ([field, { stamp }]) => stamp !== NO_STAMP && stamp === tombstone.stamps[field],
    )
  )
}

/** A device that held the old record would take a stamp that went back for a lost race. */
export function inPlaceOf(
  tombstone: ServerRecord,
  record: ServerRecord,
  existence: Stamp,
): ServerRecord {
  const stamps = Object.entries(record.stamps).map(([field, stamp]) => [
    field,
    risingStamp(stamp, tombstone.stamps[field] ?? NO_STAMP),
  ])
  return { ...record, stamps: Object.fromEntries(stamps), existence, remadeAt: existence }
}

function stamped(write: WireWrite): WireWrite['edits'] {
  const edits = Object.entries(write.edits).map(([field, { value, stamp = write.stamp }]) => [
    field,
    { value, stamp },
  ])
  return Object.fromEntries(edits)
}
