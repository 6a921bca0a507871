import { type ModelInfo, NO_STAMP, stampOf } from '@fieldwise/core'
import { UNSENT } from '../../records/layout.ts'
import { mapEntries } from '../../records/objects.ts'
import { scanAll } from '../../records/reader.ts'
import { isRevival, stateOf } from '../../records/record-state.ts'
import type { RemoteRecord, Write } from '../../remote/remote.ts'
import type { StoredRecord } from '../../storage/stored-record.ts'
import type { Entry, Ledger } from '../ledger.ts'
import { writeOf } from '../merge/attempts.ts'
import type { SyncRun } from '../sync-run.ts'

interface LostCreate {
  readonly record: StoredRecord
  readonly write: Write
}

/** Gives the record whose create a pulled one is the result of. `isNews`: the device lacks its id. */
type Claim = (remote: RemoteRecord, isNews: boolean) => Entry | undefined

/** A remote that only stores cannot be asked about a create whose reply was lost. A pull tells. */
export async function lostCreatesOf(
  { remote: connection, strategy }: SyncRun,
  ledger: Ledger,
  model: ModelInfo,
): Promise<Claim | undefined> {
  const { draft } = ledger
  if (strategy.isExact || draft.state.pending === 0) return undefined
  let open: LostCreate[] = []
  for (const record of await scanAll(draft, model.name, { index: UNSENT })) {
    if (!record.unsent?.sent && !record.unsent?.next?.[0]?.key) continue
    const { sent, next } = stateOf(model, record)
    for (const tried of [...next.filter(({ key }) => key), ...sent].filter(isRevival).reverse())
      open.push({ record, write: asCreate(writeOf(model.name, record.id, tried)) })
  }
  if (!open[0]) return undefined

  return (remote, isNews) => {
    const found = open.find(
      ({ record, write }) =>
        (record.id === remote.id || (isNews && !remote.deleted)) &&
        connection.isResultOf?.(write, remote),
    )
    if (found) open = open.filter(({ record }) => record !== found.record)
    return found && ledger.open(model, found.record)
  }
}

/** A restore may have made the record anew, and is then recognised as a create is. */
function asCreate(write: Write): Write {
  const { whole } = write
  if (!whole) return write
  const edits = mapEntries(whole.values, (value, name) =>
    name === 'id'
      ? undefined
      : { value, stamp: stampOf(whole, name), base: null, baseStamp: NO_STAMP },
  )
  return { ...write, type: 'create', edits }
}
