import type { RecordAddress } from '@fieldwise/core'
import { parentsOf } from '../rules/links.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import type { Sql } from '../sql/database.ts'
import { loadRecords, rulesOf, type Tables } from '../store.ts'

/** Records by `addressKey`, with `undefined` for those that are known not to exist. */
export type Loaded = Map<string, ServerRecord | undefined>

/** Adds the records that `loaded` lacks, and all that they take their access from. */
export async function loadWithAncestors(
  tables: Tables,
  db: Sql,
  loaded: Loaded,
  addresses: readonly RecordAddress[],
  lock = false,
): Promise<void> {
  const missing = (list: readonly RecordAddress[]): RecordAddress[] =>
    list.filter((address) => !loaded.has(addressKey(address)))
  for (let wanted = missing(addresses); wanted.length > 0; ) {
    const found = await loadRecords(tables, db, wanted, lock)
    for (const address of wanted) loaded.set(addressKey(address), undefined)
    const parents: RecordAddress[] = []
    for (const record of found) {
      loaded.set(addressKey(record), record)
      for (const parent of parentsOf(rulesOf(tables, record.model), record.values))
        parents.push(parent)
    }
    wanted = missing(parents)
  }
}
