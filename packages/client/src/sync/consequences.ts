import { REJECTIONS } from '../records/layout.ts'
import { rejectionKey } from '../records/list-entries.ts'
import type { Ledger, Stored } from './ledger.ts'
import { moveRecords } from './move-records.ts'
import { undoTogether } from './undo-together.ts'

/** Stores a ledger, with all that its records' changes mean for other records. */
export async function storeWithConsequences(ledger: Ledger): Promise<void> {
  for (let stored = await ledger.store(); stored[0]; stored = await ledger.store()) {
    const moved = stored.filter(({ id, record }) => id !== record.id)
    if (moved[0]) await moveRecords(ledger, moved)
    await clearEntries(ledger, stored)
    await undoTogether(ledger, stored)
  }
}

/** The entry of a record that was refused or held back goes once that change has gone. */
async function clearEntries({ draft }: Ledger, stored: readonly Stored[]): Promise<void> {
  const keys = stored.flatMap(
    ({ model, record: { id, key = id, unsent, uncreated }, after, state }) =>
      unsent && (!after?.unsent || (state.base.exists && (uncreated || unsent.isGone)))
        ? [id, key].map((each) => rejectionKey('create', model.name, each))
        : [],
  )
  if (!keys[0] || !(await draft.scan(REJECTIONS, { limit: 1 }))[0]) return
  for (const row of await draft.get(REJECTIONS, [...new Set(keys)]))
    draft.put(REJECTIONS, row, undefined)
}
