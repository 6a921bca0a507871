import { DEVELOPMENT } from '../development.ts'
import { isEqual, type Json, type Values } from '../json.ts'
import type { FieldSpec } from './field.ts'
import type { FieldInfo, Limits, ModelInfo } from './info.ts'
import { invalidValue } from './parse-value.ts'

export function limitedTo(limits: Limits | undefined): Partial<FieldSpec> {
  if (!DEVELOPMENT) return { limits }
  const { min = -Infinity, max = Infinity, pattern = /^/, ...unknown } = limits ?? {}
  const isSound = min <= max && pattern instanceof RegExp && !Object.keys(unknown)[0]
  return { limits, mistake: !isSound && 'takes { min, max, pattern }: rising numbers, a RegExp.' }
}

/** Completes "…, but" if the value, or one of its elements, is outside the field's limits. */
export function breachOf(field: Omit<FieldInfo, 'name'>, value: Json): string | undefined {
  const { limits, element } = field
  if (value === null) return undefined
  if (element)
    return Object.values(value)
      .map((item) => breachOf(element, item))
      .find(Boolean)
  if (!limits) return undefined
  const { min = -Infinity, max = Infinity, pattern } = limits
  const isText = typeof value === 'string'
  const size = isText ? [...value].length : (value as number)
  if (size < min || size > max) {
    return `${isText ? 'its length' : 'it'} must be at ${size < min ? `least ${min}` : `most ${max}`}`
  }
  // Unlike `test`, `search` keeps no position in a global pattern.
  return pattern && `${value}`.search(pattern) < 0 ? `it must match ${pattern}` : undefined
}

export function checkLimits(
  model: ModelInfo,
  id: string | undefined,
  values: Values,
  current?: Values,
): void {
  for (const [name, field] of model.fields) {
    const value = values[name] ?? null
    const breach = breachOf(field, value)
    // A value that the remote gave may break the limits, and must not block edits of the others.
    if (breach && !isEqual(value, current?.[name]))
      throw invalidValue(model, id, name, value, breach)
  }
}
