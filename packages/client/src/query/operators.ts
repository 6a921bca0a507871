import { isEqual, type Json } from '@fieldwise/core'
import { fold } from './fold.ts'

export type Test = (value: Json) => boolean

/** Only values of one type compare, so `null` is neither above nor below anything. */
function ordered(holds: (value: string, bound: string) => boolean): (operand: Json) => Test {
  return (bound) => (value) =>
    typeof value === typeof bound && value !== null && holds(value as string, bound as string)
}

function oneOf(operand: Json): Test {
  const list = operand as readonly Json[]
  const members = new Set(list)
  return (value) =>
    members.has(value) || (typeof value === 'object' && list.some((item) => isEqual(item, value)))
}

export const OPERATORS = {
  eq: (operand) => (value) => isEqual(value, operand),
  ne: (operand) => (value) => !isEqual(value, operand),
  gt: ordered((value, bound) => value > bound),
  gte: ordered((value, bound) => value >= bound),
  lt: ordered((value, bound) => value < bound),
  lte: ordered((value, bound) => value <= bound),
  in: oneOf,
  notIn(operand) {
    const test = oneOf(operand)
    return (value) => !test(value)
  },
  startsWith: ordered((value, text) => value.startsWith(text)),
  endsWith: ordered((value, text) => value.endsWith(text)),
  contains: ordered((value, text) => value.includes(text)),
  search(operand) {
    const text = fold(operand as string).trim()
    return (value) => !text || (typeof value === 'string' && fold(value).includes(text))
  },
  has: (operand) => (value) => Array.isArray(value) && value.some((item) => isEqual(item, operand)),
} satisfies Record<string, (operand: Json) => Test>

export type Operator = keyof typeof OPERATORS

export const isRange = (operator: Operator): boolean => /^[gl]te?$/.test(operator)

export const isTextual = (operator: Operator): boolean => /With$|contains|search/.test(operator)
