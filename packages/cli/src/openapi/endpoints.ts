import { isEqual } from '@fieldwise/core'
import type { QueryParams } from '@fieldwise/rest'
import { NO_WRITES, type ResourceDescription, type Verb } from '../description/description.ts'
import type { Operation } from './document/operations.ts'
import { identityOf } from './identity.ts'
import { type Plan, pathFor, queryFor } from './plan.ts'
import { valuesOf } from './values.ts'

const WRITES = ['create', 'update', 'delete'] as const

/** Which writes a model has, and why it lacks others. */
export interface Access extends Pick<ResourceDescription, 'endpoints' | 'restriction'> {
  /** Why it takes no write at all. */
  readonly whyReadOnly: string | undefined
}

export type Operations = Plan['collection']['operations']

/** The operations whose every placeholder and parameter has a value, and what is wrong with the rest. */
export function usableOperations(plan: Plan): {
  readonly operations: Operations
  readonly problems: string[]
} {
  const { collection, fixed } = plan
  const identity = identityOf(plan)
  const shared = sharedQuery(plan, collection.operations)
  const routeOf = (operation: Operation): string =>
    endpointOf(plan, operation, shared).replace(/^\w+ /, '')
  const isRespelled = (): boolean =>
    valuesOf(plan, { create: undefined, update: collection.updateBody }).some(
      ({ label, column, inner }) => inner !== undefined || label !== column,
    )
  const problemWith = (verb: Verb, operation: Operation): string | undefined => {
    const [missing] = queryFor(operation, fixed).missing
    if (missing !== undefined) return `needs --param ${missing}=…`
    if (pathFor(plan, operation) === undefined)
      return `lies below another record, at ${operation.path}`
    const isUnseen = (column: string): boolean => !plan.row.properties.has(column)
    if (
      operation.method === 'PUT' &&
      !collection.operations.read &&
      [...(collection.updateBody?.properties.keys() ?? [])].some(isUnseen)
    ) {
      return 'replaces fields that no read shows'
    }
    if (operation.method === 'PUT' && isRespelled())
      return 'replaces fields that a read shows in another form'
    if (verb === 'update' && operation.method === 'POST') return 'is a POST'
    // A dialect has one route for a collection, and one for a record.
    const { list, read, update } = operations
    const other = verb === 'create' ? list : (read ?? update ?? operation)
    if (collection.flavour !== 'postgrest' && routeOf(operation) !== routeOf(other)) {
      return `has a route of its own, ${operation.path}`
    }
    if (verb !== 'create') return undefined
    const isAssigned =
      identity.source === 'key' &&
      !identity.columns.every((column) => collection.createBody?.properties.has(column))
    return isAssigned ? 'does not take the key, and records have no other id' : undefined
  }
  const operations: { -readonly [Key in keyof Operations]: Operations[Key] } = {
    list: collection.operations.list,
  }
  const problems: string[] = []
  for (const verb of ['read', ...WRITES] as const) {
    const operation = collection.operations[verb]
    const problem = operation ? problemWith(verb, operation) : collection.unusable[verb]
    if (!problem) operations[verb] = collection.isView ? undefined : operation
    else if (verb !== 'read') problems.push(`${verb} ${problem}`)
  }
  return { operations, problems }
}

/** The parameters that every request of the collection needs, such as an API's version. */
export function sharedQuery({ fixed }: Plan, operations: Operations): QueryParams {
  const queries = Object.values(operations).flatMap((each) =>
    each ? [queryFor(each, fixed).query] : [],
  )
  const isShared = ([name, value]: [string, unknown]): boolean =>
    queries.every((query) => isEqual(query[name], value))
  return queries.length > 1
    ? Object.fromEntries(Object.entries(queries[0] ?? {}).filter(isShared))
    : {}
}

/** An operation as a method and a path. `shared` goes with every request anyway. */
export function endpointOf(plan: Plan, operation: Operation, shared: QueryParams): string {
  const path = pathFor(plan, operation, '{id}')
  const isList = operation === plan.collection.operations.list
  const own = isList ? {} : queryFor(operation, plan.fixed).query
  const pairs = Object.entries(own).filter(([name]) => !Object.hasOwn(shared, name))
  const search = new URLSearchParams(pairs.map(([name, value]) => [name, `${value}`])).toString()
  return `${operation.method} ${path}${search && `?${search}`}`
}

export function accessOf(
  plan: Plan,
  { operations, problems }: ReturnType<typeof usableOperations>,
  spell: (operation: Operation) => string,
): Access {
  // Its preset knows the routes, which are filters on the collection's own.
  const isPostgrest = plan.collection.flavour === 'postgrest'
  const endpoints: Partial<Record<Verb, string | false>> = {}
  for (const verb of isPostgrest ? WRITES : (['list', 'read', ...WRITES] as const)) {
    const operation = operations[verb]
    if (!operation || !isPostgrest) endpoints[verb] = !!operation && spell(operation)
  }
  const hasWrites = WRITES.some((verb) => operations[verb])
  const doubt = plan.key?.doubt
  if (hasWrites && doubt) {
    const orTry = plan.rows.length > 0 || isPostgrest ? '' : ', or have --try find it'
    if (!isPostgrest) endpoints.read = false
    return {
      endpoints: { ...endpoints, ...NO_WRITES },
      restriction: `Read-only, since ${doubt}. To turn writes on, name the field that URLs take with --key ${plan.name}=<field>${orTry}.`,
      whyReadOnly: doubt,
    }
  }
  const [problem] = problems
  const sentences = problems.map((each) => `The ${each}.`).join(' ')
  const lack = problem ? `the ${problem}` : 'the document offers no write'
  return {
    endpoints,
    restriction:
      problem &&
      `${sentences} To turn such a write on, give the resource a fetch that adapts the request.`,
    whyReadOnly: hasWrites ? undefined : lack,
  }
}
