import { type ModelInfo, type Stamp, stampOf } from '@fieldwise/core'
import { addressKey } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Selection } from './writes-of.ts'

export interface UnsentRecord {
  readonly model: ModelInfo
  readonly record: StoredRecord
}

/** One record's share in a unit. */
export interface Part extends UnsentRecord, Selection {
  readonly key: string
}

/** Unsent changes that go to the remote as one group. */
export interface Unit {
  readonly parts: readonly Part[]
  readonly transactions: ReadonlySet<string>
  /** Its oldest change. */
  readonly stamp: Stamp
}

/** The declared fields with an unsent edit: all of them, in a record that is yet to be created. */
export function unsentFields(model: ModelInfo, { unsent }: StoredRecord): string[] {
  const fields = [...model.fields.keys()]
  return unsent?.action?.type === 'create' ? fields : fields.filter((name) => unsent?.edits[name])
}

export function transactionsOf(
  { unsent }: StoredRecord,
  { fields, withAction }: Selection,
): string[] {
  const ofEdits = fields.flatMap((field) => unsent?.edits[field]?.transactions ?? [])
  return withAction ? [...ofEdits, ...(unsent?.action?.transactions ?? [])] : ofEdits
}

/**
 * One unit per record. With `keepsTransactions`, a transaction is one unit instead, together with
 * every other that shares an unsent field (rule 10).
 */
export function unitsOf(records: readonly UnsentRecord[], keepsTransactions: boolean): Unit[] {
  const leaders = new Map<string, string>()
  const leaderOf = (start: string): string => {
    let name = start
    for (let next = leaders.get(name); next !== undefined; next = leaders.get(name)) {
      leaders.set(name, leaders.get(next) ?? next)
      name = next
    }
    return name
  }

  const pieces = records.flatMap(({ model, record }) => {
    const key = addressKey(model.name, record.id)
    const fields = unsentFields(model, record)
    // A create, a delete and a restore concern the whole record, so it is not taken apart.
    const withAction = record.unsent?.action !== undefined
    const isWhole = withAction || !keepsTransactions || fields.length === 0
    return (isWhole ? [fields] : fields.map((field) => [field])).map((fields) => {
      const part = { model, record, key, fields, withAction }
      const transactions = keepsTransactions ? transactionsOf(record, part) : []
      const [name = key, ...others] = transactions
      for (const other of others) {
        if (leaderOf(other) !== leaderOf(name)) leaders.set(leaderOf(other), leaderOf(name))
      }
      return { part, name, transactions }
    })
  })

  const units = new Map<string, { parts: Map<string, Part>; transactions: Set<string> }>()
  for (const { part, name, transactions } of pieces) {
    const unit = units.get(leaderOf(name)) ?? {
      parts: new Map<string, Part>(),
      transactions: new Set(),
    }
    units.set(leaderOf(name), unit)
    const fields = [...(unit.parts.get(part.key)?.fields ?? []), ...part.fields]
    unit.parts.set(part.key, { ...part, fields })
    for (const transaction of transactions) unit.transactions.add(transaction)
  }
  return [...units.values()].map(({ parts, transactions }) => {
    const list = [...parts.values()]
    const stamp = list.map(stampOfPart).sort()[0] as Stamp
    return { parts: list, transactions, stamp }
  })
}

function stampOfPart({ record, fields }: Part): Stamp {
  return record.unsent?.action?.stamp ?? stampOf(record, fields[0] ?? '')
}
