import type { FieldwiseError, RecordAddress } from '@fieldwise/core'
import { NOTES } from '../../records/layout.ts'
import { scanPrefix } from '../../records/reader.ts'
import { addressKey } from '../../records/record.ts'
import { READ_AGAIN } from '../ledger.ts'
import { endsSync, type SyncRun } from '../sync-run.ts'
import { takeIn } from './take-in.ts'

/** Each reason includes the ones before it. */
const REASONS = ['now', 'outside', 'aside'] as const

/**
 * Reads the records that the cursor does not vouch for. One that was dropped as `outside` is read
 * by each sync until the feed agrees, and one that is set `aside` once for each start of the app.
 */
export async function readAgain(
  run: SyncRun,
  upTo: (typeof REASONS)[number] = 'now',
): Promise<void> {
  const { engine, tally, unread } = run
  const rows = await engine.store.read((reader) => scanPrefix(reader, NOTES, READ_AGAIN))
  const due = rows.flatMap(({ values }) => {
    const { model, record: id, why } = values as { model: string; record: string; why: typeof upTo }
    const isDue =
      REASONS.indexOf(why) <= REASONS.indexOf(upTo) &&
      !(why === 'aside' && tally.failed.has(addressKey(model, id)))
    return isDue && engine.schema.models.has(model) && !unread.has(model) ? { model, id } : []
  })
  await readRecords(run, due)
}

/** Reads in small batches, and stores each at once, so that a sync that is cut off keeps its gain. */
export async function readRecords(
  run: SyncRun,
  addresses: readonly RecordAddress[],
): Promise<void> {
  const { remote, strategy, unread } = run
  const size = strategy.isExact ? remote.batchSize : 10
  for (let start = 0; start < addresses.length; start += size) {
    const batch = addresses.slice(start, start + size).filter(({ model }) => !unread.has(model))
    try {
      const arrivals = await run.ask(remote.read(batch, run.call))
      await run.write((ledger) => takeIn(run, ledger, arrivals, true))
    } catch (error) {
      if (endsSync(error) || strategy.isExact) throw error
      const { model = batch[0]?.model ?? '' } = error as FieldwiseError
      unread.set(model, error as FieldwiseError)
      if (batch.some((address) => address.model === model)) start -= size
    }
  }
}
