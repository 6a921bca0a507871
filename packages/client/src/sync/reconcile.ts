import { stampAt } from '@fieldwise/core'
import { pastPrefix } from '../records/index-key.ts'
import { HIDDEN, REJECTIONS } from '../records/layout.ts'
import { rejectionKey } from '../records/list-entries.ts'
import { scanAll } from '../records/reader.ts'
import { isLive, isUncreated } from '../records/record.ts'
import type { ListingEnd } from '../remote/remote.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { absorb } from './absorb.ts'
import type { SyncRun } from './sync-run.ts'

/** The ids that a listing showed, by model. */
export type Seen = Map<string, Set<string>>

const DAY = 86_400_000

/** How long a deleted record can be restored. */
const RESTORABLE_FOR = 30 * DAY

const BATCH = 1000

/** Deals with the records that a whole listing did not show. Absence alone deletes none (rule 8). */
export async function reconcile(
  run: SyncRun,
  { models, absent }: ListingEnd,
  seen: Seen,
): Promise<void> {
  for (const model of models) {
    const shown = seen.get(model)
    const isAbsent = (record: StoredRecord): boolean =>
      !shown?.has(record.id) &&
      !isUncreated(record) &&
      (isLive(record) || (absent === 'drop' && record.movedTo === undefined && run.remote.merges))
    for (let from = ''; ; ) {
      const page = await run.engine.store.read((reader) =>
        reader.scan(model, { from, limit: BATCH }),
      )
      const missing = page.filter(isAbsent).map(({ id }) => id)
      const unsure =
        absent === 'drop' && missing.length > 0 ? await drop(run, model, missing) : missing
      if (unsure.length > 0) {
        const addresses = unsure.map((id) => ({ model, id }))
        await absorb(run, await run.ask(run.remote.read(addresses, run.call)), true)
      }
      if (page.length < BATCH) break
      from = `${page.at(-1)?.id}\0`
    }
    await forgetUnreadable(run, model, shown)
  }
}

/** Resolves to the ids that stay, because they have something to send. */
async function drop(run: SyncRun, model: string, ids: readonly string[]): Promise<string[]> {
  const records = await run.write(async (draft) => {
    const held = (await draft.get(model, ids)).filter((record) => record !== undefined)
    for (const record of held) if (!record.unsent) draft.put(model, record, undefined)
    return held
  })
  run.tally.pulled += records.filter((record) => !record.unsent && isLive(record)).length
  return records.filter(({ unsent }) => unsent).map(({ id }) => id)
}

/** A record that was set aside, and that the remote no longer has, leaves the list. */
async function forgetUnreadable(
  run: SyncRun,
  model: string,
  shown: Set<string> | undefined,
): Promise<void> {
  const from = rejectionKey('pull', model, '')
  await run.write(async (draft) => {
    for (const row of await scanAll(draft, REJECTIONS, { from, before: pastPrefix(from) })) {
      const id = row.id.slice(from.length)
      if (id !== '' && !shown?.has(id)) draft.put(REJECTIONS, row, undefined)
    }
  })
}

/** Once a day, removes the deleted records that can no longer be restored. */
export async function purge(run: SyncRun): Promise<void> {
  const { store, schema } = run.engine
  const now = store.now()
  const { purgedAt } = store.state
  if (purgedAt !== undefined && Math.abs(now - purgedAt) < DAY) return
  await run.write(async (draft) => {
    const range = { index: HIDDEN, before: stampAt(now - RESTORABLE_FOR) }
    for (const model of schema.models.keys()) {
      for (const record of await scanAll(draft, model, range)) draft.put(model, record, undefined)
    }
    draft.state = { ...draft.state, purgedAt: now }
  })
}
