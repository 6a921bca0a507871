import {
  builtInKind,
  copyJson,
  DEVELOPMENT,
  describeValue,
  FieldwiseError,
  type Json,
  type ModelInfo,
  messageOf,
  parseId,
  type Values,
} from '@fieldwise/core'
import { isList } from '../records/layout.ts'
import { isRange, isTextual, OPERATORS, type Operator } from './operators.ts'

/** A checked query in one spelling, as plain data: equal queries have equal JSON. */
export interface ParsedQuery {
  readonly where: Filter
  /** Ends with the id. */
  readonly order: readonly OrderTerm[]
  readonly offset: number
  readonly limit: number
  /** The ordered fields of the record that the results come after. */
  readonly after: Values | undefined
  readonly include: Json | undefined
}

export interface OrderTerm {
  readonly field: string
  readonly descending: boolean
}

export type Filter = Condition | { readonly join: Join; readonly filters: readonly Filter[] }

type Join = 'and' | 'or' | 'not'

export interface Condition {
  readonly field: string
  readonly operator: Operator
  readonly operand: Json
}

const PARTS = ['where', 'orderBy', 'limit', 'offset', 'after', 'include']
const DEEPEST_FILTER = 64

export function parseQuery(model: ModelInfo, query: unknown = {}): ParsedQuery {
  const { where = {}, orderBy = {}, limit, offset, after, include } = partsOf(model, query, PARTS)
  const order = parseOrder(model, orderBy)
  return {
    where: parseFilter(model, where, 0),
    order,
    offset: parseCount(model, 'offset', offset ?? 0),
    limit: parseCount(model, 'limit', limit ?? Number.POSITIVE_INFINITY),
    after: after == null ? undefined : parseAfter(model, order, after),
    include: include === undefined ? undefined : parseInclude(model, include),
  }
}

/** The members of a query, which may have only those that are `known`. */
export function partsOf(
  model: ModelInfo,
  query: unknown,
  known: readonly string[],
): Record<string, unknown> {
  const given = entriesOf(model, 'A query', query)
  for (const [part] of given) {
    if (!known.includes(part))
      refuse(model, DEVELOPMENT && `A query has no "${part}". Use: ${known.join(', ')}.`)
  }
  return Object.fromEntries(given)
}

function parseFilter(model: ModelInfo, where: unknown, depth: number): Filter {
  if (depth > DEEPEST_FILTER)
    refuse(model, DEVELOPMENT && `"where" nests deeper than ${DEEPEST_FILTER}.`)
  const filters = entriesOf(model, '"where"', where).flatMap(([name, given]): Filter[] => {
    if (name === 'not') return [{ join: name, filters: [parseFilter(model, given, depth + 1)] }]
    if (name !== 'and' && name !== 'or')
      return parseConditions(model, fieldNamed(model, name), given)
    const parts = listOf(model, name, given).map((part) => parseFilter(model, part, depth + 1))
    return [{ join: name, filters: parts }]
  })
  return { join: 'and', filters }
}

function parseConditions(model: ModelInfo, field: string, given: unknown): Condition[] {
  // No operator is called `id`, so that is a record, given for a reference.
  const isBare = !isPlain(given) || ('id' in given && !!model.fields.get(field)?.reference)
  return entriesOf(model, field, isBare ? { eq: given } : given).map(([name, input]) => {
    if (!Object.hasOwn(OPERATORS, name)) {
      refuse(
        model,
        DEVELOPMENT &&
          `"${field}" has the operator "${name}". Use one of: ${Object.keys(OPERATORS).join(', ')}.`,
        field,
      )
    }
    const operator = name as Operator
    const operand = /^(in|notIn)$/.test(operator)
      ? listOf(model, `${field}.${name}`, input).map((item) =>
          parseOperand(model, field, 'eq', item),
        )
      : parseOperand(model, field, operator, input)
    return { field, operator, operand }
  })
}

