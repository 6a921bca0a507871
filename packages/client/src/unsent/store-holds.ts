import { stampAt } from '@fieldwise/core'
import { withoutUndefined } from '../records/objects.ts'
import type { Ledger } from '../sync/ledger.ts'
import type { Step } from '../sync/merge/step.ts'
import type { Pushing } from '../sync/push/pushing.ts'

/** Stores with each record why a push has left it unsent, for every tab to see. */
export async function storeHolds(ledger: Ledger, holds: Pushing['holds']): Promise<void> {
  const find = await ledger.load([...holds.values()].map(([address]) => address))
  for (const [address, { error, waitingFor }] of holds.values()) {
    const entry = find(address)
    const why = error ? { error: { code: error.code, message: error.message } } : { waitingFor }
    const run = ({ state, now }: Step): void => {
      state.hold = withoutUndefined({ ...why, since: state.hold?.since ?? stampAt(now) })
    }
    if (entry?.record.unsent) ledger.apply(entry, { type: 'feature', run })
  }
}
