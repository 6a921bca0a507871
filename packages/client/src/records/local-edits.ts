import { isEqual, type Json, type ModelInfo, type Stamp, type Values } from '@fieldwise/core'
import type { StoredRecord, UnsentAction } from '../storage/stored-record.ts'
import type { Draft } from './draft.ts'
import { rollBack, seal, unseal, type WorkingRecord, withoutUndefined } from './working-record.ts'

// The app's writes, once validated: each stamps a record, marks it unsent and puts it in the draft.

export function markCreated(
  draft: Draft,
  model: ModelInfo,
  values: Values,
  replaced?: StoredRecord,
): void {
  const unsent = { edits: {}, action: actionOf(draft, 'create') }
  draft.put(model.name, replaced, { id: values.id as string, values, stamp: draft.stamp, unsent })
}

/** Stamps the values that differ, or with `isForced` all of them, and the rest of their groups. */
export function markEdited(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  changes: Values,
  isForced = false,
): StoredRecord {
  const differing = Object.keys(changes).filter(
    (field) => isForced || !isEqual(changes[field], record.values[field]),
  )
  if (differing.length === 0) return record
  const working = unseal(model, record)
  for (const field of new Set(differing.flatMap((name) => model.fields.get(name)?.group ?? name))) {
    if (working.action?.type !== 'create') {
      const earlier = working.edits[field]
      working.edits[field] = withoutUndefined({
        base: earlier ? earlier.base : (working.values[field] as Json),
        baseStamp: earlier ? earlier.baseStamp : (working.stamps[field] as Stamp),
        transactions: joined(draft, earlier?.transactions),
      })
    }
    if (changes[field] !== undefined) working.values[field] = changes[field]
    working.stamps[field] = draft.stamp
    delete working.authored[field]
  }
  if (working.action?.type === 'create') {
    working.action = actionOf(draft, 'create', working.action, working.action.stamp)
  }
  working.refused = undefined
  return store(draft, model, working)
}

export function markDeleted(draft: Draft, model: ModelInfo, record: StoredRecord): StoredRecord {
  const working = unseal(model, record)
  const { action, attempts } = working
  working.deletedAt = draft.source.now()
  working.refused = undefined
  if (action?.type === 'create') working.uncreated = true
  // The remote need not hear of a create or a restore that is undone before it was ever sent.
  const isUnheardOf = action !== undefined && attempts.length === 0
  if (isUnheardOf && action.type === 'create') working.action = undefined
  else working.action = actionOf(draft, 'delete', action)
  return store(draft, model, working)
}

export function markRestored(draft: Draft, model: ModelInfo, record: StoredRecord): StoredRecord {
  const working = unseal(model, record)
  const type = working.uncreated ? 'create' : 'restore'
  working.action = actionOf(draft, type, working.action)
  working.deletedAt = undefined
  working.uncreated = undefined
  return store(draft, model, working)
}

/** Takes back an unsent delete or restore, and the edits that were made on top of a restore. */
export function undoAction(working: WorkingRecord, now: number): void {
  const type = working.action?.type
  working.action = undefined
  if (type === 'delete') working.deletedAt = working.uncreated && working.deletedAt
  else if (type) {
    for (const field in working.edits) rollBack(working, field)
    working.deletedAt = now
  }
}

function actionOf(
  draft: Draft,
  type: UnsentAction['type'],
  earlier?: UnsentAction,
  stamp: Stamp = draft.stamp,
): UnsentAction {
  return withoutUndefined({ type, stamp, transactions: joined(draft, earlier?.transactions) })
}

function joined(
  { transaction }: Draft,
  earlier: readonly string[] | undefined,
): readonly string[] | undefined {
  if (transaction === undefined || earlier?.at(-1) === transaction) return earlier
  return [...(earlier ?? []), transaction]
}

function store(draft: Draft, model: ModelInfo, working: WorkingRecord): StoredRecord {
  const record = seal(working)
  draft.put(model.name, working.original, record)
  return record
}
