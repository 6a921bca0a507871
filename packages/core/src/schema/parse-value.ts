import { describeValue, FieldwiseError, messageOf } from '../errors.ts'
import { deepFreeze, isObject, type Json, setOwn, type Values } from '../json.ts'
import type { FieldInfo, ModelInfo } from './info.ts'

/** Deeper values are refused, which also ends a cycle. */
const MAX_DEPTH = 64

/** How APIs spell "no value": MySQL's zero date, and the zero time of Go and .NET. */
const NO_VALUE = /^0000-00-00|^0001-01-01T/

/** Refuses a value from within a field's `parse`. */
export function expected(what: string): never {
  throw new Error(`it must be ${what}`)
}

export function parseNullable(
  field: Pick<FieldInfo, 'optional' | 'parse'>,
  input: unknown,
  lenient = false,
): Json {
  if (input !== null && input !== undefined) return field.parse(input, lenient)
  return field.optional ? null : expected('given, unless it is declared .optional()')
}

/**
 * Checks a value and returns its stored form, frozen. With `lenient`, also reads the spellings of
 * foreign APIs.
 */
export function parseValue(
  model: ModelInfo,
  field: FieldInfo,
  id: string | undefined,
  input: unknown,
  lenient = false,
): Json {
  try {
    const value = parseNullable(field, input, lenient)
    return typeof value === 'object' ? deepFreeze(value) : value
  } catch (cause) {
    if (typeof input === 'string') {
      // A form gives an empty text for no value, and a pasted one often has a space beside it.
      if (field.optional && (!input || (lenient && NO_VALUE.test(input)))) return null
      if (input !== input.trim()) return parseValue(model, field, id, input.trim(), lenient)
    }
    // Many APIs spell an empty list as null.
    if (lenient && input === null && field.element) {
      return deepFreeze(field.shape === 'array' ? [] : {})
    }
    throw invalidValue(model, id, field.name, input, messageOf(cause), cause)
  }
}

export function invalidValue(
  model: ModelInfo,
  id: string | undefined,
  field: string,
  input: unknown,
  reason: string,
  cause?: unknown,
): FieldwiseError {
  const found = input === undefined ? 'missing' : describeValue(input)
  const context = { model: model.name, id, field, cause }
  return new FieldwiseError('invalid-value', `"${field}" is ${found}, but ${reason}.`, context)
}

/** An id as text, or `undefined` if the input cannot be one. */
export function idText(input: unknown): string | undefined {
  if (typeof input === 'string') return input || undefined
  return Number.isSafeInteger(input) || typeof input === 'bigint' ? `${input}` : undefined
}

/** Reads an id given as a text, a whole number or, for a composite key, an object of its parts. */
export function parseId(model: ModelInfo, input: unknown): string {
  const id = idText(input)
  if (id !== undefined) return id
  if (model.idOfParts && isObject(input)) return model.idOfParts(input)
  throw invalidValue(model, undefined, 'id', input, 'it must be a text or a safe integer')
}

/** The parts of a composite key, joined by colons. Escaping keeps different keys apart. */
export function idFromKey(model: ModelInfo, values: Values): string {
  return model.key.map((name) => `${values[name]}`.replace(/[%:]/g, encodeURIComponent)).join(':')
}

/** A copy of a JSON value. Refuses whatever would not come back the same from storage. */
export function copyJson(input: unknown, depth = 0): Json {
  if (input === null || typeof input === 'string' || typeof input === 'boolean') return input
  // Adding zero turns -0, which JSON cannot hold, into 0.
  if (Number.isFinite(input)) return (input as number) + 0
  if (depth === MAX_DEPTH) expected(`nested at most ${MAX_DEPTH} deep`)
  if (Array.isArray(input)) return Array.from(input, (item) => copyJson(item, depth + 1))
  return copyObject(input, (item) => copyJson(item, depth + 1))
}

export function copyObject(input: unknown, copy: (item: unknown) => Json): Values {
  // Checked by depth of inheritance, since another realm has an Object.prototype of its own.
  if (!isObject(input) || Object.getPrototypeOf(Object.getPrototypeOf(input) ?? Object.prototype)) {
    expected('plain JSON data')
  }
  const result: Record<string, Json> = {}
  for (const key of Object.keys(input)) {
    if (input[key] !== undefined) setOwn(result, key, copy(input[key]))
  }
  return result
}