/** Brings an operand to the stored spelling. One that no record could hold just matches none. */
function parseOperand(model: ModelInfo, name: string, operator: Operator, input: unknown): Json {
  const declared = model.fields.get(name)
  const field = operator === 'has' ? declared?.element : declared
  try {
    if (isTextual(operator)) {
      if (typeof input === 'string' && !/number|boolean|array/.test(field?.shape ?? ''))
        return input
      throw new Error(DEVELOPMENT ? `${operator} compares a text with a text` : '')
    }
    if (operator === 'has' && declared && !/array|any/.test(declared.shape)) {
      throw new Error(DEVELOPMENT ? 'the field is not a list' : '')
    }
    if (isRange(operator) && (input === null || /array|object/.test(field?.shape ?? ''))) {
      throw new Error(DEVELOPMENT ? 'it has no order' : '')
    }
    if (input === null) return null
    if (name === 'id') return input === '' ? input : parseId(model, input)
    return field
      ? field.parse(input, false)
      : copyJson(input instanceof Date ? input.toJSON() : input)
  } catch (error) {
    const isStrict =
      model.sortKeys.has(name) || field?.type.startsWith('date') || isTextual(operator)
    if (!isStrict && typeof input === field?.shape && /string|number/.test(field.shape)) {
      if (typeof input === 'string' || Number.isFinite(input)) return input as Json
    }
    return refuse(
      model,
      DEVELOPMENT &&
        `"${name}" is queried with ${operator} ${describeValue(input)}, but ${messageOf(error)}.`,
      name,
    )
  }
}

function parseOrder(model: ModelInfo, orderBy: unknown): OrderTerm[] {
  const terms = [orderBy]
    .flat()
    .flatMap((part) => entriesOf(model, '"orderBy"', part))
    .map(([name, direction]) => {
      const field = fieldNamed(model, name)
      if (isList(model, field))
        refuse(model, DEVELOPMENT && `"${field}" is a list, which has no order.`, field)
      if (direction !== 'asc' && direction !== 'desc') {
        refuse(
          model,
          DEVELOPMENT && `"${name}" is ordered ${describeValue(direction)}. Use asc or desc.`,
          field,
        )
      }
      return { field, descending: direction === 'desc' }
    })
  const idAt = terms.findIndex(({ field }) => field === 'id')
  return idAt < 0 ? [...terms, { field: 'id', descending: false }] : terms.slice(0, idAt + 1)
}

function parseAfter(model: ModelInfo, order: readonly OrderTerm[], after: unknown): Values {
  const record = Object.fromEntries(entriesOf(model, '"after"', after))
  const values = order.map(({ field }) => {
    const value = record[field]
    if (value === undefined)
      refuse(model, DEVELOPMENT && `"after" needs a record with its "${field}".`, field)
    return [field, parseOperand(model, field, 'eq', value)]
  })
  return Object.fromEntries(values)
}

/** Only copied here, with dates as text. The relations that it names are checked when it runs. */
function parseInclude(model: ModelInfo, include: unknown): Json {
  const plain = (_key: string, value: unknown): unknown => {
    if (DEVELOPMENT && /^(RegExp|Map|Set|Promise|Function)$/.test(builtInKind(value))) throw value
    return typeof value === 'bigint' ? `${value}` : value
  }
  try {
    return JSON.parse(JSON.stringify(include, plain))
  } catch {
    return refuse(model, DEVELOPMENT && '"include" must be plain data, with no cycle.')
  }
}

function parseCount(model: ModelInfo, part: string, count: unknown): number {
  if (typeof count === 'number' && count >= 0 && Math.floor(count) === count) return count
  return refuse(
    model,
    DEVELOPMENT && `"${part}" is ${describeValue(count)}. Give a whole number from 0.`,
  )
}

export function fieldNamed(model: ModelInfo, name: string): string {
  const field = model.synonyms.get(name) ?? name
  if (field === 'id' || model.fields.has(field) || model.derived.includes(field)) return field
  const context = { model: model.name, field }
  throw new FieldwiseError(
    'unknown-field',
    `"${name}" is not a field.${DEVELOPMENT ? ` Use one of: ${['id', ...model.fields.keys(), ...model.derived].join(', ')}.` : ''}`,
    context,
  )
}

/** A RegExp, a Map or a promise has no members, and would pass for a filter that matches all. */
function isPlain(value: unknown): value is object {
  return builtInKind(value) === 'Object'
}

/** An `undefined` member counts as left out, so that an optional filter needs no branching. */
function entriesOf(model: ModelInfo, what: string, input: unknown): [string, unknown][] {
  if (!isPlain(input))
    refuse(model, DEVELOPMENT && `${what} must be an object, not ${describeValue(input)}.`)
  return Object.entries(input).filter(([, value]) => value !== undefined)
}

export function listOf(model: ModelInfo, what: string, input: unknown): unknown[] {
  if (Array.isArray(input)) return input
  return refuse(model, DEVELOPMENT && `"${what}" must be an array, not ${describeValue(input)}.`)
}

/** The production build refuses the same queries, but names only the field at fault. */
export function refuse(model: ModelInfo, reason: string | false, field?: string): never {
  const message = reason || `The query is invalid${field ? ` at "${field}"` : ''}.`
  throw new FieldwiseError('invalid-query', message, { model: model.name, field })
}
