import type { ModelInfo, RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { addressKey, isLive } from '../records/record.ts'
import { modelNamed, referrersOf, targetsOf } from '../records/references.ts'
import type { StoredChange } from '../storage/storage.ts'
import { deleteWithRules } from './on-delete.ts'

/** Deletes the targets of `deleteOrphans` references that the app's edits left with none. */
export async function deleteOrphans(draft: Draft): Promise<void> {
  const { feeds, lastSyncedAt } = draft.state
  // Until a first sync has ended, what still refers to a record may be yet to arrive.
  if (draft.keepsOrphans || (lastSyncedAt === undefined && Object.keys(feeds).length > 0)) return
  for (let hasDeleted = true; hasDeleted; ) {
    hasDeleted = false
    const released = draft.changes().flatMap((change) => releasedBy(draft, change))
    for (const target of new Map(released.map((t) => [addressKey(t.model, t.id), t])).values()) {
      const model = modelNamed(draft, target.model)
      const [record] = await draft.get(target.model, [target.id])
      if (!record || !isLive(record) || (await mayBeInUse(draft, model, target))) continue
      await deleteWithRules(draft, model, record, { follows: '' })
      hasDeleted = true
    }
  }
}

function releasedBy(draft: Draft, { table, before, after }: StoredChange): RecordAddress[] {
  const released: RecordAddress[] = []
  if (!isLive(before)) return released
  for (const field of draft.source.schema.models.get(table)?.fields.values() ?? []) {
    const { name, reference } = field
    // Storing a value as synced is no edit.
    const isEdited =
      after?.unsent?.next?.some(({ type, edits }) => type !== 'update' || edits?.[name]) ??
      !isLive(after)
    if (!reference?.deleteOrphans || !isEdited) continue
    const kept = new Set(isLive(after) ? [after?.values[name]].flat() : [])
    const targets = targetsOf(field, before?.values[name])
    for (const target of targets) if (!kept.has(reference.toText(target))) released.push(target)
  }
  return released
}

/** What the record owns, and so takes along when it is deleted, does not keep it. */
async function mayBeInUse(draft: Draft, model: ModelInfo, target: RecordAddress): Promise<boolean> {
  for (const relation of model.referrers) {
    const { onDelete, deleteOrphans } = relation.reference
    if (onDelete === 'cascade' && !deleteOrphans) continue
    if (draft.source.isPartial(relation.holder)) return true
    if ((await referrersOf(draft, relation, target, 1)).length > 0) return true
  }
  return false
}
