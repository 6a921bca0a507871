import type { Json, ModelInfo } from '@fieldwise/core'
import { keyPart, pastPrefix, sortable } from '../records/index-key.ts'
import { indexName, isList } from '../records/layout.ts'
import type { KeyRange } from '../storage/storage.ts'
import type { CompiledQuery } from './compile.ts'
import { isRange } from './operators.ts'
import type { Condition, OrderTerm } from './parse-query.ts'

/** Where to look for a query's results. Every record found is still tested against the query. */
export interface Plan {
  /** The fields of the index; empty for the ids. */
  readonly fields: readonly string[]
  /** Set when the query names its records. */
  readonly ids?: readonly string[]
  /** Disjoint. */
  readonly ranges: readonly KeyRange[]
  readonly reverse: boolean
  /** The leading terms of the order that each range already has. */
  readonly ordered: readonly OrderTerm[]
  /** The conditions that the ranges enforce. */
  readonly used: readonly Condition[]
  readonly score: number
}

const MOST_RANGES = 1000

/** Prefers equalities, then a bounded range, then an order that lets the scan stop early. */
export function planQuery(query: CompiledQuery): Plan {
  const named = equalityOn(query, 'id')
  if (named) {
    const ids = valuesOf(named).filter((id) => typeof id === 'string')
    return { fields: [], ids, ranges: [], reverse: false, ordered: [], used: [named], score: 0 }
  }
  let best = planOn(query, []) as Plan
  for (const fields of query.model.indexes) {
    const plan = planOn(query, fields)
    if (plan && plan.score > best.score) best = plan
  }
  return best
}

function planOn(query: CompiledQuery, fields: readonly string[]): Plan | undefined {
  const { model } = query
  const used: Condition[] = []
  let prefixes = ['']
  for (const field of fields) {
    const equality = equalityOn(query, field)
    if (!equality) break
    const parts = new Set(
      valuesOf(equality).map((value) =>
        keyPart(isList(model, field) ? value : sortable(model, field, value)),
      ),
    )
    if (parts.size * prefixes.length > MOST_RANGES) break
    prefixes = prefixes.flatMap((prefix) => [...parts].map((part) => prefix + part))
    used.push(equality)
  }
  const fixed = fields.slice(0, used.length)
  const free = [...fields.slice(used.length), 'id']
  if (free.some((field) => isList(model, field))) return undefined

  const order = query.order.filter(({ field }) => !fixed.includes(field))
  const reverse = order[0]?.field === free[0] && order[0]?.descending === true
  const misfit = order.findIndex((term, i) => term.field !== free[i] || term.descending !== reverse)
  const ordered = misfit < 0 ? order : order.slice(0, misfit)

  const next = free[0] as string
  const bounds = query.required.filter((condition) => isBoundOn(model, next, condition))
  const limits = [...bounds]
  const resumeAt = query.after?.[next]
  if (resumeAt != null && ordered.length > 0 && query.order[0] === ordered[0]) {
    limits.push({ field: next, operator: reverse ? 'lte' : 'gte', operand: resumeAt })
  }
  const index = fields.length > 0 ? indexName(model, fields) : undefined
  const ranges = prefixes.map((prefix) => {
    let range: KeyRange = { index, from: prefix || undefined, before: pastPrefix(prefix) }
    for (const limit of limits) range = narrow(range, prefix, limitsOf(model, limit, bounds))
    return range
  })
  const score = used.length * 100 + (bounds.length > 0 ? 10 : 0) + ordered.length
  return { fields, ranges, reverse, ordered, used: [...used, ...bounds], score }
}

function equalityOn({ model, required }: CompiledQuery, field: string): Condition | undefined {
  return required.find(
    (condition) =>
      condition.field === field &&
      (isList(model, field) ? /^has$/ : /^(eq|in)$/).test(condition.operator) &&
      valuesOf(condition).every((value) => value === null || typeof value !== 'object'),
  )
}

function valuesOf({ operator, operand }: Condition): readonly Json[] {
  return operator === 'in' ? [...new Set(operand as Json[])] : [operand]
}

function isBoundOn(model: ModelInfo, field: string, condition: Condition): boolean {
  if (condition.field !== field || typeof condition.operand === 'object') return false
  return (
    isRange(condition.operator) ||
    (condition.operator === 'startsWith' && !model.sortKeys.has(field))
  )
}

type Limits = readonly [from: string | undefined, before: string | undefined]

/** The app's own `bounds` keep to values of one type; where `after` resumes does not. */
function limitsOf(model: ModelInfo, limit: Condition, bounds: readonly Condition[]): Limits {
  const { field, operator, operand } = limit
  const isId = field === 'id'
  const at = isId ? (operand as string) : keyPart(sortable(model, field, operand))
  if (operator === 'startsWith') {
    const start = isId ? at : at.slice(0, -1)
    return [start, pastPrefix(start)]
  }
  const past = isId ? `${at}\0` : pastPrefix(at)
  const type = isId || !bounds.includes(limit) ? '' : at.slice(0, 1)
  if (operator[0] === 'g') return [operator === 'gt' ? past : at, pastPrefix(type)]
  return [type, operator === 'lt' ? at : past]
}

function narrow(range: KeyRange, prefix: string, [low, high]: Limits): KeyRange {
  let { from, before } = range
  if (low && (from === undefined || prefix + low > from)) from = prefix + low
  if (high !== undefined && (before === undefined || prefix + high < before)) before = prefix + high
  return { ...range, from, before }
}
