import type { IndexLayout, KeyRange, StorageConnection } from '../storage/storage.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { pastPrefix } from './index-key.ts'

/** A view of the stored records: the storage itself, or a draft on top of it. */
export interface Reader extends Pick<StorageConnection, 'get' | 'scan' | 'count'> {
  /** The index of that name, or the ids as one. */
  indexOf(table: string, index: string | undefined): IndexLayout
}

const LARGEST_PAGE = 1000

function isInRange(key: string, { from, before }: KeyRange): boolean {
  return (from === undefined || key >= from) && (before === undefined || key < before)
}

/** A range over a list's index must fix the element, so that a record has one key in it. */
export function keyInRange(
  index: IndexLayout,
  record: StoredRecord | undefined,
  range: KeyRange,
): string | undefined {
  return record && index.keysOf(record).find((key) => isInRange(key, range))
}

/** Walks a range in pages that grow from `first`, so that a short result costs a short read. */
export async function* scanPages(
  reader: Reader,
  table: string,
  range: KeyRange & { readonly reverse?: boolean | undefined },
  first: number = LARGEST_PAGE,
): AsyncGenerator<StoredRecord[]> {
  let rest = range
  for (let limit = Math.min(first, LARGEST_PAGE); ; limit = Math.min(limit * 4, LARGEST_PAGE)) {
    const page = await reader.scan(table, { ...rest, limit })
    const last = keyInRange(reader.indexOf(table, range.index), page.at(-1), rest)
    if (page.length > 0) yield page
    if (page.length < limit || last === undefined) return
    rest = range.reverse ? { ...rest, before: last } : { ...rest, from: `${last}\0` }
  }
}

export async function scanAll(
  reader: Reader,
  table: string,
  range: KeyRange = {},
): Promise<StoredRecord[]> {
  const records: StoredRecord[] = []
  for await (const page of scanPages(reader, table, range)) records.push(...page)
  return records
}

/** The rows whose id starts with `prefix`. */
export function scanPrefix(reader: Reader, table: string, prefix: string): Promise<StoredRecord[]> {
  return scanAll(reader, table, { from: prefix, before: pastPrefix(prefix) })
}

/** Like `get`, but an id that the record no longer has still finds it. */
export async function lookUp(
  reader: Reader,
  table: string,
  ids: readonly string[],
): Promise<(StoredRecord | undefined)[]> {
  const records = [...(await reader.get(table, ids))]
  for (let i = 0; i < records.length; i++) {
    for (let id = records[i]?.movedTo; id !== undefined; id = records[i]?.movedTo) {
      records[i] = (await reader.get(table, [id]))[0]
    }
  }
  return records
}
