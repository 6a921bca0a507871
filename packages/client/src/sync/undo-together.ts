import { isEqual, type Json, type RecordAddress } from '@fieldwise/core'
import { NOTES } from '../records/layout.ts'
import { listRejection } from '../records/list-entries.ts'
import { markEdited } from '../records/local-edits.ts'
import { mapEntries } from '../records/objects.ts'
import { lookUp, scanPrefix } from '../records/reader.ts'
import { addressKey, isLive } from '../records/record.ts'
import { rebased } from '../records/record-state.ts'
import { modelNamed, targetsOf } from '../records/references.ts'
import type { QueuedChange } from '../storage/stored-record.ts'
import { restoreRecord } from '../writes/write-records.ts'
import type { Ledger, Stored } from './ledger.ts'
import { rejectionOf } from './merge/losses.ts'

/** Where the notes on the landed parts of unfinished transactions start. */
export const LANDED = 'landed:'

interface Landed extends RecordAddress {
  readonly change: QueuedChange
}

/**
 * When one part of a user's step is dropped, what stood on it goes too: the rest of its
 * transaction, and the delete of a record that it had let go of.
 */
export async function undoTogether(ledger: Ledger, stored: readonly Stored[]): Promise<void> {
  const { draft, strategy } = ledger
  const broken = new Map<string, string>()
  const regained: [RecordAddress, string][] = []
  for (const entry of stored) {
    const { model, id, effects } = entry
    if (!entry.record.unsent) continue
    for (const effect of effects) {
      for (const [transaction, reason] of effect.broken) broken.set(transaction, reason)
      for (const change of strategy.isExact ? [] : effect.landed) {
        // Nothing can be written back to a record that another has replaced.
        const isReplaced = change.type === 'create' && !entry.record.uncreated
        for (const row of isReplaced ? await scanPrefix(draft, NOTES, LANDED) : [])
          if (row.id.endsWith(addressKey(model.name, id))) ledger.note(row.id)
        if (!change.transaction || !/update|delete/.test(change.type)) continue
        const part: Landed = { model: model.name, id, change }
        const key = `${LANDED}${change.transaction} ${change.type} ${addressKey(model.name, id)}`
        ledger.note(key, { part: part as unknown as Json })
      }
    }
    for (const target of regainedBy(entry))
      regained.push([target, `${addressKey(model.name, id)} still refers to it.`])
  }
  if (broken.size > 0) await ledger.store()

  for (const [transaction, reason] of broken) {
    for (const row of (await scanPrefix(draft, NOTES, `${LANDED}${transaction} `)).reverse()) {
      draft.put(NOTES, row, undefined)
      await reverse(ledger, row.values.part as unknown as Landed, reason)
    }
  }
  for (const entry of broken.size > 0 ? await ledger.unsent() : []) {
    for (const { type, stamp, transaction = '', follows, refused } of entry.state.next) {
      const reason = broken.get(transaction)
      // Where transactions do not land whole, a new record harms nothing and goes on.
      if (reason === undefined || refused || (type === 'create' && !strategy.isExact)) continue
      ledger.apply(entry, { type: 'refused', stamp, reason, isUnlisted: follows !== undefined })
    }
  }
  const find = await ledger.load(regained.map(([target]) => target))
  for (const [target, reason] of regained) {
    const entry = find(target)
    const last = entry?.state.next.at(-1)
    if (!entry || last?.type !== 'delete') continue
    const { stamp, follows } = last
    ledger.apply(entry, { type: 'refused', stamp, reason, isUnlisted: follows !== undefined })
  }
}

/** The records that the device had let go of, and refers to again since a change was dropped. */
function regainedBy({ model, record, after: row, state }: Stored): RecordAddress[] {
  // A record that has left the device's share still refers to them on the remote.
  const after = row ?? state.base
  if (!(row ? isLive(row) : state.base.exists)) return []
  return [...model.fields].flatMap(([name, field]) => {
    const [synced = record.values[name]] = record.unsent?.base?.[name] ?? []
    const shown = isLive(record) ? record.values[name] : null
    if (!field.reference || shown === after.values[name] || record.uncreated) return []
    const [wasSynced, wasShown] = [new Set([synced].flat()), new Set([shown].flat())]
    const again = [after.values[name] as Json].flat() as Json[]
    return targetsOf(
      field,
      again.filter((text) => text && wasSynced.has(text) && !wasShown.has(text)),
    )
  })
}

/** Writes back what a part that the API has already stored had replaced, and lists the part. */
async function reverse(
  { draft }: Ledger,
  { model: name, id, change }: Landed,
  reason: string,
): Promise<void> {
  const model = modelNamed(draft, name)
  const [record] = model ? await lookUp(draft, name, [id]) : []
  if (!record || isLive(record) === (change.type === 'delete')) return
  // The user has since put another record in its place.
  if (record.unsent?.next?.some(({ type }) => type === 'create')) return
  const edits = mapEntries(change.edits, (edit, field) => {
    const merges = model.fields.get(field)?.combine
    return edit.base !== undefined && (merges || isEqual(record.values[field], edit.value))
      ? edit
      : undefined
  })
  const values = mapEntries(edits, ({ value, base = null }, field) =>
    rebased(model, field, { base: value, value: base }, record.values[field]),
  )
  if (change.type === 'delete') await restoreRecord(draft, model, record.id)
  else if (markEdited(draft, model, record, values) === record) return
  if (change.follows !== undefined) return
  await listRejection(draft, rejectionOf({ model, id: record.id }, change.type, reason, edits))
}
