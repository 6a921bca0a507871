import { isEqual, type Json, type ModelInfo, stampOf, type Values } from '@fieldwise/core'
import { checkedWrite } from '../api/checked-write.ts'
import { deriveValues } from '../engine/before-commit.ts'
import type { Engine } from '../engine/engine.ts'
import { listConflict } from '../records/list-entries.ts'
import { present } from '../records/record.ts'
import { withCurrentIds } from '../records/references.ts'
import { liveRecord, updateRecord } from '../writes/write-records.ts'

/**
 * Writes what a user entered while looking at the values in `seen`. Where the record has changed
 * since, the two merge as the field's type says, or else the user wins and the other is listed.
 */
export function writeOver(
  engine: Engine,
  model: ModelInfo,
  id: unknown,
  seen: Values,
  entered: Values,
): Promise<Values> {
  return checkedWrite(engine, async (draft) => {
    const record = await liveRecord(draft, model, id)
    const [bases = {}, mine = {}] = await withCurrentIds(draft, model, [seen, entered])
    const changes: Record<string, Json> = { ...mine }
    for (const [field, value] of Object.entries(mine)) {
      const [base = null, theirs = null] = [bases[field], record.values[field]]
      if (isEqual(base, theirs)) continue
      const sides = { base, mine: value, theirs, mineIsNewer: true }
      const merged = model.fields.get(field)?.combine?.(sides) ?? {
        value,
        collided: !isEqual(value, theirs),
      }
      changes[field] = merged.value
      // Where the user changed nothing, the other change simply stands.
      if (isEqual(base, value)) changes[field] = theirs
      else if (merged.collided) {
        listConflict(draft, {
          model: model.name,
          id: record.id,
          cause: 'edit',
          winner: 'local',
          field,
          lost: { [field]: theirs },
          kept: { [field]: merged.value },
          lostStamp: stampOf(record, field),
          keptStamp: draft.stamp,
        })
      }
    }
    await updateRecord(draft, model, record.id, changes)
    await deriveValues(draft)
    return present(model.name, await liveRecord(draft, model, record.id))
  })
}
