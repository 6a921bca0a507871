import { isObject } from '@fieldwise/core'

/** The value under keys joined by dots. `labels[].id` takes the `id` of each label. */
export function pick(value: unknown, [step, ...rest]: readonly string[]): unknown {
  if (step === undefined || value === null) return value
  if (step === '[]') return Array.isArray(value) ? value.map((item) => pick(item, rest)) : value
  return isObject(value) ? pick(value[step], rest) : undefined
}

export function stepsOf(path: string): string[] {
  return path.match(/\[\]|[^.[]+/g) ?? []
}
