import type { ModelInfo, Values } from '@fieldwise/core'
import type { Store } from '../engine/store.ts'
import { followMoves } from '../query/follow-moves.ts'
import { includeRelations } from '../query/include.ts'
import type { ParsedQuery } from '../query/parse-query.ts'
import { countMatches, firstMatches, withinWindow } from '../query/run.ts'
import { keyInRange, type Reader } from '../records/reader.ts'
import { addressKey, present } from '../records/record.ts'
import type { KeyRange, StoredChange } from '../storage/storage.ts'
import type { View } from './view.ts'
import { keepIdentity, sameOrNew, windowSize, windowView } from './window-view.ts'

export async function loadCount(
  reader: Reader,
  model: ModelInfo,
  parsed: ParsedQuery,
): Promise<View<number>> {
  const query = await followMoves(reader, model, parsed)
  let count = await countMatches(reader, query)
  return {
    query,
    apply(before, after) {
      count += +!!after - +!!before
    },
    result: () => withinWindow(count, query),
  }
}

export async function loadList(
  reader: Reader,
  store: Store,
  model: ModelInfo,
  parsed: ParsedQuery,
): Promise<View<readonly Values[]>> {
  const query = await followMoves(reader, model, parsed)
  const records = await firstMatches(reader, query, windowSize(query))
  store.cache.remember(model.name, records)
  const window = windowView(
    query,
    records.map((record) => present(model.name, record)),
  )
  if (query.include === undefined) return window

  // With relations, the window only tells when the list itself has changed.
  const own = window.result(undefined) ?? []
  const { tracked, wasRead } = trackReads(reader)
  const whole = await includeRelations(tracked, store.schema, model, own, query.include)
  return {
    ...window,
    dependsOn: wasRead,
    result(previous) {
      if (window.result(own) !== own) return undefined
      return sameOrNew(previous, keepIdentity(previous ?? [], whole))
    },
  }
}

/** Notes the ids and ranges read through `tracked`, to tell which changes touch them. */
function trackReads(reader: Reader): { tracked: Reader; wasRead(change: StoredChange): boolean } {
  const ids = new Set<string>()
  const ranges: [table: string, range: KeyRange][] = []
  const note = <Range extends KeyRange>(table: string, range: Range): Range => {
    ranges.push([table, range])
    return range
  }
  return {
    tracked: {
      ...reader,
      get(table, wanted) {
        for (const id of wanted) ids.add(addressKey(table, id))
        return reader.get(table, wanted)
      },
      scan: (table, range) => reader.scan(table, note(table, range)),
      count: (table, range) => reader.count(table, note(table, range)),
    },
    wasRead: ({ table, id, before, after }) =>
      ids.has(addressKey(table, id)) ||
      ranges.some(([scanned, range]) => {
        if (scanned !== table) return false
        const index = reader.indexOf(table, range.index)
        return (keyInRange(index, before, range) ?? keyInRange(index, after, range)) !== undefined
      }),
  }
}
