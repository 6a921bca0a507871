import { includedLists, modelNames } from '@fieldwise/core'

/** Past this, validation refuses the value anyway, which also ends a cycle. */
const DEEPEST = 70

/**
 * An update is validated when its turn comes, against the record as it is then. Until that, a copy
 * shields it from the app's changes to the same objects. What is not plain data is left as it is.
 */
export function snapshot(input: unknown, ancestors: readonly unknown[] = []): unknown {
  if (input instanceof Date) return new Date(input)
  if (typeof input !== 'object' || input === null || includedLists.has(input)) return input
  if (modelNames.has(input)) return input
  if (ancestors.length > DEEPEST || ancestors.includes(input)) return input
  const copy = (item: unknown): unknown => snapshot(item, [...ancestors, input])
  if (Array.isArray(input)) return input.map(copy)
  // The changes themselves may be a class instance, such as a form's model.
  if (ancestors.length > 0 && Object.getPrototypeOf(input) !== Object.prototype) return input
  return Object.fromEntries(Object.entries(input).map(([key, item]) => [key, copy(item)]))
}
