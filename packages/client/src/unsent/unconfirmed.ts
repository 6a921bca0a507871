import type { RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { NOTES } from '../records/layout.ts'
import { addressKey } from '../records/record.ts'
import { type Ledger, READ_AGAIN } from '../sync/ledger.ts'

// Records that the app says the remote has, and that no sync has shown yet.

/** The first listing settles them all. After that, the cursor does not vouch for them. */
export function awaitRemote(ledger: Ledger, address: RecordAddress): void {
  if (hasBegunSyncing(ledger.draft)) ledger.readAgain(address)
}

export async function isAwaitingRemote(
  draft: Draft,
  { model, id }: RecordAddress,
): Promise<boolean> {
  if (!draft.state.lastSyncedAt) return true
  const [note] = await draft.get(NOTES, [READ_AGAIN + addressKey(model, id)])
  return note !== undefined
}

function hasBegunSyncing({ state }: Draft): boolean {
  return !!state.lease || Object.keys(state.feeds).length > 0
}
