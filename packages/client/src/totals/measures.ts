import type { Json, ModelInfo } from '@fieldwise/core'
import { keyPart, sortable } from '../records/index-key.ts'
import { SortedMap } from '../storage/sorted-map.ts'
import { ExactSum } from './exact-sum.ts'

/** One figure of one group. It can give a value back, so a change needs no other record. */
export interface Measure {
  add(value: Json, sign: 1 | -1): void
  result(): Json
}

export const MEASURES = {
  sum: (model, field) =>
    summing(model, field, (sum) => {
      const scale = model.fields.get(field)?.scale
      return isDecimal(model, field) ? sum.toText(scale) : Number(sum.toText())
    }),
  avg: (model, field) =>
    summing(model, field, (sum, count) => (count > 0 ? Number(sum.toText()) / count : null)),
  min: (model, field) => extreme(model, field, false),
  max: (model, field) => extreme(model, field, true),
} satisfies Record<string, (model: ModelInfo, field: string) => Measure>

export type MeasureName = keyof typeof MEASURES

/** Of derived fields, only `decimalSum` has a sort key. */
export function isDecimal(model: ModelInfo, name: string): boolean {
  const field = model.fields.get(name)
  return field ? field.type === 'decimal' : model.sortKeys.has(name)
}

function summing(
  model: ModelInfo,
  field: string,
  result: (sum: ExactSum, count: number) => Json,
): Measure {
  const type = isDecimal(model, field) ? 'string' : 'number'
  const sum = new ExactSum()
  let count = 0
  return {
    add(value, sign) {
      if (typeof value !== type) return
      sum.add(value as number | string, sign)
      count += sign
    },
    result: () => result(sum, count),
  }
}

function extreme(model: ModelInfo, field: string, isHighest: boolean): Measure {
  const held = new SortedMap<{ value: Json; count: number }>()
  return {
    add(value, sign) {
      if (typeof value === 'object') return
      // Two spellings may sort alike, and the one that is shown must be one that a record has.
      const key = keyPart(sortable(model, field, value)) + value
      const count = (held.get(key)?.count ?? 0) + sign
      if (count > 0) held.set(key, { value, count })
      else held.delete(key)
    },
    result: () => held.values(undefined, undefined, isHighest).next().value?.value ?? null,
  }
}
