import type { ModelInfo } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { mapEntries } from '../records/objects.ts'
import { enqueue, withoutEdits } from '../records/queue.ts'
import { addressKey } from '../records/record.ts'
import { inFlight, queueOf, type RecordState, stateOf, toStored } from '../records/record-state.ts'
import type { Attempt, StoredRecord } from '../storage/stored-record.ts'
import { storeWithConsequences } from '../sync/consequences.ts'
import { Ledger } from '../sync/ledger.ts'
import { thaw } from '../sync/merge/attempts.ts'
import type { Strategy } from '../sync/merge/step.ts'

/** Takes back what is unsent of some fields or of a whole record, and the deletes that it caused. */
export async function discardChanges(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  fields: readonly string[] | undefined,
): Promise<void> {
  // No event of a discard asks the remote's strategy anything.
  const ledger = new Ledger(draft, { isExact: true } as Strategy)
  const entry = ledger.open(model, record)
  const roots = fields ? [] : queueOf(entry.state).filter(({ type }) => type === 'delete')
  ledger.apply(entry, { type: 'feature', run: ({ state }) => withdraw(state, fields) })

  const keys = [record.id, record.key].map((id) => id && addressKey(model.name, id))
  for (const other of roots.some(({ transaction }) => transaction) ? await ledger.unsent() : []) {
    for (const { stamp, follows, transaction } of other.state.next) {
      if (
        !follows ||
        !keys.includes(follows) ||
        !roots.some((root) => root.transaction === transaction)
      )
        continue
      ledger.apply(other, { type: 'refused', stamp, reason: '', isUnlisted: true, isApart: true })
    }
  }
  await storeWithConsequences(ledger)
}

/** A create that may have been stored has to be followed by a delete, but not by the edits since. */
export function discardCreate(draft: Draft, model: ModelInfo, record: StoredRecord): void {
  const state = stateOf(model, record)
  const tried = state.sent.at(-1)
  if (tried) state.next = tried.isWithdrawn ? [thaw(model, tried)] : []
  else if (state.next[0]?.key) state.next = state.next.slice(0, 1)
  if (queueOf(state)[0]) enqueue(model, state, { type: 'delete', stamp: draft.stamp })
  draft.put(model.name, record, toStored(model, record, state, draft.source.now()))
}

/** Drops what is queued, and withdraws what was sent. That may still arrive, and is then pulled. */
export function withdraw(state: RecordState, fields: readonly string[] | undefined): void {
  const isNamed = (name: string): boolean => !fields || fields.includes(name)
  const standing = inFlight(state)
  state.hold = undefined
  state.next = fields ? withoutEdits(state.next, isNamed) : []
  state.sent = state.sent.map((attempt): Attempt => {
    if (!standing.includes(attempt)) return attempt
    if (!fields) return { ...attempt, isWithdrawn: true }
    // The rest of it keeps its key, so that it is not applied twice.
    const edits = mapEntries(attempt.edits, (edit, name) => (isNamed(name) ? undefined : edit))
    return { ...attempt, edits }
  })
}
