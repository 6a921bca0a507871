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

/** An operation's path with `key` and the fixed placeholders filled in, unless it has others. */
export function pathFor(
  { collection, fixed: { params } }: Plan,
  { path }: Operation,
  key = '',
): string | undefined {
  const textFor = ({ name, prefix }: Placeholder): string | undefined => {
    if (prefix === `${patternOf(collection.path)}/{}` || collection.recordPatterns.includes(prefix))
      return key
    // Two paths may give one placeholder different names, of which the list's counts.
    const listed = placeholdersOf(collection.path).find((each) => each.prefix === prefix)
    const value = params.get(listed?.name ?? name) ?? params.get(name)
    return value && encodeURIComponent(value)
  }
  const isFilled = placeholdersOf(path).every((each) => textFor(each) !== undefined)
  return isFilled ? fillPath(path, (each) => textFor(each) as string) : undefined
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
