import { isEqual } from '@fieldwise/core'
import { REJECTIONS } from '../records/layout.ts'
import { NEEDS, type RejectionEntry, rejectionKey } from '../records/list-entries.ts'
import { lookUp, scanPrefix } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import { queueOf } from '../records/record-state.ts'
import { modelNamed } from '../records/references.ts'
import type { QueuedChange, StoredRecord } from '../storage/stored-record.ts'
import { reapplyRejection } from '../writes/reapply.ts'
import type { Ledger, Stored } from './ledger.ts'
import { moveRecords } from './move-records.ts'
import { undoTogether } from './undo-together.ts'

/** Stores a ledger, with all that its records' changes mean for other records. */
export async function storeWithConsequences(ledger: Ledger): Promise<void> {
  for (let stored = await ledger.store(); stored[0]; stored = await ledger.store()) {
    const moved = stored.filter(({ id, record }) => id !== record.id)
    if (moved[0]) await moveRecords(ledger, moved)
    const created = stored.filter(
      ({ record, state }) => hasCreate(record) && !queueOf(state).some(isCreate),
    )
    if (created[0]) await clearEntriesOf(ledger, created)
    await undoTogether(ledger, stored)
  }
}

function isCreate({ type }: QueuedChange): boolean {
  return type === 'create'
}

function hasCreate({ unsent }: StoredRecord): boolean {
  return !!(unsent?.sent?.some(isCreate) || unsent?.next?.some(isCreate))
}

/** Once the remote has a record, its refusal leaves the list, and so does what lacked it. */
async function clearEntriesOf({ draft }: Ledger, created: readonly Stored[]): Promise<void> {
  if (!(await draft.scan(REJECTIONS, { limit: 1 }))[0]) return
  const keys = created.flatMap(({ model, record: { id, key = id } }) =>
    [...new Set([id, key])].map((each) => rejectionKey('create', model.name, each)),
  )
  for (const row of await draft.get(REJECTIONS, keys)) draft.put(REJECTIONS, row, undefined)

  for (const row of await scanPrefix(draft, REJECTIONS, NEEDS)) {
    const entry = row.values.entry as unknown as RejectionEntry
    const { model = '', id = '' } = entry.redo?.needs ?? {}
    if (!modelNamed(draft, model) || !modelNamed(draft, entry.model)) continue
    const [[target], [record]] = [
      await lookUp(draft, model, [id]),
      await lookUp(draft, entry.model, [entry.id]),
    ]
    if (!isLive(target) || target?.uncreated || !isLive(record)) continue
    // Unless the user has since chosen another.
    const isOpen = Object.keys(entry.values).every(
      (name) => entry.redo?.bases?.[name] !== undefined || isEqual(record?.values[name], null),
    )
    if (!isOpen) continue
    await reapplyRejection(draft, entry)
    draft.put(REJECTIONS, row, undefined)
  }
}
