import { FieldwiseError, isEqual, type Json, type Values } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { lookUp } from '../records/reader.ts'
import { addressKey, isLive } from '../records/record.ts'
import { withCurrentIds } from '../records/references.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { deleteAll } from '../writes/delete-all.ts'
import {
  insertRecords,
  prepareRecords,
  restoreRecord,
  updateRecord,
} from '../writes/write-records.ts'
import { changedIn, type Part, type Step } from './step.ts'

/** What this user's writes left in the records that they deleted, by the address of the first id. */
export type LeftValues = Map<string, Values>

/** Writes the opposite of a step as new edits. What others have changed since stays. */
export async function takeBack(draft: Draft, step: Step, left: LeftValues): Promise<void> {
  if (step.length > 1) draft.keepTogether()
  // Records return before the references to them do, and leave after those.
  for (const part of step) if (!part.after) await bringBack(draft, part, left)
  for (const part of step) if (part.before && part.after) await revert(draft, part)
  await takeAway(draft, step.filter(({ before }) => !before).reverse())
}

/** A cascade must not take along what others have since attached to these records. */
async function takeAway(draft: Draft, parts: readonly Part[]): Promise<void> {
  const own = new Set<string>()
  for (const part of parts)
    own.add(addressKey(part.model.name, (await heldFor(draft, part))?.id ?? part.id))
  await deleteAll(draft, parts)
  for (const { table: model, id, before, after } of draft.changes()) {
    if (!isLive(before) || isLive(after) || own.has(addressKey(model, id))) continue
    const message = 'Taking this step back would delete it too, though the step did not make it.'
    throw new FieldwiseError('restricted', message, { model, id })
  }
}

async function heldFor(draft: Draft, { model, id }: Part): Promise<StoredRecord | undefined> {
  return (await lookUp(draft, model.name, [id]))[0]
}

async function bringBack(draft: Draft, part: Part, left: LeftValues): Promise<void> {
  const { model, id, before } = part
  const held = await heldFor(draft, part)
  if (isLive(held)) return
  if (!held) {
    const values = { ...before, id: model.idSource === 'client' ? id : undefined }
    await insertRecords(
      draft,
      model,
      prepareRecords(model, [values], () => draft.source.randomId()),
    )
    return
  }
  await restoreRecord(draft, model, id)
  // The user may have edited it while deleting it, or since used its id for another record.
  const after = left.get(addressKey(model.name, part.key))
  if (after) await revert(draft, { ...part, after })
}

async function revert(draft: Draft, part: Part): Promise<void> {
  const { model, id } = part
  const held = await heldFor(draft, part)
  if (!held || !isLive(held)) return
  const sides = [part.before, part.after] as Values[]
  const [before = {}, after = {}] = await withCurrentIds(draft, model, sides)
  const changes: Record<string, Json> = {}
  for (const name of changedIn(part)) {
    const { combine, group = [name] } = model.fields.get(name) ?? {}
    const [base = null, mine = null, theirs = null] = [after[name], before[name], held.values[name]]
    if (group.every((each) => isEqual(held.values[each], after[each]))) changes[name] = mine
    else if (combine) changes[name] = combine({ base, mine, theirs, mineIsNewer: false }).value
  }
  // An insert over a deleted record may have chosen another subtype, and no update can change that.
  if (model.subtypes && model.subtypes.field in changes) return
  await updateRecord(draft, model, id, changes)
}
