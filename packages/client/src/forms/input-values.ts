import {
  breachOf,
  deepFreeze,
  type FieldInfo,
  FieldwiseError,
  type Json,
  messageOf,
  parseNullable,
} from '@fieldwise/core'

type Described = Omit<FieldInfo, 'name'>

/** What a user entered: its stored form, or else what is wrong with it, as a sentence. */
export type Reading =
  | { readonly value: Json; readonly error?: undefined }
  | { readonly value: null; readonly error: string }

const LOCAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?$/

export function readInput(field: Described, input: unknown): Reading {
  const given = fromControl(field, input)
  if (given === null && !field.optional) return { value: null, error: 'It is required.' }
  try {
    // Numbers and booleans arrive as text. Other types would take too much if they were lenient.
    const { shape, type } = field.element ?? field
    const isLenient = type === 'choice' || shape === 'number' || shape === 'boolean'
    const value = deepFreeze(parseNullable(field, given, isLenient))
    const breach = breachOf(field, value)
    return breach ? { value: null, error: sentence(breach) } : { value }
  } catch (error) {
    return { value: null, error: sentence(messageOf(error)) }
  }
}

function fromControl(field: Described, input: unknown): unknown {
  // An empty number input has NaN as its `valueAsNumber`.
  if (input === undefined || Number.isNaN(input)) return null
  if (typeof input !== 'string') return input
  if (/^(string|text)$/.test(field.type)) return input === '' && field.optional ? null : input
  if (field.choices?.includes(input)) return input
  const text = input.trim()
  if (text === '') return field.shape === 'array' ? [] : null
  if (field.shape === 'boolean' && text === 'on') return true
  // A `datetime-local` input gives the time where the user is.
  if (field.type === 'dateTime' && LOCAL_TIME.test(text)) return new Date(text)
  return /^(json|standard)$/.test(field.type) ? input : text
}

/** A stored value as an input takes it. */
export function showValue(field: Described, value: unknown): string | readonly string[] {
  if (field.shape === 'array') return Array.isArray(value) ? value.map(String) : []
  if (field.type !== 'dateTime' || typeof value !== 'string') return `${value ?? ''}`
  const time = new Date(value)
  time.setTime(+time - time.getTimezoneOffset() * 60_000)
  return time.toISOString().replace(/(:00)?\.\d+Z$/, '')
}

function sentence(reason: string): string {
  return `${reason.charAt(0).toUpperCase()}${reason.slice(1)}.`
}

/** Why a write failed, for the user. The engine's own messages name records by their ids. */
export function describeFailure(error: unknown): string {
  const code = error instanceof FieldwiseError && error.code
  if (code === 'already-exists') return 'It is taken.'
  return code === 'not-found' ? 'The record is gone.' : messageOf(error)
}
