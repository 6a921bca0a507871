import { isEqual } from '@fieldwise/core'
import { Draft } from '../records/draft.ts'
import type { Reader } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { DerivedField } from './derived-field.ts'
import { inOrder, nextValue } from './maintain-derived.ts'

const SAMPLE_AT_EACH_END = 32

/** How many related records one field's check may read, since opening waits for it. */
const READ_ALLOWANCE = 2000

class AllowanceSpent extends Error {}

/** Computes the app's own functions again for a few records, to notice a change in what they call. */
export async function hasStaleSample(draft: Draft): Promise<boolean> {
  const samples = new Map<string, StoredRecord[]>()
  for (const derived of inOrder(draft.source.schema)) {
    if (!derived.isAppCode) continue
    const { name } = derived.model
    const sample = samples.get(name) ?? (await sampleOf(draft, name))
    samples.set(name, sample)
    if (await differs(rationed(draft), derived, sample)) return true
  }
  return false
}

async function sampleOf(draft: Draft, table: string): Promise<StoredRecord[]> {
  const end = (reverse: boolean): Promise<StoredRecord[]> =>
    draft.scan(table, { limit: SAMPLE_AT_EACH_END, reverse })
  const records = (await Promise.all([end(false), end(true)])).flat().filter(isLive)
  return [...new Map(records.map((record) => [record.id, record])).values()]
}

async function differs(
  draft: Draft,
  derived: DerivedField,
  sample: readonly StoredRecord[],
): Promise<boolean> {
  try {
    for (const record of sample) {
      const value = await nextValue(draft, derived, record, undefined)
      if (!isEqual(value, record.values[derived.name])) return true
    }
  } catch (error) {
    if (!(error instanceof AllowanceSpent)) throw error
  }
  return false
}

function rationed(draft: Draft): Draft {
  let left = READ_ALLOWANCE
  const spend = async <T>(read: () => Promise<T[]>): Promise<T[]> => {
    if (left <= 0) throw new AllowanceSpent()
    const records = await read()
    left -= records.length
    return records
  }
  const reader: Reader = {
    get: (table, ids) => spend(() => draft.get(table, ids)),
    scan: (table, range) => spend(() => draft.scan(table, range)),
    count: (table, range) => draft.count(table, range),
    indexOf: (table, index) => draft.indexOf(table, index),
  }
  return new Draft(reader, draft.source, draft.state, draft.origin)
}
