import {
  believable,
  type Edit,
  isEqual,
  type Json,
  type ModelInfo,
  mergeEdits,
  type Stamp,
  stampOf,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { listConflict } from '../records/list-entries.ts'
import type { FieldDecision } from '../records/reports.ts'
import { type WorkingRecord, withoutUndefined } from '../records/working-record.ts'
import type { RemoteRecord } from '../remote/remote.ts'
import type { UnsentEdit } from '../storage/stored-record.ts'
import { outdateAttempts } from './settle.ts'

export interface Merge {
  readonly draft: Draft
  readonly model: ModelInfo
  readonly working: WorkingRecord
  readonly remote: RemoteRecord
  /** Fields in which the remote's value is its answer to this device's own write. */
  readonly own: ReadonlySet<string>
  readonly isLogging: boolean
}

/** Merges the remote's values into the record, and lists what loses. The remote is not stale. */
export function mergeFields(merge: Merge): void {
  const { draft, model, working, remote, own } = merge
  const edits: Record<string, Edit> = {}
  for (const [field, { base, baseStamp }] of Object.entries(working.edits)) {
    const value = working.values[field] as Json
    edits[field] = { value, stamp: working.stamps[field] as Stamp, base, baseStamp }
  }
  const context = { now: draft.source.now(), unstamped: remote.unstamped }
  const outcomes = mergeEdits(model, edits, remote, context)

  for (const [field, { combine }] of model.fields) {
    if (remote.values[field] === undefined) continue
    const edit = edits[field]
    const outcome = outcomes[field]
    if (!edit || !outcome) mergeSyncedField(merge, field)
    else if (own.has(field) && !combine) keepUnsent(merge, field, edit.value)
    else if (isCountInDoubt(merge, field, edit)) lose(merge, field, edit.base)
    else if (isUndone(merge, field, edit)) take(merge, field, 'only-change')
    else if (outcome.winner === 'stored') {
      if (outcome.loser) lose(merge, field)
      else take(merge, field, 'newer')
    } else {
      if (outcome.loser && !own.has(field)) {
        const winner = outcome.loser === 'edit' ? 'remote' : 'local'
        listLoss(merge, field, winner, outcome.value, combine && edit.base)
      }
      if (!isEqual(remote.values[field], edit.base)) {
        const isBoth = outcome.winner === 'both'
        log(merge, field, isBoth ? 'both' : 'local', isBoth ? 'combined' : 'newer')
      }
      keepUnsent(merge, field, outcome.value)
    }
  }
}

/** With no unsent edit the remote's value is taken, unless it shows a lost race (rule 5). */
function mergeSyncedField(merge: Merge, field: string): void {
  const { draft, model, working, remote, own } = merge
  const stamp = working.stamps[field] as Stamp
  const theirs = remote.values[field] as Json
  const theirStamp = stampOf(remote, field)
  const sends = working.authored[field]
  const hasLostRace =
    sends !== undefined &&
    theirStamp < stamp &&
    !own.has(field) &&
    !remote.unstamped?.has(field) &&
    !isEqual(theirs, working.values[field]) &&
    believable(stamp, draft.source.now()) === stamp
  if (!hasLostRace) take(merge, field, own.has(field) ? 'stored-by-remote' : 'only-change')
  // What a counter or a set had gained is no longer known, so it cannot be sent again.
  else if (sends > 1 || model.fields.get(field)?.combine || working.deletedAt !== undefined) {
    lose(merge, field)
  } else {
    listLoss(merge, field, 'local', working.values[field] as Json)
    log(merge, field, 'local', 'lost-race')
    working.edits[field] = { base: theirs, baseStamp: theirStamp, repeat: true }
    delete working.authored[field]
  }
}

/**
 * A counter's reply was lost, and the remote has moved on since: nothing tells whether the amount
 * is in it. It is never added twice, so it is listed instead.
 */
function isCountInDoubt(
  { model, working, remote, own }: Merge,
  field: string,
  edit: Edit,
): boolean {
  return (
    model.fields.get(field)?.type === 'counter' &&
    !own.has(field) &&
    !isEqual(remote.values[field], edit.base) &&
    working.attempts.some(({ write }) => write.edits[field]?.base === edit.base)
  )
}

/** Without stamps, an edit that was changed back is no change on this side (rule 6). */
function isUndone({ model, working, remote }: Merge, field: string, edit: Edit): boolean {
  return (
    remote.unstamped?.has(field) === true &&
    !wasAttempted(working, field) &&
    !model.fields.get(field)?.group &&
    isEqual(edit.value, edit.base) &&
    !isEqual(remote.values[field], edit.base)
  )
}

/** An attempt may yet be stored, so even a value that equals the remote's has to follow it. */
function wasAttempted({ attempts }: WorkingRecord, field: string): boolean {
  return attempts.some(({ write }) => write.whole || field in write.edits)
}

function keepUnsent(merge: Merge, field: string, value: Json): void {
  const { model, working, remote } = merge
  const theirs = remote.values[field] as Json
  const baseStamp = stampOf(remote, field)
  const { combine, group } = model.fields.get(field) ?? {}
  // An equal value is still sent where its newer stamp has to beat a third device's edit.
  const isNothingToSend =
    isEqual(value, theirs) && !group && (remote.unstamped?.has(field) || combine)
  if (isNothingToSend && !wasAttempted(working, field)) {
    take(merge, field, 'only-change')
    return
  }
  if (!isEqual(value, working.values[field])) {
    working.values[field] = value
    outdateAttempts(working, field)
  }
  const edit = working.edits[field] as UnsentEdit
  working.edits[field] = withoutUndefined({ ...edit, base: theirs, baseStamp })
}

function take(merge: Merge, field: string, reason: FieldDecision['reason']): void {
  const { working, remote, own } = merge
  const theirs = remote.values[field] as Json
  const theirStamp = stampOf(remote, field)
  const isSameValue = isEqual(theirs, working.values[field])
  if (!isSameValue) log(merge, field, 'remote', reason)
  const isStillOwn = own.has(field) || (isSameValue && theirStamp === working.stamps[field])
  if (!isStillOwn || remote.unstamped?.has(field)) delete working.authored[field]
  if (!isSameValue) working.values[field] = theirs
  working.stamps[field] = theirStamp
  delete working.edits[field]
}

function lose(merge: Merge, field: string, base?: Json): void {
  listLoss(merge, field, 'remote', merge.remote.values[field] as Json, base)
  take(merge, field, 'newer')
}

function listLoss(
  { draft, model, working, remote }: Merge,
  field: string,
  winner: 'local' | 'remote',
  kept: Json,
  base?: Json,
): void {
  const stamps = [working.stamps[field] as Stamp, stampOf(remote, field)]
  const [keptStamp = '', lostStamp = ''] = winner === 'local' ? stamps : stamps.reverse()
  listConflict(draft, {
    model: model.name,
    id: working.id,
    cause: 'edit',
    winner,
    field,
    lost: { [field]: (winner === 'local' ? remote : working).values[field] as Json },
    kept: { [field]: kept },
    lostStamp,
    keptStamp,
    ...(base !== undefined && { redo: { bases: { [field]: base } } }),
  })
}

function log(
  { draft, model, working, remote, isLogging }: Merge,
  field: string,
  winner: FieldDecision['winner'],
  reason: FieldDecision['reason'],
): void {
  if (!isLogging) return
  draft.events.push({
    type: 'merge',
    model: model.name,
    id: working.id,
    field,
    winner,
    reason,
    local: working.values[field] ?? null,
    localStamp: working.stamps[field] as Stamp,
    remote: remote.values[field] ?? null,
    remoteStamp: stampOf(remote, field),
  })
}
