import { FieldwiseError, isObject } from '@fieldwise/core'
import { literal } from '../print/source-text.ts'

const MAX_DEPTH = 3
export const LIST_KEY = /^(data|items|results|records|rows|content|value|entries|docs|list)$/i
export const TOTAL_KEY = /^(total(_?(count|items|elements|records|results|docs))?|count)$/i

/** A value in a reply's envelope. */
export interface Place {
  /** Keys joined by dots, as the parts of a dialect take them. */
  readonly path: string
  readonly key: string
  readonly value: unknown
}

/** Everything in an envelope that such a path can name, outermost first. */
export function placesIn(body: unknown): Place[] {
  const places: Place[] = []
  let level: Place[] = [{ path: '', key: '', value: body }]
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    level = level.flatMap(({ path, value: outer }) =>
      Object.entries(isObject(outer) ? outer : {})
        .filter(([key]) => key !== '' && !key.includes('.'))
        .map(([key, value]) => ({ path: path ? `${path}.${key}` : key, key, value })),
    )
    for (const place of level) places.push(place)
  }
  return places
}

/** Where an envelope counts the whole list. A number that equals `shown` may count only the page. */
export function totalIn(body: unknown, shown: number): Place | undefined {
  return placesIn(body).find(({ key, value }) => TOTAL_KEY.test(key) && Number(value) > shown)
}

/** Where a reply holds its records. `undefined` for a bare array. */
export function listIn(body: unknown, collection: string): string | undefined {
  if (Array.isArray(body)) return undefined
  const lists = placesIn(body).filter(({ value }) => Array.isArray(value) && value.every(isObject))
  const filled = lists.filter(({ value }) => (value as unknown[]).length > 0)
  const isRecord = isObject(body) && Object.hasOwn(body, 'id')
  const found =
    lists.find(({ key }) => key === collection) ??
    lists.find(({ key }) => LIST_KEY.test(key)) ??
    (filled.length === 1 && !isRecord ? filled[0] : undefined)
  if (found) return found.path
  const content = isObject(body) ? `the keys ${literal(Object.keys(body).slice(0, 9))}` : 'no list'
  const message = `The reply has ${content}, and no one array of records. Give the URL of a whole collection, such as https://example.com/api/people.`
  throw new FieldwiseError('remote', message)
}
