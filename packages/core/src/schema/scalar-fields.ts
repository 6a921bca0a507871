import { parseDatestamp } from '../datestamp.ts'
import type { Json } from '../json.ts'
import { type Field, fieldOf } from './field.ts'
import type { Limits } from './info.ts'
import { limitedTo } from './limits.ts'
import { copyJson, expected } from './parse-value.ts'

const NUMERAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const DAY = /^\d{4}-\d\d-\d\d$/
const MIDNIGHT = /[T ]00:00(:00(\.0+)?)?(Z|[+-]\d\d(:?\d\d)?)?$/

function readNumeral(input: unknown, lenient: boolean): unknown {
  return lenient && typeof input === 'string' && NUMERAL.test(input) ? Number(input) : input
}

function parseString(input: unknown, lenient: boolean): string {
  if (typeof input === 'string') return input
  return lenient && Number.isFinite(input) ? `${input}` : expected('a text')
}

export function parseNumber(input: unknown, lenient: boolean): number {
  const value = readNumeral(input, lenient)
  return Number.isFinite(value) ? (value as number) + 0 : expected('a finite number')
}

export function parseInteger(input: unknown, lenient: boolean): number {
  const value = readNumeral(input, lenient)
  return Number.isSafeInteger(value) ? (value as number) + 0 : expected('a whole number below 2^53')
}

/** Any text. `min` and `max` bound its length. */
export function string(limits?: Limits): Field<string> {
  return fieldOf('string', 'string', parseString, limitedTo(limits))
}

/** A finite number. */
export function number(limits?: Omit<Limits, 'pattern'>): Field<number> {
  return fieldOf('number', 'number', parseNumber, limitedTo(limits))
}

/** A whole number that JavaScript holds exactly. */
export function integer(limits?: Omit<Limits, 'pattern'>): Field<number> {
  return fieldOf('integer', 'number', parseInteger, limitedTo(limits))
}

/** `true` or `false`. */
export function boolean(): Field<boolean> {
  return fieldOf('boolean', 'boolean', (input, lenient) => {
    if (typeof input === 'boolean') return input
    const text = lenient && typeof input !== 'object' ? `${input}` : ''
    return /^(1|true)$/i.test(text) || (!/^(0|false)$/i.test(text) && expected('true or false'))
  })
}

/** An instant, to the millisecond. Reads as a UTC ISO string, and accepts a `Date`. */
export function dateTime(): Field<string, string | Date> {
  return fieldOf('dateTime', 'string', (input, lenient) => {
    try {
      const isTime =
        lenient ||
        input instanceof Date ||
        (typeof input === 'string' && DAY.test(input.slice(0, 10)))
      const stamp = isTime && parseDatestamp(input)
      if (stamp) return stamp.slice(0, 24)
    } catch {
      // The datestamp parser's remedies are about stamps, not values.
    }
    return expected('a Date or a time such as "2026-03-04T05:06:07Z"')
  })
}

/** A calendar day, as `YYYY-MM-DD`. A `Date` is refused: its day depends on the time zone. */
export function date(): Field<string> {
  return fieldOf('date', 'string', (input, lenient) => {
    const day = typeof input !== 'string' ? '' : lenient ? input.replace(MIDNIGHT, '') : input
    const isReal = DAY.test(day) && new Date(day).toJSON()?.startsWith(day)
    return isReal ? day : expected('a day such as "2026-03-04"')
  })
}

/** Any JSON value, replaced as a whole. The type argument is not checked at run time. */
export function json<Value = Exclude<Json, null>>(): Field<Value> {
  return fieldOf('json', 'any', (input) => copyJson(input))
}
