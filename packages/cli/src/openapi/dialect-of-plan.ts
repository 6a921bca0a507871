import { jsonApi, postgrest, type QueryParams } from '@fieldwise/rest'
import {
  type DialectChoice,
  envelopePart,
  type Parts,
  pagingPart,
  plainPart,
  withParts,
} from '../description/dialect.ts'
import { isNamedUtc, type StampColumns } from '../description/stamps.ts'
import type { Operations } from './endpoints.ts'
import { type Plan, queryFor } from './plan.ts'

/** The parts that reading a collection takes. */
export function readingDialect({ collection, wrapping, paging }: Plan): DialectChoice {
  if (collection.flavour === 'postgrest')
    return { preset: { name: 'postgrest', make: postgrest }, parts: {} }
  // Where the largest page is unknown the API chooses, since it may refuse a guess.
  const own = paging && pagingPart(paging.size ? paging : { ...paging, sizeParam: undefined })
  if (collection.flavour === 'plain')
    return { parts: { envelope: envelopePart(wrapping), paging: own } }
  return { preset: { name: 'jsonApi', make: jsonApi }, parts: { paging: own } }
}

/** `shared` is the query that goes with every request. */
export function wholeDialect(
  plan: Plan,
  { list, create, update }: Operations,
  { updatedAt }: StampColumns,
  shared: QueryParams,
): DialectChoice {
  const { collection, paging, sinceParam, row } = plan
  const paged = [paging && 'param' in paging && paging.param, paging?.sizeParam]
  const needed = queryFor(list, plan.fixed).query
  const told = Object.entries(needed).filter(([name]) => plan.fixed.params.has(name))
  const query = Object.entries({
    ...needed,
    ...plan.listQuery,
    ...Object.fromEntries(told),
  }).filter(([name]) => !paged.includes(name) && !Object.hasOwn(shared, name))
  const isPostgrest = collection.flavour === 'postgrest'
  const time = updatedAt === undefined ? undefined : row.properties.get(updatedAt)?.()
  const isOursToSet = isPostgrest
    ? time && time.default === undefined
    : updatedAt &&
      collection.createBody?.origin !== row.origin &&
      collection.createBody?.required.has(updatedAt)
  // Beside a column in UTC there is one in a local zone, in which the filter may be read.
  const mayMisread = isNamedUtc(updatedAt ?? '') && plan.rows.length === 0
  const filters =
    updatedAt && !isOursToSet && (isPostgrest || (sinceParam && !mayMisread && !plan.isNested))
  const header = create
    ?.parameters()
    .find(({ name, place }) => place === 'header' && /^(x-)?idempotency-key$/i.test(name))
  const parts: Parts = {
    update: update?.method === 'PUT' ? plainPart('PUT' as const) : undefined,
    query: query.length > 0 && !isPostgrest ? plainPart(Object.fromEntries(query)) : undefined,
    changedSince: filters
      ? plainPart({ field: updatedAt, param: isPostgrest ? undefined : sinceParam })
      : undefined,
    writesUpdatedAt: isOursToSet ? plainPart(true) : undefined,
    idempotencyHeader: header && plainPart(header.name),
  }
  return withParts(readingDialect(plan), parts)
}
