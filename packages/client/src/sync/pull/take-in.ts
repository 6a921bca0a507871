import {
  completeValues,
  FieldwiseError,
  isEqual,
  type ModelInfo,
  NO_STAMP,
  newestStamp,
  observeStamp,
  type Stamp,
  shareStamps,
  stampOf,
} from '@fieldwise/core'
import { CONFLICTS, NOTES, REJECTIONS } from '../../records/layout.ts'
import {
  type ConflictEntry,
  listUnreadable,
  rejectionKey,
  VANISHED,
} from '../../records/list-entries.ts'
import { withoutUndefined } from '../../records/objects.ts'
import { scanPrefix } from '../../records/reader.ts'
import { addressKey, isLive } from '../../records/record.ts'
import { modelNamed } from '../../records/references.ts'
import type { RemoteRecord, Unreadable } from '../../remote/remote.ts'
import type { StoredRecord } from '../../storage/stored-record.ts'
import { type Ledger, READ_AGAIN } from '../ledger.ts'
import type { SyncRun } from '../sync-run.ts'
import { lostCreatesOf } from './lost-creates.ts'

export type Arrival = RemoteRecord | Unreadable

/** Merges records from the remote. `isFresh` says that they come from a read, not from a page. */
export async function takeIn(
  run: SyncRun,
  ledger: Ledger,
  arrivals: readonly Arrival[],
  isFresh: boolean,
): Promise<void> {
  const { store, options } = run.engine
  const { draft, tally } = ledger
  const models = new Map<string, Map<string, RemoteRecord>>()
  let newest = NO_STAMP
  for (const arrival of arrivals) {
    if ('error' in arrival) {
      await setAside(ledger, arrival)
      continue
    }
    if (arrival.stamp > newest) newest = newestStamp(arrival)
    // Of a record that a page holds twice, the later one counts.
    const records = models.get(arrival.model) ?? new Map<string, RemoteRecord>()
    models.set(arrival.model, records.set(arrival.id, arrival))
  }
  store.clock = observeStamp(store.clock, newest, options.wallTime())
  let vanished: Map<string, StoredRecord> | undefined

  for (const [name, records] of models) {
    const model = modelNamed(draft, name)
    if (!model) continue
    await clearNotes(ledger, name, records, isFresh)
    const locals = await draft.get(name, [...records.keys()])
    const claim = await lostCreatesOf(run, ledger, model)
    let position = 0
    for (const remote of records.values()) {
      const stored = locals[position++]
      const local = stored?.movedTo === undefined ? stored : undefined
      const isNews = !local || (!isLive(local) && !local.unsent)
      const claimed = claim?.(remote, isNews)
      if (!claimed && (!local || (local.uncreated && !local.unsent))) {
        if (remote.deleted || remote.outside) continue
        if (remote.partial && !isFresh) {
          ledger.readAgain(remote)
          continue
        }
        try {
          draft.put(name, stored, newRecord(model, remote))
          tally.pulled++
        } catch (error) {
          if (!(error instanceof FieldwiseError)) throw error
          await setAside(ledger, { model: name, id: remote.id, error })
        }
        continue
      }
      if (!claimed && isUnchanged(model, local as StoredRecord, remote)) continue

      const entry = claimed ?? ledger.open(model, local as StoredRecord)
      const key = addressKey(name, entry.id)
      if (isNews && !remote.deleted) vanished ??= await vanishedOf(ledger)
      const row = vanished?.get(key)
      const listed = row?.values.entry as ConflictEntry | undefined
      const isOurs = run.strategy.isExact ? undefined : !!claimed
      entry.id = remote.id
      entry.isPulled = !claimed
      const event = { type: 'pulled', remote, isFresh, listed, isOurs } as const
      const { state, landed, cameBack } = ledger.apply(entry, event)
      if (cameBack) draft.put(CONFLICTS, row, undefined)
      if (claimed || (landed[0] && !state.next[0])) tally.pushed.add(key)
    }
  }
}

export async function setAside(ledger: Ledger, unreadable: Unreadable): Promise<void> {
  const { model, id } = unreadable
  await listUnreadable(ledger.draft, unreadable)
  ledger.tally.failed.add(addressKey(model, id ?? ''))
  if (id !== undefined) ledger.readAgain({ model, id }, 'aside')
}

/** A record that comes whole need not be read again, and is no longer set aside. */
async function clearNotes(
  ledger: Ledger,
  model: string,
  records: ReadonlyMap<string, RemoteRecord>,
  isFresh: boolean,
): Promise<void> {
  const { draft } = ledger
  for (const [table, prefix] of notesOn(model)) {
    if (!(await draft.scan(table, { from: prefix, limit: 1 }))[0]?.id.startsWith(prefix)) continue
    const keys = [...records.keys()].map((id) => prefix + id)
    for (const row of await draft.get(table, keys)) {
      const remote = row && records.get(row.id.slice(prefix.length))
      if (!remote || (isFresh && remote.outside && row.values.why === 'outside')) continue
      // The fields that changed while the record was set aside are not in this one.
      if (remote.partial && !isFresh && !remote.deleted && !remote.outside) ledger.readAgain(remote)
      else draft.put(table, row, undefined)
    }
  }
}

/** The tables that note a model's records as set aside or to be read, and how their keys start. */
export function notesOn(model: string): [table: string, prefix: string][] {
  return [
    [REJECTIONS, rejectionKey('pull', model, '')],
    [NOTES, READ_AGAIN + addressKey(model, '')],
  ]
}

async function vanishedOf({ draft }: Ledger): Promise<Map<string, StoredRecord>> {
  const rows = await scanPrefix(draft, CONFLICTS, VANISHED)
  return new Map(
    rows.map((row) => {
      const { model, id } = row.values.entry as unknown as ConflictEntry
      return [addressKey(model, id), row]
    }),
  )
}

/** A record that is new to the device. Throws if the remote left out a required field. */
function newRecord(model: ModelInfo, remote: RemoteRecord): StoredRecord {
  const { id, stamp, stamps, existence, memo } = remote
  const values = completeValues(model, remote.values)
  let record: StoredRecord = stamps ? { id, values, stamp, stamps } : { id, values, stamp }
  if (values !== remote.values) {
    const byField: Record<string, Stamp> = {}
    for (const field of model.fields.keys()) {
      byField[field] = remote.values[field] === undefined ? NO_STAMP : stampOf(remote, field)
    }
    record = { id, values, ...shareStamps(byField) }
  }
  return existence || memo !== undefined ? withoutUndefined({ ...record, existence, memo }) : record
}

/** The common case of a listing: the device has this very record, and nothing to send. */
function isUnchanged(model: ModelInfo, local: StoredRecord, remote: RemoteRecord): boolean {
  if (local.unsent || local.deletedAt !== undefined || remote.deleted || remote.outside)
    return false
  for (const field of model.fields.keys()) {
    const theirs = remote.values[field]
    if (theirs === undefined) continue
    if (stampOf(local, field) !== stampOf(remote, field)) return false
    if (!isEqual(theirs, local.values[field])) return false
  }
  return (remote.existence || undefined) === local.existence && isEqual(local.memo, remote.memo)
}
