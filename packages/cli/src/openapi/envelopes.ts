import { folded, singular } from '../description/names.ts'
import { LIST_KEY } from '../live/places.ts'
import { ANY, propertyOf, type Shape } from './document/shape.ts'

const MAX_PLACES = 200
const RECORD_KEY = /^(data|result|item|record|resource|value|payload|response)$/i

/** A shape inside a body, with the keys that lead to it. A body that is the shape has no path. */
export interface Inside {
  readonly path: string | undefined
  readonly shape: Shape
}

/** The properties of an envelope, and those of the objects in it. */
export function placesOf(
  body: Shape,
): (Inside & { readonly path: string; readonly key: string })[] {
  const inside = (outer: Shape, prefix: string) =>
    [...outer.properties]
      .slice(0, MAX_PLACES)
      .filter(([key]) => key !== '' && !key.includes('.'))
      .map(([key, shape]) => ({ path: prefix + key, key, shape: shape() }))
  const outermost = inside(body, '')
  return [...outermost, ...outermost.flatMap(({ path, shape }) => inside(shape, `${path}.`))]
}

/** The shape of one row in the reply to a list, or `undefined` if the reply is no list of records. */
export function rowOfList(reply: Shape, word: string): Inside | undefined {
  const rowOf = ({ kind, items }: Shape): Shape | undefined => {
    const row = kind === 'array' ? (items?.() ?? ANY) : undefined
    return row?.kind === 'object' || row?.kind === 'any' ? row : undefined
  }
  const bare = rowOf(reply)
  if (bare || reply.kind !== 'object') return bare && { path: undefined, shape: bare }
  const lists = placesOf(reply).filter(
    ({ shape, key }) => rowOf(shape) && !/^_?(links|errors|warnings|included)$/i.test(key),
  )
  // A single record may hold a list too, but it has an id, and its name is no plural.
  const mayBeRecord = reply.properties.has('id') || singular(word) === word
  const found =
    lists.find(({ key }) => folded(key) === folded(word)) ??
    lists.find(({ key }) => LIST_KEY.test(key) && !(mayBeRecord && reply.properties.has('id'))) ??
    (lists.length === 1 && !mayBeRecord ? lists[0] : undefined)
  return found && { path: found.path, shape: rowOf(found.shape) as Shape }
}

/** The record in the body of a write, or of a reply about one record. */
export function recordOf(body: Shape, row: Shape, word: string): Inside {
  const overlap = ({ properties }: Shape): number =>
    [...properties.keys()].filter((name) => row.properties.has(name)).length
  const isWrapper = (key: string): boolean =>
    !row.properties.has(key) &&
    (body.properties.size === 1 || RECORD_KEY.test(key) || folded(key) === folded(singular(word)))
  const inner = [...body.properties.keys()]
    .filter((key) => key !== '' && !key.includes('.') && isWrapper(key))
    .map((path) => ({ path, shape: propertyOf(body, path) ?? ANY }))
    .find(({ shape }) => overlap(shape) > overlap(body))
  return inner ?? { path: undefined, shape: body }
}

export function isJsonApiResource({ properties }: Shape): boolean {
  return properties.has('type') && !!properties.get('attributes')?.().properties.size
}

/** A JSON:API resource as the preset shows it: its id beside its attributes. */
export function flattened(resource: Shape): Shape {
  const attributes = propertyOf(resource, 'attributes')
  if (!attributes) return resource
  const id = resource.properties.get('id')
  const properties = new Map([...(id ? [['id', id] as const] : []), ...attributes.properties])
  return { ...attributes, origin: resource.origin, properties }
}
