import { isEqual, type Json, type ModelInfo, NO_STAMP, stampOf } from '@fieldwise/core'
import { type WorkingRecord, withoutUndefined } from '../records/working-record.ts'
import type { RemoteRecord } from '../remote/remote.ts'
import type { Attempt } from '../storage/stored-record.ts'
import { startingValue } from './writes-of.ts'

// Settling notes that the remote has stored a write: what was sent becomes each field's base.

/** Compares stamps, not values: an edit made while the request was in flight must stay unsent. */
function settleField(working: WorkingRecord, attempt: Attempt, field: string): void {
  const sent = attempt.write.edits[field]
  const edit = working.edits[field]
  if (!sent || !edit) return
  if (working.stamps[field] === attempt.stamps[field]) {
    delete working.edits[field]
    working.values[field] = sent.value
    working.stamps[field] = sent.stamp
    if (attempt.write.type !== 'create') working.authored[field] = edit.repeat ? 2 : 1
  } else {
    const transactions = edit.transactions?.filter((id) => !attempt.transactions?.includes(id))
    working.edits[field] = withoutUndefined({
      base: sent.value,
      baseStamp: sent.stamp,
      transactions: transactions?.[0] === undefined ? undefined : transactions,
    })
  }
}

/** For a value that has changed under the same stamp: no attempt holds it, so none may settle it. */
export function outdateAttempts(working: WorkingRecord, field: string): void {
  working.attempts = working.attempts.map((attempt) =>
    field in attempt.stamps ? { ...attempt, stamps: { ...attempt.stamps, [field]: '' } } : attempt,
  )
}

export function settleWrite(model: ModelInfo, working: WorkingRecord, attempt: Attempt): void {
  if (attempt.write.type === 'create') turnCreateIntoEdits(model, working)
  for (const field in attempt.write.edits) settleField(working, attempt, field)
  const { action } = working
  if (action && action.type === attempt.write.type && action.stamp === attempt.stamps.id) {
    working.action = undefined
  }
  working.attempts = []
}

/** The remote turns out to have the record, so each field is an edit like any other. */
export function turnCreateIntoEdits(model: ModelInfo, working: WorkingRecord): void {
  const { action } = working
  if (action?.type !== 'create' && !working.uncreated) return
  for (const [name, field] of model.fields) {
    working.edits[name] = withoutUndefined({
      base: startingValue(field, working.values),
      baseStamp: NO_STAMP,
      transactions: action?.transactions,
    })
  }
  if (action?.type === 'create') working.action = undefined
  working.uncreated = undefined
  working.refused = undefined
}

/** Whether a stored value is the one that was sent. Many APIs trim texts. */
export function isEchoOf(sent: Json | undefined, stored: Json | undefined): boolean {
  return isEqual(sent, stored) || (typeof sent === 'string' && sent.trim() === stored)
}

/**
 * After a lost reply: settles the fields in which a pulled record shows this device's own write,
 * and returns them (rule 7).
 */
export function recognizeOwnFields(
  model: ModelInfo,
  working: WorkingRecord,
  remote: RemoteRecord,
): Set<string> {
  const own = new Set<string>()
  for (const attempt of [...working.attempts].reverse()) {
    for (const [field, sent] of Object.entries(attempt.write.edits)) {
      const edit = working.edits[field]
      const theirs = remote.values[field]
      if (!edit || theirs === undefined || own.has(field)) continue
      const isStamped = !remote.unstamped?.has(field)
      const hasSentValue = isEchoOf(sent.value, theirs)
      // Two counters that each gained 1 are equal by chance, so there only a stamp is proof.
      const isByChance = isStamped && model.fields.get(field)?.type === 'counter'
      const hasSentStamp = isStamped && stampOf(remote, field) === sent.stamp
      const isOwn = hasSentValue && (hasSentStamp || (!isByChance && !isEqual(theirs, edit.base)))
      if (!isOwn || (hasSentStamp && sent.stamp <= edit.baseStamp)) continue
      settleField(working, attempt, field)
      own.add(field)
    }
  }
  return own
}
