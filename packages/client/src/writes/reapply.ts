import type { Json, ModelInfo, Values } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import type { ConflictEntry, RejectionEntry } from '../records/list-entries.ts'
import { markEdited } from '../records/local-edits.ts'
import { withoutUndefined } from '../records/objects.ts'
import { lookUp } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import { rebased } from '../records/record-state.ts'
import { modelNamed } from '../records/references.ts'
import { deleteWithRules } from '../relations/on-delete.ts'
import {
  deleteRecord,
  heldRecord,
  insertRecords,
  prepareRecords,
  restoreRecord,
  updateRecord,
} from './write-records.ts'

export async function reapplyConflict(draft: Draft, entry: ConflictEntry): Promise<unknown> {
  const { id, lost, redo } = entry
  const model = modelNamed(draft, entry.model)
  if (redo?.delete) return deleteRecord(draft, model, id)
  const [record] = await lookUp(draft, model.name, [id])
  if (redo?.whole && (!record || redo.isDisplaced || (redo.isNew && !isLive(record)))) {
    const keepsId = model.idSource === 'client' || (record && !redo.isDisplaced)
    const values = { ...redo.whole, ...lost, id: keepsId ? id : undefined }
    const records = prepareRecords(model, [values], () => draft.source.randomId())
    return insertRecords(draft, model, records)
  }
  return rewrite(draft, model, id, lost, redo?.bases)
}

export async function reapplyRejection(draft: Draft, entry: RejectionEntry): Promise<unknown> {
  const { id, type, values, redo } = entry
  const model = modelNamed(draft, entry.model)
  if (type === 'restore' || type === 'update') return rewrite(draft, model, id, values, redo?.bases)
  if (type === 'delete') {
    const record = await heldRecord(draft, model, id)
    return isLive(record) && deleteWithRules(draft, model, record, { insists: true })
  }
  const [record] = await lookUp(draft, model.name, [id])
  if (record?.unsent?.next?.some(({ refused }) => refused)) {
    const next = record.unsent.next.map((change) =>
      withoutUndefined({ ...change, refused: undefined }),
    )
    draft.put(model.name, record, { ...record, unsent: { ...record.unsent, next } })
  }
  return undefined
}

/** Restores the record if need be. A field that merges by difference gets the difference again. */
async function rewrite(
  draft: Draft,
  model: ModelInfo,
  id: string,
  values: Values,
  bases: Values | undefined,
): Promise<void> {
  const wasLive = isLive(await heldRecord(draft, model, id))
  await restoreRecord(draft, model, id)
  await updateRecord(draft, model, id, (current: Values) => {
    const changes: Record<string, Json> = { ...values }
    for (const [name, base] of Object.entries(bases ?? {})) {
      if (/^(counter|set|map|groups)$/.test(model.fields.get(name)?.type ?? ''))
        changes[name] = rebased(model, name, { base, value: values[name] ?? null }, current[name])
    }
    return changes
  })
  if (wasLive) return
  // The device's copy of a deleted record may show a value that the remote's does not have.
  const record = await heldRecord(draft, model, id)
  const names = Object.keys(values).filter((name) => !bases || !(name in bases))
  markEdited(
    draft,
    model,
    record,
    Object.fromEntries(names.map((name) => [name, record.values[name] ?? null])),
    true,
  )
}
