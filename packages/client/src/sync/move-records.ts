import type { RecordAddress } from '@fieldwise/core'
import { forward, rekeyingOf } from '../records/forwarding.ts'
import { mapEntries } from '../records/objects.ts'
import { addressKey } from '../records/record.ts'
import { queueOf } from '../records/record-state.ts'
import { mapTargets, modelNamed, referrersOf } from '../records/references.ts'
import type { Entry, Ledger } from './ledger.ts'
import { listLostToDelete } from './merge/losses.ts'
import type { Step } from './merge/step.ts'

/**
 * Gives records the ids that the remote assigned. The forwarding rows that stay are the one table
 * of old ids. Live records that refer to them follow now, and others before they are sent.
 */
export async function moveRecords(ledger: Ledger, moved: readonly Entry[]): Promise<void> {
  const { draft } = ledger
  const ids = new Map<string, string>()
  for (const { model, record, id } of moved) {
    let [mover, occupant] = await draft.get(model.name, [record.id, id])
    if (!mover) continue
    // Some APIs hand out the id of a deleted record again.
    if (occupant?.unsent) {
      ledger.apply(ledger.open(model, occupant), { type: 'feature', run: displace })
      await ledger.store()
      ;[occupant] = await draft.get(model.name, [id])
    }
    const key = mover.key ?? mover.id
    draft.put(model.name, occupant, { ...mover, id, key, values: { ...mover.values, id } })
    forward(draft, model, mover, id)
    ids.set(addressKey(model.name, record.id), id)
  }

  const follow = ({ model, id }: RecordAddress): RecordAddress => ({
    model,
    id: ids.get(addressKey(model, id)) ?? id,
  })
  const referrers = new Set<Entry>()
  for (const { model, record } of moved) {
    for (const relation of model.referrers) {
      const holder = modelNamed(draft, relation.holder)
      for (const found of await referrersOf(draft, relation, { model: model.name, id: record.id }))
        referrers.add(ledger.open(holder, found))
    }
  }
  for (const entry of referrers) {
    const { model, record } = entry
    const rekeying = rekeyingOf(model)
    const values = mapEntries(rekeying && record.values, (value, name) =>
      mapTargets(model.fields.get(name), value, follow),
    )
    const id = rekeying?.idOf(values) ?? record.id
    if (id === record.id || record.uncreated) {
      entry.id = id
      ledger.apply(entry, { type: 'repointed', follow, withBase: true })
    } else await rekeying?.replace(draft, model, record, { ...values, id })
  }
}

function displace(step: Step): void {
  const queue = queueOf(step.state)
  const last = queue.filter(({ type }) => type !== 'update').at(-1)
  if (last?.type !== 'delete') listLostToDelete(step, queue, undefined, !!last)
}
