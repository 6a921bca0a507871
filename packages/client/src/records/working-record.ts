import {
  isEqual,
  type Json,
  type ModelInfo,
  type Stamp,
  shareStamps,
  stampOf,
} from '@fieldwise/core'
import type { Attempt, StoredRecord, UnsentAction, UnsentEdit } from '../storage/stored-record.ts'

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] }

/** A stored record laid out flat for changing. `seal` turns it back. */
export interface WorkingRecord
  extends Mutable<Omit<StoredRecord, 'values' | 'stamp' | 'stamps' | 'unsent' | 'authored'>> {
  readonly original: StoredRecord
  readonly values: Record<string, Json>
  readonly stamps: Record<string, Stamp>
  readonly authored: Record<string, 1 | 2>
  edits: Record<string, UnsentEdit>
  action: UnsentAction | undefined
  attempts: readonly Attempt[]
  refused: true | undefined
}

/** Members are copied by name here, since V8 takes many times as long over a `...rest`. */
type EveryMember<T> = Record<keyof T, unknown>

export function unseal(model: ModelInfo, record: StoredRecord): WorkingRecord {
  const { values, unsent, authored } = record
  const stamps: Record<string, Stamp> = {}
  for (const field of model.fields.keys()) stamps[field] = stampOf(record, field)
  for (const field in record.undeclared) stamps[field] = stampOf(record, field)
  return {
    id: record.id,
    key: record.key,
    deletedAt: record.deletedAt,
    existence: record.existence,
    movedTo: record.movedTo,
    uncreated: record.uncreated,
    outside: record.outside,
    undeclared: record.undeclared,
    memo: record.memo,
    original: record,
    values: { ...values },
    stamps,
    authored: { ...authored },
    edits: { ...unsent?.edits },
    action: unsent?.action,
    attempts: unsent?.attempts ?? [],
    refused: unsent?.refused,
  } satisfies EveryMember<WorkingRecord>
}

/** Gives back the original if nothing changed, and its values if they did not. */
export function seal(working: WorkingRecord): StoredRecord {
  const { original, values, authored, edits, action, attempts, refused } = working
  const { stamp, stamps } = shareStamps(working.stamps)
  const hasUnsent = action !== undefined || attempts.length > 0 || !isEmpty(edits)
  const record = withoutUndefined<StoredRecord>({
    id: working.id,
    key: working.key,
    deletedAt: working.deletedAt,
    existence: working.existence,
    movedTo: working.movedTo,
    uncreated: working.uncreated,
    outside: working.outside,
    undeclared: working.undeclared,
    memo: working.memo,
    values: isEqual(values, original.values) ? original.values : values,
    stamp,
    stamps,
    authored: isEmpty(authored) ? undefined : authored,
    unsent: hasUnsent
      ? withoutUndefined({ edits, action, attempts: attempts[0] && attempts, refused })
      : undefined,
  } satisfies EveryMember<StoredRecord>)
  return isEqual(record, original) ? original : record
}

/** What to store: a record outside the device's share goes once it has nothing left to send. */
export function sealOrDrop(working: WorkingRecord): StoredRecord | undefined {
  const record = seal(working)
  return record.outside && !record.unsent ? undefined : record
}

/** Returns a field to the last value seen from the remote. */
export function rollBack(working: WorkingRecord, field: string): void {
  const edit = working.edits[field]
  if (!edit) return
  working.values[field] = edit.base
  working.stamps[field] = edit.baseStamp
  delete working.edits[field]
}

export function isEmpty(object: object): boolean {
  for (const _ in object) return false
  return true
}

export function withoutUndefined<T extends object>(object: T): T {
  const result: Partial<T> = {}
  for (const key in object) if (object[key] !== undefined) result[key] = object[key]
  return result as T
}
