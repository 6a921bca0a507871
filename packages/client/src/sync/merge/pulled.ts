import { isEqual, type Json, NO_STAMP, newestStamp, stampOf } from '@fieldwise/core'
import type { ConflictEntry } from '../../records/list-entries.ts'
import { isEmpty, mapEntries, withoutUndefined } from '../../records/objects.ts'
import { isRevival, viewOf } from '../../records/record-state.ts'
import type { RemoteRecord } from '../../remote/remote.ts'
import type { QueuedChange } from '../../storage/stored-record.ts'
import { correctStamps } from './attempts.ts'
import { listLostDelete, listLostToDelete, lossToDelete } from './losses.ts'
import { mergeFields } from './merge-fields.ts'
import type { Pulled, Step } from './step.ts'

export function mergePulled(step: Step, pulled: Pulled): void {
  const { remote, isFresh, listed } = pulled
  const { state } = step
  // Changed fields alone do not make a record.
  const isIncomplete = remote.partial && !remote.deleted && !remote.outside && !state.base.exists
  const own = isIncomplete && !isFresh ? undefined : step.strategy.recognize(step, pulled)
  if (!own) {
    step.readAgain = 'now'
    return
  }
  if (!state.base.exists && !state.next[0] && !remote.deleted) {
    if (!isSameRecord(step, remote)) startBlank(step, remote)
    else if (listed) comeBack(step, listed)
  }
  correctStamps(step)
  mergeVersion(step, remote, own, pulled.isOurs ?? own.size > 0)
}

/** Makes a version the base. `own` names the fields in which it answers this device's write. */
export function mergeVersion(
  step: Step,
  remote: RemoteRecord,
  own: ReadonlySet<string>,
  isOurs = false,
): void {
  const { state } = step
  const { base } = state
  const isCreate = state.next[0]?.type === 'create'
  // Another user's record of this id is not ours to merge into. The remote will refuse the create.
  if (isCreate && remote.outside && isBare(remote)) return
  if (remote.existence) base.existence = remote.existence
  if (remote.memo !== undefined || !remote.partial) base.memo = remote.memo
  base.outside = remote.outside || undefined
  if (isCreate && (isOurs || !remote.deleted)) meetRecord(step, remote, isOurs)
  if (remote.deleted) meetDelete(step, remote, isCreate)
  else meetLive(step, remote, own)
  base.exists = !remote.deleted
  base.uncreated = undefined
  mergeFields(step, remote, own)
}

/** It tells only that the record is out of sight. */
export function isBare({ values }: RemoteRecord): boolean {
  return Object.keys(values).length <= 1
}

/** The remote turns out to have the record, so its create is edits like any others. */
function meetRecord(step: Step, remote: RemoteRecord, isOurs: boolean): void {
  const { base, next, sent } = step.state
  const [create, ...later] = next as [QueuedChange, ...QueuedChange[]]
  const deleted = later.findIndex(({ type }) => type === 'delete')
  if (deleted >= 0 && !isOurs) {
    // The user deleted a record of their own, which this one may not be.
    if (sent[0] || create.key) listLostDelete(step, later[deleted] as QueuedChange, remote)
    step.state.next = later.slice(deleted + 1)
    if (step.state.next[0]) meetRecord(step, remote, false)
    return
  }
  const edits = mapEntries(create.edits, (edit, name) => {
    const isShown = remote.values[name] !== undefined
    base.values[name] = isShown || edit.base !== undefined ? (edit.base ?? null) : edit.value
    base.stamps[name] = NO_STAMP
    // A default that the app did not give loses to any value that the remote has.
    return edit.stamp ? edit : undefined
  })
  const update = withoutUndefined({ ...create, type: 'update' as const, edits, refused: undefined })
  step.state.next = [update, ...later]
}

/** A delete beats the edits that did not know of it. Only a restore or a new create undoes it. */
function meetDelete(step: Step, remote: RemoteRecord, wasCreate: boolean): void {
  const { state } = step
  if (state.next.some(isRevival)) return
  listLostToDelete(step, state.next, remote, wasCreate && state.next.at(-1)?.type !== 'delete')
  dropAsDeleted(step)
}

/** Empties the queue of a record that is gone. A transaction that edited it cannot land whole. */
export function dropAsDeleted({ model, id, state, broken }: Step): void {
  const isDeletedHereToo = state.next.at(-1)?.type === 'delete'
  for (const { type, transaction, follows } of isDeletedHereToo ? [] : state.next) {
    if (type === 'update' && transaction && follows === undefined)
      broken.push([transaction, `${model.name}/${id} was deleted on the remote.`])
  }
  state.next = []
  state.sent = []
}

function meetLive(step: Step, remote: RemoteRecord, own: ReadonlySet<string>): void {
  const { model, state, strategy } = step
  const { base } = state
  // A remote that merges orders a restore against other devices' deletes itself.
  if (!strategy.isExact) {
    state.next = state.next.map((change) =>
      change.type === 'restore' ? { ...change, type: 'update' } : change,
    )
  }
  const deletion = state.next.find(({ type }) => type === 'delete')
  if (!deletion) return
  const mine = viewOf(model, base, state.next.slice(0, state.next.indexOf(deletion))).values
  const lost = mapEntries(remote.values, (theirs, name) =>
    !model.fields.has(name) ||
    own.has(name) ||
    strategy.owns?.(model.name, name) ||
    isEqual(theirs, base.values[name]) ||
    (isEqual(theirs, mine[name]) && !model.fields.get(name)?.combine)
      ? undefined
      : theirs,
  )
  if (isEmpty(lost)) return
  step.conflicts.push(lossToDelete(step, 'local', lost, newestStamp(remote), deletion.stamp))
}

/** Some APIs reuse ids, so a record that shows again must hold what it held, or an old stamp. */
function isSameRecord({ model, state: { base } }: Step, remote: RemoteRecord): boolean {
  const shown = [...model.fields.keys()].filter((name) => remote.values[name] !== undefined)
  const isKept = (name: string): boolean => isEqual(remote.values[name], base.values[name])
  const isProof = (name: string): boolean =>
    isKept(name) && !!base.stamps[name] && stampOf(remote, name) === base.stamps[name]
  return !remote.deleted && shown.length > 0 && (shown.every(isKept) || shown.some(isProof))
}

/** Another record has the id now. A field that it leaves out must not keep the deleted one's value. */
function startBlank({ model, state: { base } }: Step, remote: RemoteRecord): void {
  for (const [name, { optional, makeDefault }] of model.fields) {
    if (remote.outside || name in remote.values || !(optional || makeDefault)) continue
    base.values[name] = makeDefault?.(base.values) ?? null
    base.stamps[name] = NO_STAMP
  }
}

/** The record had only been out of sight, so the edits that were listed go out after all. */
function comeBack(step: Step, { lost, lostStamp, redo }: ConflictEntry): void {
  const edits = mapEntries(lost, (value: Json, name) =>
    step.model.fields.has(name)
      ? withoutUndefined({
          value,
          stamp: redo?.stamps?.[name] ?? lostStamp,
          base: redo?.bases?.[name],
        })
      : undefined,
  )
  step.state.next = [{ type: 'update', stamp: lostStamp, edits }]
  step.cameBack = true
}
