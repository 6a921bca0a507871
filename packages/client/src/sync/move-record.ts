import {
  idFromKey,
  type Json,
  type ModelInfo,
  NO_STAMP,
  type RecordAddress,
  type Stamp,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { isUncreated } from '../records/record.ts'
import { mapTargets, modelNamed, referrersOf } from '../records/references.ts'
import { seal, unseal, type WorkingRecord } from '../records/working-record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { listLostToDelete } from './merge-record.ts'
import { outdateAttempts } from './settle.ts'

/**
 * Gives a record the id that the remote assigned. A forwarding row keeps the old id working, and
 * references follow. They become edits only if the remote knew the old id, as after a restore.
 */
export async function moveRecord(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  id: string,
  wasKnown = false,
): Promise<void> {
  const [occupant] = await draft.get(model.name, [id])
  // Some APIs hand out the id of a deleted record again.
  if (occupant?.unsent && occupant.unsent.action?.type !== 'delete') {
    const isForced = occupant.unsent.action !== undefined
    listLostToDelete(draft, model, unseal(model, occupant), undefined, {
      isDisplaced: true,
      isForced,
    })
  }
  const key = record.key ?? record.id
  draft.put(model.name, occupant, { ...record, id, key, values: { ...record.values, id } })
  draft.put(model.name, record, { id: record.id, values: {}, stamp: NO_STAMP, movedTo: id })

  const from = { model: model.name, id: record.id }
  const follow = (target: RecordAddress): RecordAddress =>
    target.model === from.model && target.id === from.id ? { ...from, id } : target
  for (const relation of model.referrers) {
    const holder = modelNamed(draft, relation.holder)
    const field = holder.fields.get(relation.field)
    for (const found of await referrersOf(draft, relation, from)) {
      // Moving one referrer may have changed the next.
      const [referrer] = await draft.get(holder.name, [found.id])
      if (!referrer || referrer.movedTo !== undefined) continue
      const mustBeSent = wasKnown && !isUncreated(referrer)
      // The remote's own record of this key cannot be given another.
      if (mustBeSent && holder.key.includes(relation.field)) continue
      const working = unseal(holder, referrer)
      const edit = working.edits[relation.field]
      if (mustBeSent) markRepointed(working, relation.field)
      working.values[relation.field] = mapTargets(
        field,
        working.values[relation.field] as Json,
        follow,
      )
      if (edit && !wasKnown)
        working.edits[relation.field] = { ...edit, base: mapTargets(field, edit.base, follow) }
      const followed = seal(working)
      draft.put(holder.name, referrer, followed)
      const keyedId = holder.idSource === 'key' ? idFromKey(holder, followed.values) : followed.id
      if (keyedId !== followed.id) await moveRecord(draft, holder, followed, keyedId)
    }
  }
}

/** Keeps the field's stamp, so that anybody's real edit of it still wins. */
function markRepointed(working: WorkingRecord, field: string): void {
  const baseStamp = working.stamps[field] as Stamp
  working.edits[field] ??= { base: working.values[field] as Json, baseStamp }
  outdateAttempts(working, field)
}
