import {
  completeValues,
  isEqual,
  type Json,
  type ModelInfo,
  NO_STAMP,
  newestStamp,
  type Stamp,
  shareStamps,
  stampOf,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { listConflict } from '../records/list-entries.ts'
import { isUncreated } from '../records/record.ts'
import {
  isEmpty,
  rollBack,
  type WorkingRecord,
  withoutUndefined,
} from '../records/working-record.ts'
import type { RemoteRecord } from '../remote/remote.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { type Merge, mergeFields } from './merge-fields.ts'
import { turnCreateIntoEdits } from './settle.ts'

/** A record that is new to the device. Throws if the remote left out a required field. */
export function newRecord(model: ModelInfo, remote: RemoteRecord): StoredRecord {
  const { id, stamp, stamps, existence, memo } = remote
  const values = completeValues(model, remote.values)
  let record: StoredRecord = stamps ? { id, values, stamp, stamps } : { id, values, stamp }
  if (values !== remote.values) {
    const byField: Record<string, Stamp> = {}
    for (const field of model.fields.keys()) {
      byField[field] = remote.values[field] === undefined ? NO_STAMP : stampOf(remote, field)
    }
    record = { id, values, ...shareStamps(byField) }
  }
  return existence || memo !== undefined ? withoutUndefined({ ...record, existence, memo }) : record
}

/** The common case of a listing: the device has this very record, and nothing to send. */
export function isUnchanged(model: ModelInfo, local: StoredRecord, remote: RemoteRecord): boolean {
  if (local.unsent || local.deletedAt !== undefined || remote.deleted || remote.outside)
    return false
  for (const field of model.fields.keys()) {
    const theirs = remote.values[field]
    if (theirs === undefined) continue
    if (stampOf(local, field) !== stampOf(remote, field)) return false
    if (!isEqual(theirs, local.values[field])) return false
  }
  return (remote.existence || undefined) === local.existence && isEqual(local.memo, remote.memo)
}

/**
 * Whether a page shows less than the device has already seen. A cache or a lagging replica may
 * have served it, or the remote really went back; only a fresh read tells which.
 */
export function looksStale(model: ModelInfo, local: StoredRecord, remote: RemoteRecord): boolean {
  if (isUncreated(local)) return false
  const action = local.unsent?.action?.type
  const isKnownDeleted = action ? action === 'restore' : local.deletedAt !== undefined
  if (isKnownDeleted && !remote.deleted) return true
  for (const field of model.fields.keys()) {
    const known = local.unsent?.edits[field]?.baseStamp ?? stampOf(local, field)
    if (remote.values[field] !== undefined && stampOf(remote, field) < known) return true
  }
  return false
}

/** Merges values and existence (rule 8). `merges` says that the remote orders restores itself. */
export function mergeRecord(merge: Merge, merges: boolean): void {
  const { model, working, remote } = merge
  const wasNew = working.action?.type === 'create' && working.attempts.length === 0
  turnCreateIntoEdits(model, working)
  if (remote.deleted && wasNew) {
    // Made here under the id of a record that others had deleted.
    working.action = { type: 'restore', stamp: newestStamp(working.original) }
  }
  if (remote.existence) working.existence = remote.existence
  if (remote.memo !== undefined || !remote.partial) working.memo = remote.memo
  working.outside = remote.outside || undefined
  const action = working.action?.type

  if (remote.deleted && action !== 'restore') {
    if (action !== 'delete') listLostToDelete(merge.draft, model, working, remote)
    for (const field in working.edits) rollBack(working, field)
    working.action = undefined
    working.attempts = []
    working.deletedAt ??= merge.draft.source.now()
  } else if (action === 'delete') listLostToLocalDelete(merge)
  else if (!remote.deleted) {
    working.deletedAt = undefined
    if (action === 'restore' && !merges) working.action = undefined
  }
  mergeFields(merge)
}

/** Lists the unsent edits of a record that the remote no longer has. */
export function listLostToDelete(
  draft: Draft,
  model: ModelInfo,
  working: WorkingRecord,
  remote?: RemoteRecord,
  redo?: { isDisplaced?: boolean; isForced?: boolean },
): void {
  const lost: Record<string, Json> = {}
  const bases: Record<string, Json> = {}
  const whole: Record<string, Json> = {}
  for (const [field, { combine }] of model.fields) {
    const value = working.values[field] ?? null
    const edit = working.edits[field]
    whole[field] = value
    if (!edit || isEqual(value, edit.base)) continue
    lost[field] = value
    if (combine) bases[field] = edit.base
  }
  if (isEmpty(lost) && !redo?.isForced) return
  listConflict(draft, {
    ...lossToDelete(model, working.id, 'remote', lost),
    lostStamp: newestStamp(working.original),
    keptStamp: remote?.existence ?? NO_STAMP,
    redo: { bases, whole, isDisplaced: redo?.isDisplaced ?? false },
  })
}

/** Lists the remote's edits that this device's unsent delete is about to overrule. */
function listLostToLocalDelete({ draft, model, working, remote, own }: Merge): void {
  const lost: Record<string, Json> = {}
  for (const field of model.fields.keys()) {
    const theirs = remote.values[field]
    const edit = working.edits[field]
    if (theirs === undefined || own.has(field)) continue
    if (!isEqual(theirs, edit ? edit.base : working.values[field])) lost[field] = theirs
  }
  if (isEmpty(lost)) return
  listConflict(draft, {
    ...lossToDelete(model, working.id, 'local', lost),
    lostStamp: newestStamp(remote),
    keptStamp: working.action?.stamp ?? NO_STAMP,
  })
}

function lossToDelete(model: ModelInfo, id: string, winner: 'local' | 'remote', lost: Values) {
  return { model: model.name, id, cause: 'delete', winner, field: null, lost, kept: {} } as const
}
