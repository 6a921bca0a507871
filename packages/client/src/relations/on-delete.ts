import { FieldwiseError, type ModelInfo, type RelationInfo } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { mark, markEdited } from '../records/local-edits.ts'
import { addressKey } from '../records/record.ts'
import { modelNamed, referrersOf } from '../records/references.ts'
import type { QueuedChange, StoredRecord } from '../storage/stored-record.ts'

/** Deletes a live record for the app, with all that follows from its relations. `why` goes on its change. */
export async function deleteWithRules(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  why?: Pick<QueuedChange, 'follows' | 'insists'>,
): Promise<void> {
  // The whole cascade is found first, since a record that goes too neither restricts nor is edited.
  const root = addressKey(model.name, record.id)
  const doomed = new Map([[root, { model, record }]])
  const pointers: { relation: RelationInfo; id: string; text: string }[] = []
  for (const each of doomed.values()) {
    const target = { model: each.model.name, id: each.record.id }
    for (const relation of each.model.referrers) {
      const { holder, reference } = relation
      if (!reference.onDelete) continue
      for (const found of await referrersOf(draft, relation, target)) {
        if (reference.onDelete === 'cascade') {
          doomed.set(addressKey(holder, found.id), {
            model: modelNamed(draft, holder),
            record: found,
          })
        } else pointers.push({ relation, id: found.id, text: reference.toText(target) })
      }
    }
  }
  if (doomed.size + pointers.length > 1) draft.keepTogether()
  for (const { relation, id, text } of pointers) {
    const { holder, field, reference } = relation
    const key = addressKey(holder, id)
    if (doomed.has(key)) continue
    if (reference.onDelete === 'restrict') {
      const message = `It cannot be deleted while ${key} needs its "${field}". Change or delete that first.`
      throw new FieldwiseError('restricted', message, { model: model.name, id: record.id, field })
    }
    const [referrer] = (await draft.get(holder, [id])) as [StoredRecord]
    const value = referrer.values[field]
    const rest = Array.isArray(value) ? value.filter((each) => each !== text) : null
    markEdited(draft, modelNamed(draft, holder), referrer, { [field]: rest }, false, root)
  }
  for (const [key, each] of doomed) {
    mark(draft, each.model, each.record, {
      type: 'delete',
      ...(key === root ? why : { follows: root }),
    })
  }
}
