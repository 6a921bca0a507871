import { isEqual } from '@fieldwise/core'
import type { QueryParams } from '@fieldwise/rest'
import { NO_WRITES, type ResourceDescription, type Verb } from '../description/description.ts'
import type { Operation } from './document/operations.ts'
import type { Field } from './fields.ts'
import { identityOf } from './identity.ts'
import { lineOf, type Plan, pathFor, queryFor } from './plan.ts'
import { parentColumn } from './references.ts'

const WRITES = ['create', 'update', 'delete'] as const

/** What placeholders can name of a model. */
export interface Named extends Pick<ResourceDescription, 'id'> {
  readonly fields: readonly Field[]
}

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
  const problemWith = (verb: Verb, operation: Operation): string | undefined => {
    const [missing] = queryFor(operation, fixed).missing
    if (missing !== undefined) return `needs --param ${missing}=…`
    if (pathFor(plan, operation, String) === undefined)
      return `lies below another record, at ${operation.path}`
    const isUnseen = (column: string): boolean => !plan.row.properties.has(column)
    if (
      operation.method === 'PUT' &&
      !collection.operations.read &&
      [...(collection.updateBody?.properties.keys() ?? [])].some(isUnseen)
    ) {
      return 'replaces fields that no read shows'
    }
    if (verb !== 'create') return undefined
    if (plan.parent && !plan.isNested && !parentColumn(plan))
      return `lies below a parent that records do not name`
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

/** The way from a record to the key of itself or of an ancestor, as `endpoints` spells it. */
function placeholderFor(plan: Plan, holder: Plan, described: (plan: Plan) => Named): string {
  const line = lineOf(plan)
  const steps = line
    .slice(0, line.indexOf(holder))
    .map((each) => described(each).fields.find(({ isParent }) => isParent)?.name)
  const [column] = holder.key?.columns ?? []
  const { id, fields } = described(holder)
  const isId = id.source !== 'key' && id.column === column
  const last = isId
    ? steps.length === 0
      ? ['id']
      : []
    : [fields.find((field) => (field.from ?? field.column) === column)?.name]
  return `{${[...steps, ...last].join('.')}}`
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

/** An operation as `endpoints` spells it. `shared` goes with every request anyway. */
export function endpointOf(
  plan: Plan,
  operation: Operation,
  shared: QueryParams,
  described: (plan: Plan) => Named,
): string {
  const path = pathFor(plan, operation, (holder) => placeholderFor(plan, holder, described))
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
  const doubted = lineOf(plan).find(({ key }) => key?.doubt)
  if (hasWrites && doubted) {
    const doubt = `${doubted === plan ? '' : `in ${doubted.name}, `}${doubted.key?.doubt}`
    const orTry = plan.rows.length > 0 || isPostgrest ? '' : ', or have --try find it'
    if (doubted === plan && !isPostgrest) endpoints.read = false
    return {
      endpoints: { ...endpoints, ...NO_WRITES },
      restriction: `Read-only, since ${doubt}. To turn writes on, name the field that URLs take with --key ${doubted.name}=<field>${orTry}.`,
      whyReadOnly: doubt,
    }
  }
  const [problem] = problems
  const sentences = problems.map((each) => `The ${each}.`).join(' ')
  const lack = problem ? `the ${problem}` : 'the document offers no write'
  return {
    endpoints,
    restriction:
      problem && `${sentences} To turn such a write on, give createRemote an endpoint for it.`,
    whyReadOnly: hasWrites ? undefined : lack,
  }
}
