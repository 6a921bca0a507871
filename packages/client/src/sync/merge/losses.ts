import { isEqual, type Json, NO_STAMP, newestStamp, type Stamp, type Values } from '@fieldwise/core'
import type { ConflictEntry, RejectionEntry } from '../../records/list-entries.ts'
import { isEmpty, mapEntries } from '../../records/objects.ts'
import { viewOf } from '../../records/record-state.ts'
import type { RemoteRecord } from '../../remote/remote.ts'
import type { QueuedChange, QueuedEdits } from '../../storage/stored-record.ts'
import type { Step } from './step.ts'

// The ways to list a loss. They are the same whether the merge ran here or on the remote.

type Side = readonly [value: Json, stamp: Stamp]

/** A value that gave way to another. For a field that merges, `base` is what it grew from. */
export function listLostEdit(
  { model, id, conflicts }: Step,
  field: string,
  winner: 'local' | 'remote',
  [lost, lostStamp]: Side,
  [kept, keptStamp]: Side,
  base?: Json,
): void {
  conflicts.push({
    ...{ model: model.name, id, cause: 'edit', winner, field, lostStamp, keptStamp },
    ...{ lost: { [field]: lost }, kept: { [field]: kept } },
    ...(base !== undefined && { redo: { bases: { [field]: base } } }),
  })
}

/**
 * Lists changes to a record that the remote no longer has. Their first `landed` ones are in the
 * base already, and so in the deleted record.
 */
export function listLostToDelete(
  step: Step,
  changes: readonly QueuedChange[],
  remote?: RemoteRecord,
  isForced?: boolean,
  landed = 0,
): void {
  const { model, state } = step
  const { base } = state
  const view = viewOf(model, base, changes.slice(landed))
  const whole: Record<string, Json> = {}
  const lost: Record<string, Json> = {}
  const bases: Record<string, Json> = {}
  const stamps: Record<string, Stamp> = {}
  for (const [name, { combine }] of model.fields) {
    const value = view.values[name] ?? null
    whole[name] = value
    const isEdited = changes.some(({ edits, follows }) => edits?.[name] && follows === undefined)
    const isKnown = !landed && !isForced && base.authored[name] !== 0
    if (!isEdited || (isKnown && isEqual(value, base.values[name]))) continue
    lost[name] = value
    stamps[name] = view.stamps[name] as Stamp
    if (combine) bases[name] = base.values[name] ?? null
  }
  if (isEmpty(lost) && !isForced) return
  const lostStamp = newestStamp({ stamp: NO_STAMP, stamps: view.stamps })
  step.conflicts.push({
    ...lossToDelete(step, 'remote', lost, lostStamp, remote?.existence ?? NO_STAMP),
    redo: { bases, whole, stamps, isDisplaced: !remote, isNew: changes[0]?.type === 'create' },
  })
}

/** Lists a delete that did not happen. */
export function listLostDelete(step: Step, { stamp }: QueuedChange, remote: RemoteRecord): void {
  step.conflicts.push({
    ...lossToDelete(step, 'remote', {}, stamp, remote.existence ?? NO_STAMP),
    cause: 'edit',
    redo: { delete: true },
  })
}

export function lossToDelete(
  { model, id }: Step,
  winner: 'local' | 'remote',
  lost: Values,
  lostStamp: Stamp,
  keptStamp: Stamp,
): ConflictEntry {
  const place = { model: model.name, id, field: null }
  return { ...place, cause: 'delete', winner, lost, kept: {}, lostStamp, keptStamp }
}

export function rejectionOf(
  { model, id }: Pick<Step, 'model' | 'id'>,
  type: QueuedChange['type'],
  reason: string,
  edits: QueuedEdits | undefined,
): RejectionEntry {
  const values = mapEntries(edits, ({ value }) => value)
  const bases = mapEntries(edits, ({ base }, name) => model.fields.get(name)?.combine && base)
  return { model: model.name, id, type, reason, values, redo: { bases } }
}
