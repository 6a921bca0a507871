import { UNSENT } from '../../records/layout.ts'
import { scanPrefix } from '../../records/reader.ts'
import { isLive } from '../../records/record.ts'
import type { ListingEnd } from '../../remote/remote.ts'
import type { StoredRecord } from '../../storage/stored-record.ts'
import type { SyncRun } from '../sync-run.ts'
import { notesOn } from './take-in.ts'

/** The ids that a listing showed, by model. */
export type Seen = Map<string, Set<string>>

const BATCH = 1000

/** Whether the device has records that the feed's listing could turn out to lack. */
export function holdsSynced(
  { engine: { store, schema } }: SyncRun,
  feed: string,
): Promise<boolean> {
  return store.read(async (reader) => {
    for (const model of schema.models.has(feed) ? [feed] : schema.models.keys()) {
      const unsent = await reader.scan(model, { index: UNSENT, limit: Number.MAX_SAFE_INTEGER })
      if ((await reader.count(model, {})) > unsent.filter(({ uncreated }) => uncreated).length)
        return true
    }
    return false
  })
}

/** Deals with the records that a whole listing did not show. Absence alone deletes none. */
export async function endListing(
  run: SyncRun,
  { models, absent }: ListingEnd,
  seen: Seen,
): Promise<void> {
  for (const model of models) {
    const shown = seen.get(model)
    const isAbsent = (record: StoredRecord): boolean =>
      !shown?.has(record.id) &&
      !record.uncreated &&
      (isLive(record) || !!record.unsent?.next?.some(({ type }) => type === 'create'))
    for (let from = ''; ; ) {
      const page = await run.engine.store.read((reader) =>
        reader.scan(model, { from, limit: BATCH }),
      )
      const isLast = page.length < BATCH
      const missing = page.filter(isAbsent).map(({ id }) => id)
      if (missing[0] !== undefined || isLast) {
        await run.write(async (ledger) => {
          const { draft } = ledger
          for (const record of await draft.get(model, missing)) {
            if (!record) continue
            if (absent === 'read' || record.unsent) ledger.readAgain({ model, id: record.id })
            else {
              draft.put(model, record, undefined)
              ledger.tally.pulled++
            }
          }
          // What was set aside, and the remote no longer shows, is forgotten.
          for (const [table, prefix] of isLast ? notesOn(model) : []) {
            for (const row of await scanPrefix(draft, table, prefix)) {
              const id = row.id.slice(prefix.length)
              if (id && !shown?.has(id) && row.values.why !== 'now')
                draft.put(table, row, undefined)
            }
          }
        })
      }
      if (isLast) break
      from = `${page.at(-1)?.id}\0`
    }
  }
}
