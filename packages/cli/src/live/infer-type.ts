import { withoutExact } from '@fieldwise/rest'
import { type FieldType, fits } from '../description/field-type.ts'

const FLAG_NAME = /^(is|has|can)([A-Z_-])|^(active|enabled|done|completed|published|deleted)$/
const DAY = /^\d{4}-\d\d-\d\d$/
/** A day is no instant: as a `dateTime` it would shift with the zone, and go back with a time. */
const ANY_DAY = /^\s*\d{4}[-/]\d\d?[-/]\d\d?\s*$/
const TIME = /^\s*(\d{4}[-/]\d\d?[-/]\d|[A-Z][a-z]{2}, \d|\/Date\()/
/** Text that a number would not give back, such as a postcode with a leading zero. */
const NOT_A_QUANTITY = /^(0\d|\+|\d{16})/

export interface InferredType {
  readonly type: FieldType
  /** No record has a value, so nothing is known. */
  readonly isUnknown: boolean
}

/**
 * The narrowest type that reads every one of a column's values, or `undefined` if none does. Whole
 * numbers stay `number`: an `integer` would set aside the first record that had a fraction.
 */
export function inferType(name: string, column: readonly unknown[]): InferredType | undefined {
  const filled = filledValues(column)
  if (filled.length === 0) return { type: column.includes('') ? 'string' : 'json', isUnknown: true }
  const type = candidatesFor(name, filled).find((each) =>
    filled.every((value) => fits(each, value)),
  )
  return type && { type, isUnknown: false }
}

export function filledValues(column: readonly unknown[]): unknown[] {
  return column.filter((value) => value != null && value !== '').map((value) => withoutExact(value))
}

function candidatesFor(name: string, values: readonly unknown[]): FieldType[] {
  const some = (type: string): boolean => values.some((value) => typeof value === type)
  const allText = (pattern: RegExp): boolean =>
    values.every((value) => typeof value === 'string' && pattern.test(value))
  const isText = (value: unknown): value is string => typeof value === 'string'
  const isTextList =
    values.every((value) => Array.isArray(value) && value.every(isText)) &&
    values.some((value) => (value as unknown[]).length > 0)
  const suits: [FieldType, boolean][] = [
    ['boolean', some('boolean') || FLAG_NAME.test(name)],
    ['number', some('number') && !values.some((each) => isText(each) && NOT_A_QUANTITY.test(each))],
    ['date', allText(DAY)],
    ['dateTime', allText(TIME) && !allText(ANY_DAY)],
    ['string', true],
    [{ list: 'string' }, isTextList],
    ['json', true],
  ]
  return suits.filter(([, isSuited]) => isSuited).map(([type]) => type)
}
