import { type RemoteCall, type RemoteRecord, replyError, type Unreadable } from '@fieldwise/client'
import { isEqual, isObject, type Json, parseValue, type Values } from '@fieldwise/core'
import { decode } from '../../codec/decode.ts'
import { encodeField } from '../../codec/encode.ts'
import type { QueryParams, Row } from '../../config/dialect.ts'
import { columnOf } from '../../config/resource.ts'
import { advance, type Place, startOfList } from '../../read/list.ts'
import { bodyOf, remoteError, send } from '../../read/request.ts'
import { emptyOf } from '../config/empty.ts'
import type { RoutedResource } from '../config/resource.ts'
import { IN_READ, noteSeen, wasSeen } from '../config/seen.ts'
import { listOf } from './lists.ts'
import { route } from './route.ts'

/** A record as the API holds it now. */
export interface Found {
  readonly row: Row
  readonly record: RemoteRecord | Unreadable
  readonly response: Response
  /** It comes from its own URL, which is thereby proved to be its own. */
  readonly isDirect?: boolean
}

/** How to read a record. */
export interface Reading {
  /** The fields whose links to follow, where a reply gives only that. Default: all. */
  readonly wanted?: readonly string[] | undefined
  /** An omitted field is empty if it has been seen in one of these ways. Default: in such a read. */
  readonly expects?: number | undefined
}

/** What is known of a record without asking: enough to fill in its endpoints. */
export async function knownOf(
  resource: RoutedResource,
  id: string,
  call: RemoteCall,
): Promise<Values> {
  const { model, routing } = resource
  const values: Record<string, Json> = {
    ...(await routing.known(id, call)),
    id,
  }
  for (const [index, name] of model.key.entries()) {
    const part = decodeURIComponent(id.split(':')[index] ?? '')
    values[name] = parseValue(model, columnOf(resource, name).field, id, part, true)
  }
  return values
}

/** Asks for a record at its own URL. A status in its place proves nothing yet: see `Lookup`. */
export async function readRecord(
  resource: RoutedResource,
  record: Values,
  call: RemoteCall,
  { wanted, expects = IN_READ }: Reading = {},
): Promise<Found | number> {
  const {
    model,
    dialect,
    routing,
    options: { endpoints },
    habits,
  } = resource
  resource.isTouched = true
  // A row with a composite key often has an id of the API's own, which only a search can tell.
  const isSearched = model.idSource === 'key' && !endpoints?.read
  const listed = isSearched ? await search(resource, record, model.key, call) : undefined
  if (isSearched && !listed) return 404
  if (listed && dialect.fixedColumns) return { ...listed, isDirect: true }
  if (endpoints?.read === false) return listed ?? 405

  const request = await route(resource, 'read', { record, row: listed?.row }, call)
  const reply = await send(resource, request, call)
  const { response } = reply
  if (!response.ok) {
    const error = replyError(reply, model.name)
    if (error.retryAfter !== undefined || ![403, 404, 405, 410, 501].includes(response.status))
      throw error
    return listed ?? response.status
  }
  let body = bodyOf(resource, reply)
  if (isEqual(body, []) || body === null) return 404
  if (dialect.followLinks) {
    const names = resource.columns.flatMap(({ field, name }) =>
      (wanted?.includes(field.name) ?? true) ? name : [],
    )
    body = await dialect.followLinks(body, names, async (link) => {
      const { pathname, search } = new URL(link, request.url)
      // Only the API's own origin is given the credentials.
      const linked = await send(
        resource,
        { url: new URL(request.url).origin + pathname + search },
        call,
      )
      if (!linked.response.ok) throw replyError(linked, model.name)
      return bodyOf(resource, linked)
    })
  }
  const given = { ...routing.implied('read', record) }
  const found = foundIn(resource, body, response, given)
  if (found?.record.id !== record.id || !found) {
    // The record has been renamed, and the next list brings it under its new id.
    if (found && response.redirected) return 404
    throw misrouted(resource, record.id as string, !!found)
  }
  if ('error' in found.record) return found
  for (const { field } of resource.columns) {
    if (field.name in found.record.values) noteSeen(habits, field.name, IN_READ)
    else if (wasSeen(habits, field.name, expects)) Object.assign(given, emptyOf(field))
  }
  return { ...found, record: decode(resource, found.row, given), isDirect: true }
}

/** After one answer about another record, no write to this model's URLs can be trusted. */
export function misrouted(resource: RoutedResource, id: string, isAnother = true): Error {
  const message = `The reply is not this record. Check fields.id, endpoints, dialect.routes and dialect.envelope.`
  const error = remoteError(resource, message, id)
  if (isAnother) resource.misrouted = error
  return error
}

/** The record in the reply to a write or a read, if there is one. */
export function foundIn(
  resource: RoutedResource,
  body: unknown,
  response: Response,
  given?: Values,
): Found | undefined {
  const { envelope } = resource.dialect
  const inner = envelope?.record ? envelope.record(body) : body
  const row: unknown = Array.isArray(inner) ? inner[0] : inner
  if (!isObject(row)) return undefined
  const record = decode(resource, row, given)
  return record.id === undefined ? undefined : { row, record, response }
}

/** Reads the list that a record is in, up to the page after which `isEnough`. */
export async function walk(
  resource: RoutedResource,
  record: Values,
  queries: readonly QueryParams[],
  call: RemoteCall,
  isEnough?: (page: readonly Found[]) => boolean,
): Promise<Found[]> {
  const given = resource.routing.implied('list', record)
  const pages: Found[][] = []
  if (resource.options.endpoints?.list === false) return []
  const list = await listOf(resource, record, call)
  let place: Place | undefined = startOfList(list, queries)
  while (place) {
    const reply = await send(list, place, call)
    const { rows, next, hasGap } = await advance(list, place, reply, call)
    const page = rows.map((row) => ({
      row: row as Row,
      record: decode(resource, row, given),
      response: reply.response,
    }))
    pages.push(page)
    if (isEnough?.(page)) break
    if (hasGap && !next)
      throw remoteError(resource, 'The list changed while it was read. Sync again.')
    place = next
  }
  return pages.flat()
}

/** Searches by values. An API may ignore the filter, so rows are checked, to the last page. */
export async function search(
  resource: RoutedResource,
  values: Values,
  names: readonly string[],
  call: RemoteCall,
  isSame: (wanted: Json | undefined, stored: Json | undefined) => boolean = isEqual,
): Promise<Found | undefined> {
  const { operators } = resource.dialect
  const implied = resource.routing.implied('list', values)
  const queries = names
    .filter((name) => !(name in implied))
    .flatMap((name) =>
      Object.entries(encodeField(resource, columnOf(resource, name), values[name] as Json)),
    )
    .map(([name, value]) => operators?.equals?.(name, `${value}`) ?? { [name]: `${value}` })
  const isWanted = ({ row, record }: Found): boolean =>
    names.every((name) =>
      'error' in record
        ? `${row?.[columnOf(resource, name).name]}` === `${values[name]}`
        : isSame(values[name], record.values[name]),
    )
  return (await walk(resource, values, queries, call, (page) => page.some(isWanted))).find(isWanted)
}
