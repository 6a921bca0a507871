import { stampAt } from '@fieldwise/core'
import { HIDDEN } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'
import type { SyncRun } from './sync-run.ts'

const DAY = 86_400_000

/** How long a deleted record can be restored. */
const RESTORABLE_FOR = 30 * DAY

/** Once a day, removes the deleted records that can no longer be restored. */
export async function purge(run: SyncRun): Promise<void> {
  const { store, schema } = run.engine
  const now = store.now()
  const { purgedAt } = store.state
  if (purgedAt !== undefined && Math.abs(now - purgedAt) < DAY) return
  await run.write(async ({ draft }) => {
    const range = { index: HIDDEN, before: stampAt(now - RESTORABLE_FOR) }
    for (const model of schema.models.keys()) {
      for (const record of await scanAll(draft, model, range)) draft.put(model, record, undefined)
    }
    draft.state = { ...draft.state, purgedAt: now }
  })
}
