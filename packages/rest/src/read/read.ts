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
}

/** Resolves to `undefined` only when the record certainly does not exist. */
export async function readRecord(
  resource: Resource,
  id: string,
  call: RemoteCall,
): Promise<Found | undefined> {
  const { model } = resource
  resource.isTouched = true
  // A row with a composite key often has an id of the API's own, which only a search can tell.
  if (model.idSource === 'key') return findRecord(resource, keyOf(resource, id), call)

  const reply = await send(
    resource,
    { url: recordUrl(resource, `${encodeId(resource, id)}`) },
    call,
  )
  const { response, text } = reply
  if (response.status === 404 || response.status === 410) {
    if (/^\s*[^\s{[]/.test(text)) await confirmApiIsUp(resource, call)
    return undefined
  }
  if (response.status === 403) {
    await confirmApiIsUp(resource, call)
    const context = { model: model.name, id, status: 403 }
    throw new SyncError('remote', 'This user may not read the record.', context)
  }
  if (!response.ok) throw replyError(reply, model.name)
  const body = bodyOf(resource, reply)
  if (isEqual(body, []) || body === null) return undefined
  const found = foundIn(resource, body, response)
  if (found?.record.id === id) return found
  const message = 'The reply is not this record. Check dialect.routes and dialect.envelope.'
  throw remoteError(resource, message, id)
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
): Promise<Found | undefined> {
  const { operators } = resource.dialect
  const queries = Object.entries(wanted)
    .flatMap(([name, value]) =>
      Object.entries(encodeField(resource, columnOf(resource, name), value)),
    )
    .map(
      ([name, value]): QueryParams =>
        operators?.equals?.(name, `${value}`) ?? { [name]: `${value}` },
    )
  let doubt: Error | undefined
  for (let place: Place | undefined = startOfList(resource, queries); place; ) {
    const reply: HttpReply = await send(resource, place, call)
    const step = await advance(resource, place, reply, call)
    for (const row of step.rows) {
      const record = decode(resource, row)
      const isWanted =
        'error' in record
          ? isObject(row) && Object.keys(wanted).every((name) => holds(resource, row, name, wanted))
          : Object.entries(wanted).every(([name, value]) => isEqual(record.values[name], value))
      if (isWanted) return { row: row as Row, record, response: reply.response }
    }
    if (step.hasGap) doubt = remoteError(resource, 'The list changed during a search. Sync again.')
    place = step.next
  }
  if (doubt) throw doubt
  return undefined
}

function holds(resource: Resource, row: Row, name: string, wanted: Values): boolean {
  return String(row[columnOf(resource, name).name]) === String(wanted[name])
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

const checks = new WeakMap<Resource, Promise<void>>()

/** A 404 page from a proxy, or a 403 after a logout, says nothing about one record. */
function confirmApiIsUp(resource: Resource, call: RemoteCall): Promise<void> {
  const check = async (): Promise<void> => {
    const reply = await send(resource, startOfList(resource, []), call)
    if (!reply.response.ok) throw replyError(reply, resource.model.name)
  }
  const pending = checks.get(resource) ?? check().finally(() => checks.delete(resource))
  checks.set(resource, pending)
  return pending
}
