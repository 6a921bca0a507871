import type { Values } from '@fieldwise/core'
import { HIDDEN } from '../records/layout.ts'
import { type Reader, scanPages } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { type CompiledQuery, comparatorOf } from './compile.ts'
import { type Plan, planQuery } from './plan.ts'

/** The first `wanted` matches, in order. The query's own offset and limit are the caller's. */
export async function firstMatches(
  reader: Reader,
  query: CompiledQuery,
  wanted: number,
): Promise<StoredRecord[]> {
  if (wanted === 0) return []
  const plan = planQuery(query)
  const found: StoredRecord[] = []
  const keepBest = (): StoredRecord[] => {
    found.sort((a, b) => query.compare(a.values, b.values))
    if (found.length > wanted) found.length = wanted
    return found
  }
  const isWholeOrder = plan.ordered.at(-1)?.field === 'id'
  const compareOrdered = comparatorOf(query.model, plan.ordered)
  const firstPage = plan.ordered.length === 0 ? undefined : isWholeOrder ? wanted : wanted + 8

  for (const source of sourcesOf(reader, query, plan, firstPage)) {
    let taken = 0
    let lastWanted: StoredRecord | undefined
    scan: for await (const page of source) {
      for (const record of page) {
        // Past the last one wanted, only its ties can still come before it.
        if (lastWanted && compareOrdered(record.values, lastWanted.values) !== 0) break scan
        if (!isLive(record) || !query.matches(record.values)) continue
        found.push(record)
        if (++taken !== wanted) continue
        if (isWholeOrder) break scan
        lastWanted = record
      }
      if (found.length > wanted * 2 + 1000) keepBest()
    }
  }
  return keepBest()
}

/** The number of all matches, whatever the query's offset and limit. */
export async function countMatches(reader: Reader, query: CompiledQuery): Promise<number> {
  const table = query.model.name
  const plan = planQuery({ ...query, order: [] })
  let count = 0
  if (query.isOnlyRequired && query.required.length === 0) {
    return (await reader.count(table, {})) - (await reader.count(table, { index: HIDDEN }))
  }
  if (
    query.isOnlyRequired &&
    plan.fields.length > 0 &&
    plan.used.length === query.required.length
  ) {
    for (const range of plan.ranges) count += await reader.count(table, range)
    return count
  }
  await visitMatches(reader, query, () => count++)
  return count
}

/** Visits all matches, in no order, and holds only a page of them at a time. */
export async function visitMatches(
  reader: Reader,
  query: CompiledQuery,
  visit: (values: Values) => unknown,
): Promise<void> {
  for (const source of sourcesOf(reader, query, planQuery({ ...query, order: [] }))) {
    for await (const page of source) {
      for (const record of page)
        if (isLive(record) && query.matches(record.values)) visit(record.values)
    }
  }
}

export function withinWindow(count: number, { offset, limit }: CompiledQuery): number {
  return Math.min(Math.max(count - offset, 0), limit)
}

function sourcesOf(
  reader: Reader,
  { model }: CompiledQuery,
  { ids, ranges, reverse }: Plan,
  firstPage?: number,
): AsyncIterable<StoredRecord[]>[] {
  async function* named(ids: readonly string[]): AsyncGenerator<StoredRecord[]> {
    yield (await reader.get(model.name, ids)).filter((record) => record !== undefined)
  }
  if (ids) return [named(ids)]
  return ranges.map((range) => scanPages(reader, model.name, { ...range, reverse }, firstPage))
}
