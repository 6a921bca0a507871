import { deepFreeze, isEqual, type Json, type ModelInfo, type Values } from '@fieldwise/core'
import type { View } from '../live/view.ts'
import { sameOrNew } from '../live/window-view.ts'
import { followMoves } from '../query/follow-moves.ts'
import { visitMatches } from '../query/run.ts'
import { keyPart, sortable } from '../records/index-key.ts'
import type { Reader } from '../records/reader.ts'
import { SortedMap } from '../storage/sorted-map.ts'
import { MEASURES, type Measure, type MeasureName } from './measures.ts'
import type { ParsedTotals } from './parse-totals.ts'

interface Group {
  readonly by: Values
  readonly measures: readonly Measure[]
  count: number
  row?: Values
  isChanged: boolean
}

export async function loadTotals(
  reader: Reader,
  model: ModelInfo,
  { query: parsed, by, wanted }: ParsedTotals,
): Promise<View<readonly Values[]>> {
  const query = await followMoves(reader, model, parsed)
  const groups = new SortedMap<Group>()
  const emptied = new Set<string>()

  function groupAt(key: string, values: Values): Group {
    const group = groups.get(key) ?? {
      by: Object.fromEntries(by.map(({ name, field }) => [name, values[field] ?? null])),
      measures: wanted.map(({ measure, field }) => MEASURES[measure](model, field)),
      count: 0,
      isChanged: true,
    }
    groups.set(key, group)
    return group
  }

  function add(values: Values, sign: 1 | -1): void {
    let key = ''
    for (const { field } of by) {
      const value = values[field] ?? null
      key += keyPart(sortable(model, field, value))
      if (typeof value === 'object' || model.sortKeys.has(field))
        key += keyPart(JSON.stringify(value))
    }
    const group = groupAt(key, values)
    group.count += sign
    group.isChanged = true
    for (const [i, { field }] of wanted.entries())
      group.measures[i]?.add(values[field] ?? null, sign)
    if (group.count <= 0 && by.length > 0) emptied.add(key)
  }

  function rowOf(group: Group): Values {
    if (group.row && !group.isChanged) return group.row
    const figures: Partial<Record<MeasureName, Record<string, Json>>> = {}
    for (const [i, { measure, name }] of wanted.entries()) {
      figures[measure] = { ...figures[measure], [name]: group.measures[i]?.result() ?? null }
    }
    const row = { ...group.by, count: group.count, ...figures } as Values
    group.isChanged = false
    if (!group.row || !isEqual(row, group.row)) group.row = deepFreeze(row)
    return group.row
  }

  // With nothing to group by there is always one row, as in SQL.
  if (by.length === 0) groupAt('', {})
  await visitMatches(reader, query, (values) => add(values, 1))
  let isFresh = true
  return {
    query,
    apply(before, after) {
      if (before) add(before, -1)
      if (after) add(after, 1)
    },
    result(previous) {
      for (const key of emptied) if ((groups.get(key)?.count ?? 0) <= 0) groups.delete(key)
      emptied.clear()
      if (isFresh && previous) {
        const earlier = new Map(previous.map((row) => [JSON.stringify(row), row]))
        for (const group of groups.values()) {
          const row = rowOf(group)
          group.row = earlier.get(JSON.stringify(row)) ?? row
        }
      }
      isFresh = false
      return sameOrNew(previous, Array.from(groups.values(), rowOf))
    },
  }
}
