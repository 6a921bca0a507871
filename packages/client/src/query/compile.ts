import type { Json, ModelInfo, Values } from '@fieldwise/core'
import { compareValues, sortable } from '../records/index-key.ts'
import { isRange, OPERATORS } from './operators.ts'
import type { Condition, Filter, OrderTerm, ParsedQuery } from './parse-query.ts'

export type Predicate = (values: Values) => boolean
export type Comparator = (a: Values, b: Values) => number

/** A query as functions over a record's values. */
export interface CompiledQuery extends ParsedQuery {
  readonly model: ModelInfo
  /** Covers `where` and `after`. */
  readonly matches: Predicate
  readonly compare: Comparator
  /** The conditions that every result meets. */
  readonly required: readonly Condition[]
  /** Whether meeting `required` is all that `matches` asks. */
  readonly isOnlyRequired: boolean
}

export function compileQuery(model: ModelInfo, query: ParsedQuery): CompiledQuery {
  const compare = comparatorOf(model, query.order)
  const filter = predicateOf(model, query.where)
  const { after } = query
  const parts = conjuncts(query.where)
  const required = parts.filter((part) => 'field' in part)
  return {
    ...query,
    model,
    compare,
    matches: after ? (values) => filter(values) && compare(values, after) > 0 : filter,
    required,
    isOnlyRequired: !after && required.length === parts.length,
  }
}

export function comparatorOf(model: ModelInfo, order: readonly OrderTerm[]): Comparator {
  const hasSortKeys = order.some(({ field }) => model.sortKeys.has(field))
  return (a, b) => {
    for (const { field, descending } of order) {
      const sign = hasSortKeys
        ? compareValues(sortable(model, field, a[field]), sortable(model, field, b[field]))
        : compareValues(a[field], b[field])
      if (sign !== 0) return descending ? -sign : sign
    }
    return 0
  }
}

function conjuncts(filter: Filter): readonly Filter[] {
  return 'join' in filter && filter.join === 'and' ? filter.filters.flatMap(conjuncts) : [filter]
}

function predicateOf(model: ModelInfo, filter: Filter): Predicate {
  if ('field' in filter) {
    const { field, operator, operand } = filter
    const usesSortKey = isRange(operator) && model.sortKeys.has(field)
    const read = (value: Json | undefined): Json =>
      usesSortKey ? sortable(model, field, value) : (value ?? null)
    const test = OPERATORS[operator](read(operand))
    return (values) => test(read(values[field]))
  }
  const parts = filter.filters.map((part) => predicateOf(model, part))
  if (filter.join === 'or') return (values) => parts.some((part) => part(values))
  const all: Predicate =
    parts.length === 1 ? (parts[0] as Predicate) : (values) => parts.every((part) => part(values))
  return filter.join === 'and' ? all : (values) => !all(values)
}
