import type { QueryParams, Row } from '@fieldwise/rest'
import type { PagingChoice, Wrapping } from '../description/dialect.ts'
import type { Collection } from './collections.ts'
import type { Operation } from './document/operations.ts'
import { fillPath, type Placeholder, patternOf, placeholdersOf } from './document/paths.ts'
import type { Shape } from './document/shape.ts'
import type { Key } from './keys.ts'
import { queryParameters } from './list-parameters.ts'

/** The values of `--param`, and what the document says of itself that a parameter may ask for. */
export interface Fixed {
  readonly params: ReadonlyMap<string, string>
  readonly version: string | undefined
}

/** A collection that becomes a model. `--try` corrects the members that are not read-only. */
export interface Plan {
  readonly collection: Collection
  readonly fixed: Fixed
  /** The record that the path of its list, or else of its create, goes through. */
  readonly parent: Plan | undefined
  /** Whether it is listed once for each parent. */
  readonly isNested: boolean
  name: string
  row: Shape
  /** Absent only until the live API has shown what the document leaves out. */
  key: Key | undefined
  wrapping: Wrapping
  paging: PagingChoice | undefined
  /** What a list needs in order to show every record. */
  listQuery: QueryParams
  sinceParam: string | undefined
  /** What the live API showed. */
  rows: readonly Row[]
  /** What remains unknown, each without the model's name. */
  doubts: string[]
}

/** The plan itself and its ancestors, nearest first. */
export function lineOf(plan: Plan | undefined): Plan[] {
  return plan ? [plan, ...lineOf(plan.parent)] : []
}

/** What stands for a placeholder: a fixed text, or the key of this record or of an ancestor. */
export function holderOf(plan: Plan, { name, prefix }: Placeholder): Plan | string | undefined {
  const { params } = plan.fixed
  const listed = placeholdersOf(plan.collection.path).find((each) => each.prefix === prefix)
  const owner = lineOf(plan).find(
    ({ collection }) =>
      collection.recordPatterns.includes(prefix) || prefix === `${patternOf(collection.path)}/{}`,
  )
  // Two paths may give one placeholder different names, of which the list's counts.
  return owner ?? params.get(listed?.name ?? name) ?? params.get(name)
}

/** An operation's path with its placeholders filled, or `undefined` if one cannot be. */
export function pathFor(
  plan: Plan,
  { path }: Operation,
  keyOf: (holder: Plan) => string,
): string | undefined {
  if (placeholdersOf(path).some((each) => holderOf(plan, each) === undefined)) return undefined
  return fillPath(path, (placeholder) => {
    const holder = holderOf(plan, placeholder) as Plan | string
    return typeof holder === 'string' ? encodeURIComponent(holder) : keyOf(holder)
  })
}

/** The query that an operation must or was told to have, and the names that lack a value. */
export function queryFor(
  operation: Operation,
  { params, version }: Fixed,
): { readonly query: QueryParams; readonly missing: readonly string[] } {
  const query: [string, string | number | boolean][] = []
  const missing: string[] = []
  const inPath = placeholdersOf(operation.path).map(({ name }) => name)
  for (const { name, isRequired, shape } of queryParameters(operation)) {
    const given = inPath.includes(name) ? undefined : params.get(name)
    const sole = shape.values?.length === 1 ? shape.values[0] : undefined
    const value =
      given ??
      (isRequired
        ? (shape.default ?? sole ?? (name === 'api-version' ? version : undefined))
        : undefined)
    if (/string|number|boolean/.test(typeof value)) query.push([name, value as string])
    else if (isRequired) missing.push(name)
  }
  return { query: Object.fromEntries(query), missing }
}
