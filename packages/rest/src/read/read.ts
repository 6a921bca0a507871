import {
  type HttpReply,
  type RemoteCall,
  type RemoteRecord,
  replyError,
  type Unreadable,
} from '@fieldwise/client'
import { isEqual, isObject, type Json, parseValue, SyncError, type Values } from '@fieldwise/core'
import { decode, gone, withheld } from '../codec/decode.ts'
import { encodeField, encodeId } from '../codec/encode.ts'
import type { QueryParams, Row } from '../config/dialect.ts'
import { columnOf, type Resource } from '../config/resource.ts'
import { advance, type Place, startOfList } from './list.ts'
import { bodyOf, recordUrl, remoteError, send } from './request.ts'

/** A record as the API holds it now. */
export interface Found {
  readonly row: Row
  readonly record: RemoteRecord | Unreadable
  readonly response: Response
  /** It comes from its own URL, which is thereby proved to be its own. */
  readonly isDirect?: boolean
}

/**
 * Resolves to `undefined` only when the record's URL lacks it and its list answers without it: on
 * the first page, or with `mustBeSure` on any.
 */
export async function readRecord(
  resource: Resource,
  id: string,
  call: RemoteCall,
  mustBeSure = false,
): Promise<Found | undefined> {
  const { model, dialect } = resource
  resource.isTouched = true
  // A row with a composite key often has an id of the API's own, which only a search can tell.
  const isKeyed = model.idSource === 'key'
  const listed = isKeyed ? await findRecord(resource, keyOf(resource, id), call) : undefined
  // A condition needs the headers of the record's own reply.
  if (isKeyed && !(listed && dialect.conditional)) return listed

  const reply = await send(
    resource,
    { url: recordUrl(resource, remoteIdOf(resource, id, listed), listed?.row) },
    call,
  )
  const { response } = reply
  const { status } = response
  if ([403, 404, 405, 410].includes(status)) {
    // After our own delete, a list that still shows the record is stale.
    if (status === 404 && !mustBeSure && !listed && resource.deleted.has(id)) return undefined
    // A gateway, a lapsed login and a wrong route answer so too. What the list shows exists.
    const shown =
      listed ?? (await findRecord(resource, { id }, call, status !== 405 && !mustBeSure))
    if (shown || status !== 403) return shown
    throw new SyncError('remote', 'This user may not read the record.', {
      model: model.name,
      id,
      status,
    })
  }
  if (!response.ok) throw replyError(reply, model.name)
  const body = bodyOf(resource, reply)
  if (isEqual(body, []) || body === null) return undefined
  const found = foundIn(resource, body, response)
  if (found?.record.id === id) return { ...found, isDirect: true }
  // The record has been renamed, and the next list brings it under its new id.
  if (found && response.redirected) return undefined
  const error = remoteError(
    resource,
    'The reply is not this record. Check fields.id, dialect.routes and dialect.envelope.',
    id,
  )
  if (found) resource.misrouted = error
  throw error
}

export function remoteIdOf(resource: Resource, id: string, found: Found | undefined): string {
  const own = resource.model.idSource === 'key' ? found?.row[resource.info.id] : undefined
  return `${own ?? encodeId(resource, id)}`
}

/** The record as the client is to merge it, whether or not it is still there. */
export async function currentRecord(
  resource: Resource,
  id: string,
  call: RemoteCall,
): Promise<RemoteRecord | Unreadable> {
  try {
    return (await readRecord(resource, id, call))?.record ?? gone(resource, id)
  } catch (error) {
    const isForbidden =
      error instanceof SyncError && error.code === 'remote' && error.status === 403
    if (isForbidden) return withheld(resource, id)
    throw error
  }
}

/** The record in the reply to a write or a read, if there is one. */
export function foundIn(resource: Resource, body: unknown, response: Response): Found | undefined {
  const { envelope } = resource.dialect
  const inner = envelope?.record ? envelope.record(body) : body
  const row: unknown = Array.isArray(inner) ? inner[0] : inner
  if (!isObject(row)) return undefined
  const record = decode(resource, row)
  return record.id === undefined ? undefined : { row, record, response }
}

/** Searches by values. An API may ignore the filter, so rows are checked, to the last page. */
export async function findRecord(
  resource: Resource,
  wanted: Values,
  call: RemoteCall,
  isFirstPageEnough = false,
): Promise<Found | undefined> {
  const { operators } = resource.dialect
  const queries = Object.entries(wanted)
    .flatMap(([name, value]) =>
      name === 'id' ? [] : Object.entries(encodeField(resource, columnOf(resource, name), value)),
    )
    .map(
      ([name, value]): QueryParams =>
        operators?.equals?.(name, `${value}`) ?? { [name]: `${value}` },
    )
  const { filter = {} } = resource.options
  // An API may have no list without the filter.
  if (wanted.id) queries.push(typeof filter === 'function' ? await filter() : filter)
  let doubt: Error | undefined
  for (let place: Place | undefined = startOfList(resource, queries); place; ) {
    const reply: HttpReply = await send(resource, place, call)
    const step = await advance(resource, place, reply, call)
    for (const row of step.rows) {
      const record = decode(resource, row)
      const isWanted =
        'error' in record
          ? isObject(row) &&
            Object.entries(wanted).every(
              ([name, value]) =>
                `${name === 'id' ? record.id : row[columnOf(resource, name).name]}` === `${value}`,
            )
          : Object.entries(wanted).every(([name, value]) => isEqual(record.values[name], value))
      if (isWanted) return { row: row as Row, record, response: reply.response }
    }
    if (step.hasGap) doubt = remoteError(resource, 'The list changed during a search. Sync again.')
    place = isFirstPageEnough ? undefined : step.next
  }
  if (doubt) throw doubt
  return undefined
}

function keyOf(resource: Resource, id: string): Values {
  const { model } = resource
  const parts = id.split(':').map(decodeURIComponent)
  const values: Record<string, Json> = {}
  model.key.forEach((name, index) => {
    values[name] = parseValue(model, columnOf(resource, name).field, id, parts[index], true)
  })
  return values
}
