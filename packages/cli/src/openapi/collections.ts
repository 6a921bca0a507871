import type { Verb } from '../description/description.ts'
import type { Wrapping } from '../description/dialect.ts'
import type { Operation, Route } from './document/operations.ts'
import { patternOf, placeholdersOf, wordOf } from './document/paths.ts'
import { ANY, type Shape } from './document/shape.ts'
import { flattened, type Inside, isJsonApiResource, recordOf, rowOfList } from './envelopes.ts'

export type Flavour = 'plain' | 'postgrest' | 'jsonApi'

/** A list of records in the document, and what else it offers for them. */
export interface Collection {
  readonly path: string
  readonly word: string
  readonly flavour: Flavour
  readonly operations: { readonly list: Operation } & Partial<Record<Verb, Operation>>
  /** Writes that the document has and that cannot be used, each with the reason. */
  readonly unusable: Partial<Record<Verb, string>>
  /** The patterns of the routes that name one of its records. */
  readonly recordPatterns: readonly string[]
  readonly wrapping: Wrapping
  /** A record in the list, and when read alone. Without properties if the document does not say. */
  readonly row: Shape
  readonly detail: Shape
  readonly createBody: Shape | undefined
  readonly updateBody: Shape | undefined
  /** The routes one word below a record, by that word: actions, fields and nested lists. */
  readonly below: ReadonlyMap<string, Route>
  /** It only shows records that live at another route, as a team's members do. */
  readonly isView: boolean
}

interface Index {
  readonly routes: ReadonlyMap<string, Route>
  /** Patterns that end in a word, by that word and by what comes before it. */
  readonly byWord: ReadonlyMap<string, readonly string[]>
  readonly byStem: ReadonlyMap<string, readonly string[]>
  /** Patterns that end in a word and a placeholder, by that word. */
  readonly records: ReadonlyMap<string, readonly string[]>
  /** The schemas that some route gives for one record. */
  isRecordSchema(origin: object): boolean
}

/** One list, while the rest of its collection is looked for. */
interface Listing {
  readonly pattern: string
  readonly word: string
  readonly row: Shape
  /** The record in a body. */
  unwrap(body: Shape): Inside
  isAbout(operation: Operation | undefined): boolean
}

/** Routes of one name that are tried for a collection. More are no coincidence worth following. */
const MAX_NAMESAKES = 50

export function collectionsOf(
  routes: ReadonlyMap<string, Route>,
  isPostgrest: boolean,
): Collection[] {
  const patterns = [...routes.keys()]
  const recordPatterns = patterns.filter((each) => each.endsWith('/{}'))
  let schemas: Set<object | undefined> | undefined
  const index: Index = {
    routes,
    byWord: groupBy(patterns, wordOf),
    byStem: groupBy(patterns, (each) => wordOf(each) && each.slice(0, each.lastIndexOf('/'))),
    records: groupBy(recordPatterns, (each) => wordOf(each.slice(0, -3))),
    isRecordSchema(origin) {
      schemas ??= new Set(recordPatterns.map((each) => routes.get(each)?.get?.reply()?.origin))
      return schemas.has(origin)
    },
  }
  return patterns.flatMap((pattern) => collectionAt(pattern, index, isPostgrest) ?? [])
}

function collectionAt(pattern: string, index: Index, isPostgrest: boolean): Collection | undefined {
  const route = index.routes.get(pattern) as Route
  const { get: list } = route
  const word = wordOf(pattern)
  const reply = word === undefined ? undefined : list?.reply()
  if (!list || !reply || word === undefined) return undefined
  const direct = `${pattern}/{}`
  const isUndescribed =
    reply.kind === 'any' || (reply.kind === 'object' && reply.properties.size === 0)
  const listed = isUndescribed
    ? !isPostgrest && (index.routes.has(direct) || route.post) && { path: undefined, shape: ANY }
    : rowOfList(reply, word)
  if (!listed) return undefined

  const isJsonApi = listed.path === 'data' && isJsonApiResource(listed.shape)
  const listing = listingOf(pattern, word, listed.shape, isJsonApi)
  const { row } = listing
  const post = route.post ?? postBelowParent(listing, index)
  const shallow = listing.isAbout(post) ? shallowRoute(listing, index) : undefined
  const recordPatterns = [shallow, direct].filter(
    (each): each is string => !!each && index.routes.has(each),
  )
  const ofRecord = (method: keyof Route): Operation[] =>
    (isPostgrest ? [route] : recordPatterns.map((each) => index.routes.get(each)))
      .flatMap((each) => each?.[method] ?? [])
      .sort((a, b) => Number(a.isDeprecated) - Number(b.isDeprecated))

  const read = isPostgrest
    ? undefined
    : ofRecord('get').find((each) => each.reply() && each.reply()?.kind !== 'array')
  const create = writeOf(listing, post ? [post] : [])
  const update = writeOf(listing, [
    ...ofRecord('patch'),
    ...ofRecord('put'),
    ...(isPostgrest ? [] : ofRecord('post')),
  ])
  const clashes = create.body && update.body && create.body.path !== update.body.path
  const shown = [read, create.operation, update.operation].map((each) => each?.reply())
  const detail = listing.unwrap(shown.find((each) => each?.properties.size) ?? ANY)
  const ownsRecords = read || update.operation || listing.isAbout(create.operation)
  const below = recordPatterns.flatMap((each) => index.byStem.get(each) ?? [])
  return {
    path: list.path,
    word,
    flavour: isPostgrest ? 'postgrest' : isJsonApi ? 'jsonApi' : 'plain',
    operations: {
      list,
      read,
      create: create.operation,
      update: clashes ? undefined : update.operation,
      delete: ofRecord('delete')[0],
    },
    unusable: {
      create: create.problem,
      update: clashes ? 'is wrapped in another way than a create' : update.problem,
    },
    recordPatterns,
    wrapping: { list: listed.path, record: detail.path, write: (create.body ?? update.body)?.path },
    row,
    detail: detail.shape,
    createBody: create.body?.shape,
    updateBody: clashes ? undefined : update.body?.shape,
    below: new Map(below.map((each) => [wordOf(each) as string, index.routes.get(each) as Route])),
    isView:
      !isPostgrest && !ownsRecords && row.properties.size > 0 && index.isRecordSchema(row.origin),
  }
}

