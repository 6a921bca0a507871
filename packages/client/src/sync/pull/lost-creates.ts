import { type Json, type ModelInfo, NO_STAMP, stampOf } from '@fieldwise/core'
import { UNSENT } from '../../records/layout.ts'
import { addTo, mapEntries } from '../../records/objects.ts'
import { scanAll } from '../../records/reader.ts'
import { isRevival, stateOf } from '../../records/record-state.ts'
import { isEchoOf } from '../../remote/echo.ts'
import type { RemoteRecord, Write } from '../../remote/remote.ts'
import type { StoredRecord } from '../../storage/stored-record.ts'
import type { Entry, Ledger } from '../ledger.ts'
import { writeOf } from '../merge/attempts.ts'
import type { SyncRun } from '../sync-run.ts'

/** Among more creates than this, a value that they share tells nothing. */
const FEW = 20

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
  const byValue = new Map<string, LostCreate[]>()
  for (const record of await scanAll(draft, model.name, { index: UNSENT })) {
    if (!record.unsent?.sent && !record.unsent?.next?.[0]?.key) continue
    const { sent, next } = stateOf(model, record)
    for (const tried of [...next.filter(({ key }) => key), ...sent].filter(isRevival).reverse()) {
      const lost = { record, write: asCreate(writeOf(model.name, record.id, tried)) }
      const values = { ...mapEntries(lost.write.edits, ({ value }) => value), id: record.id }
      for (const key of keysOf(values)) addTo(byValue, key, lost)
    }
  }
  if (byValue.size === 0) return undefined
  const claimed = new Set<StoredRecord>()

  return (remote, isNews) => {
    const lists = keysOf(remote.values)
      .map((key) => byValue.get(key) ?? [])
      .filter((list) => list[0])
      .sort((a, b) => a.length - b.length)
    const matches = [
      ...new Set(
        lists
          .filter((list, i) => list.length <= FEW || (i === 0 && list !== byValue.get('')))
          .flat(),
      ),
    ].filter(
      ({ record, write }) =>
        !claimed.has(record) &&
        (record.id === remote.id || (isNews && !remote.deleted)) &&
        connection.isResultOf?.(write, remote),
    )
    const echoes = ({ write }: LostCreate): number =>
      Object.entries(write.edits).filter(([name, { value }]) =>
        isEchoOf(value, remote.values[name]),
      ).length
    const [best] = matches.sort((a, b) => echoes(b) - echoes(a))
    if (best) claimed.add(best.record)
    return best && ledger.open(model, best.record)
  }
}

/** Rough on purpose: a value keeps its key when an API tidies it. One key matches any record. */
function keysOf(values: Readonly<Record<string, Json>>): string[] {
  const keys = Object.entries(values).map(([name, value]) =>
    `${name} ${JSON.stringify(value).replace(/\\.|&#?\w+;|[^\p{L}\d]/gu, '')}`.toLowerCase(),
  )
  return [...keys, '']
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
