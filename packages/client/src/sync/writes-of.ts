import {
  believable,
  type Edit,
  type Edits,
  type FieldInfo,
  isEqual,
  type Json,
  type ModelInfo,
  NO_STAMP,
  type Stamp,
  shareStamps,
  stampOf,
  stampToSend,
  type Values,
} from '@fieldwise/core'
import { type WorkingRecord, withoutUndefined } from '../records/working-record.ts'
import type { Write } from '../remote/remote.ts'
import type { Attempt } from '../storage/stored-record.ts'

/** Which of a record's unsent changes go into one write. */
export interface Selection {
  readonly fields: readonly string[]
  readonly withAction: boolean
  /** On a create: values to send in place of references that cannot be sent yet. */
  readonly standIns?: Values | undefined
}

/** What a field that merges by difference held before anybody wrote to it. */
export function startingValue(field: FieldInfo, values: Values): Json {
  return field.combine && field.makeDefault ? field.makeDefault(values) : null
}

/** An edit made under a clock that has since been corrected counts as made now (rule 2). */
export function correctStamps(working: WorkingRecord, now: number): void {
  const isNew = working.action?.type === 'create'
  for (const field of Object.keys(isNew ? working.stamps : working.edits)) {
    const stamp = working.stamps[field] as Stamp
    // The replica's part stays, so that two corrected edits do not become equal.
    const corrected = believable(stamp, now)
    if (corrected !== stamp && !working.edits[field]?.repeat) {
      working.stamps[field] = corrected + stamp.slice(24)
    }
  }
}

/** The write that brings the selected changes to the remote. */
export function buildWrite(
  model: ModelInfo,
  working: WorkingRecord,
  { fields, withAction, standIns }: Selection,
  precision: number,
  now: number,
): Omit<Attempt, 'group'> {
  const { id, values, attempts, memo } = working
  const action = withAction ? working.action : undefined
  const edits: Record<string, Edit> = {}
  const stamps: Record<string, Stamp> = {}
  for (const name of fields) {
    const edit = working.edits[name]
    const standIn = standIns?.[name]
    const value = standIn === undefined ? (values[name] ?? null) : standIn
    const stamp = standIn === undefined ? (working.stamps[name] as Stamp) : NO_STAMP
    const baseStamp = edit?.baseStamp ?? NO_STAMP
    let sent = stampToSend(stamp, baseStamp, precision)
    // An earlier attempt may yet be stored, and a new value must beat that one too.
    for (const attempt of attempts) {
      const tried = attempt.write.edits[name]
      if (!tried || tried.stamp < sent) continue
      const isSame = isEqual(tried.value, value) && attempt.stamps[name] === stamp
      sent =
        isSame && tried.stamp > baseStamp ? tried.stamp : stampToSend(sent, tried.stamp, precision)
    }
    const base = edit ? edit.base : startingValue(model.fields.get(name) as FieldInfo, values)
    edits[name] = { value, stamp: sent, base, baseStamp }
    stamps[name] = stamp
  }
  const stamp = action
    ? stampToSend(believable(action.stamp, now), working.existence ?? NO_STAMP, precision)
    : NO_STAMP
  const type = action?.type ?? 'update'
  const whole = type === 'restore' ? wholeRecord(model, working, edits, precision) : undefined
  const write = withoutUndefined<Write>({ model: model.name, id, type, edits, stamp, whole, memo })
  return { write, stamps: action ? { ...stamps, id: action.stamp } : stamps }
}

function wholeRecord(
  model: ModelInfo,
  working: WorkingRecord,
  edits: Edits,
  precision: number,
): Write['whole'] {
  const values: Record<string, Json> = { id: working.id }
  const stamps: Record<string, Stamp> = {}
  for (const name of model.fields.keys()) {
    values[name] = working.values[name] ?? null
    stamps[name] =
      edits[name]?.stamp ?? stampToSend(working.stamps[name] as Stamp, NO_STAMP, precision)
  }
  return { values, ...shareStamps(stamps) }
}

/** A restore may have made the record anew, and is then recognised as a create is. */
export function asCreate(write: Write): Write | undefined {
  const { whole } = write
  if (!whole) return write.type === 'create' ? write : undefined
  const { id: _, ...values } = whole.values
  const edits = Object.entries(values).map(([name, value]) => [
    name,
    { value, stamp: stampOf(whole, name), base: null, baseStamp: NO_STAMP },
  ])
  return { ...write, type: 'create', edits: Object.fromEntries(edits) }
}