function listingOf(pattern: string, word: string, listed: Shape, isJsonApi: boolean): Listing {
  const row = isJsonApi ? flattened(listed) : listed
  const unwrap = (body: Shape): Inside => {
    const inside = recordOf(body, listed, word)
    return isJsonApi ? { ...inside, shape: flattened(inside.shape) } : inside
  }
  const isAbout = (operation: Operation | undefined): boolean => {
    const { origin, properties } = unwrap(operation?.reply() ?? ANY).shape
    const hasAll = [...row.properties.keys()].every((name) => properties.has(name))
    return row.properties.size > 0 && (origin === row.origin || hasAll)
  }
  return { pattern, word, row, unwrap, isAbout }
}

/** The first of the operations that takes a record as JSON, or else why none does. */
function writeOf(
  { row, unwrap }: Listing,
  operations: readonly Operation[],
): { readonly operation?: Operation; readonly body?: Inside; readonly problem?: string } {
  let problem: string | undefined
  for (const operation of operations) {
    const given = operation.body()
    if (given === undefined) continue
    if (given === 'other') {
      problem ??= 'takes no plain JSON'
      continue
    }
    const body = unwrap(given)
    const { kind, properties } = body.shape
    const isOpen = properties.size === 0 && (kind === 'object' || kind === 'any')
    const isRecord =
      row.properties.size === 0 || [...properties.keys()].some((name) => row.properties.has(name))
    // A reply with a list shows a change of many, as when labels are added to an issue.
    if (kind !== 'array' && (isOpen || isRecord) && operation.reply()?.kind !== 'array') {
      return {
        operation,
        body: isOpen ? { ...body, shape: { ...row, required: new Set() } } : body,
      }
    }
    problem ??= 'takes something other than a record'
  }
  return { problem }
}

/** Comments may be made under their issue, and then be read and changed at `/comments/{id}`. */
function shallowRoute(
  { pattern, word, isAbout }: Listing,
  { routes, records }: Index,
): string | undefined {
  return records
    .get(word)
    ?.slice(0, MAX_NAMESAKES)
    .find((other) => {
      const { get, patch, put } = routes.get(other) as Route
      const scope = placeholdersOf(other).at(-2)?.prefix ?? ''
      const isShallower = placeholdersOf(other).length <= placeholdersOf(pattern).length
      const isShared =
        isShallower && pattern.startsWith(scope) && !routes.get(other.slice(0, -3))?.post
      return isShared && isAbout(get ?? patch ?? put)
    })
}

/** Items may be listed at `/items`, and made at `/users/{id}/items`. */
function postBelowParent(
  { pattern, word, isAbout }: Listing,
  { routes, byWord }: Index,
): Operation | undefined {
  const stem = pattern.slice(0, -word.length)
  const posts = (byWord.get(word) ?? [])
    .slice(0, MAX_NAMESAKES)
    .filter(
      (other) => other.startsWith(stem) && /^[^/{}]+\/\{\}\/[^/]+$/.test(other.slice(stem.length)),
    )
    .flatMap((other) => routes.get(patternOf(other))?.post ?? [])
    .filter(isAbout)
  return posts.length === 1 && !pattern.includes('{') ? posts[0] : undefined
}

function groupBy(
  items: readonly string[],
  keyOf: (item: string) => string | undefined,
): Map<string, string[]> {
  const groups = new Map<string, string[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (key === undefined) continue
    if (!groups.has(key)) groups.set(key, [])
    groups.get(key)?.push(item)
  }
  return groups
}
