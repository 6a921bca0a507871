import { isObject, setOwn } from '@fieldwise/core'
import type { Dialect, ResourceInfo, Row } from '../config/dialect.ts'
import { valueAt } from './parts/envelope.ts'
import { nextUrlPaging } from './parts/paging.ts'

const MEDIA_TYPE = 'application/vnd.api+json'

/** JSON:API 1.x. A resource's type is the last part of its path, and references are relationships. */
export function jsonApi(overrides?: Dialect): Dialect {
  return {
    headers: { accept: MEDIA_TYPE, 'content-type': MEDIA_TYPE },
    paging: nextUrlPaging({ next: 'links.next', total: 'meta.count', rebase: true }),
    envelope: {
      list(body) {
        const data = valueAt(body, 'data')
        return Array.isArray(data) ? data.map(flatten) : undefined
      },
      record: (body) => flatten(valueAt(body, 'data')),
      write,
    },
    followLinks,
    operators: { equals: (field, value) => ({ [`filter[${field}]`]: value }) },
    ...overrides,
  }
}

/** Fills in the relationships that give only links. */
async function followLinks(
  body: unknown,
  names: readonly string[],
  get: (url: string) => Promise<unknown>,
): Promise<unknown> {
  const relationships = valueAt(body, 'data.relationships')
  for (const name of names) {
    const relationship = isObject(relationships) && relationships[name]
    if (!isObject(relationship) || 'data' in relationship) continue
    const followed = new Set<string>()
    let link = urlIn(relationship, 'self') ?? urlIn(relationship, 'related')
    while (link && !followed.has(link)) {
      followed.add(link)
      const page = await get(link)
      const data = valueAt(page, 'data')
      relationship.data = Array.isArray(data) ? [relationship.data ?? [], data].flat() : data
      link = urlIn(page, 'next')
    }
  }
  return body
}

function urlIn(holder: unknown, relation: string): string | undefined {
  const link = valueAt(holder, `links.${relation}`)
  const url = isObject(link) ? link.href : link
  return typeof url === 'string' ? url : undefined
}

function flatten(resource: unknown): unknown {
  if (!isObject(resource)) return resource
  const { id, attributes, relationships } = resource
  const row: Record<string, unknown> = { ...(isObject(attributes) && attributes), id }
  for (const [name, relationship] of Object.entries(isObject(relationships) ? relationships : {})) {
    // A relationship that gives only links tells nothing, so its field stays absent.
    const data = valueAt(relationship, 'data')
    const idOf = (identifier: unknown): unknown => valueAt(identifier, 'id')
    setOwn(row, name, Array.isArray(data) ? data.map(idOf) : data && idOf(data))
  }
  return row
}

function write(row: Row, { path, references }: ResourceInfo, knownId: string | undefined): unknown {
  const { id = knownId, ...fields } = row
  const attributes: Record<string, unknown> = {}
  const relationships: Record<string, unknown> = {}
  for (const [name, value] of Object.entries(fields)) {
    const target = references.get(name)
    if (target === undefined) setOwn(attributes, name, value)
    else {
      const identify = (each: unknown): unknown =>
        each === null ? null : { type: typeOf(target), id: `${each}` }
      setOwn(relationships, name, {
        data: Array.isArray(value) ? value.map(identify) : identify(value),
      })
    }
  }
  const identity = { type: typeOf(path), id: id === undefined ? undefined : `${id}` }
  return { data: { ...identity, attributes, relationships } }
}

function typeOf(path: string): string {
  return path.split('/').findLast(Boolean) ?? path
}
