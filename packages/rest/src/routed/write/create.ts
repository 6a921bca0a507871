import {
  type HttpReply,
  isEchoOf,
  type PushOutcome,
  type Write,
  type WriteGroup,
} from '@fieldwise/client'
import type { Values } from '@fieldwise/core'
import { decode } from '../../codec/decode.ts'
import { type Changes, encode, encodeId, timesOfChange } from '../../codec/encode.ts'
import { type RestRequest, remoteError } from '../../read/request.ts'
import { endsSync } from '../../write/delivery.ts'
import { proposedId, wholeOf } from '../../write/lost-create.ts'
import type { RoutedResource } from '../config/resource.ts'
import { FILLED_IN, IN_LIST, IN_READ, noteSeen, wasSeen } from '../config/seen.ts'
import { Lookup } from '../read/lookup.ts'
import { type Found, foundIn, readRecord, search } from '../read/record.ts'
import { route } from '../read/route.ts'
import { type Delivery, stored } from './delivery.ts'
import { compare, hasValuesOf, identityOf, valuesOf } from './lost-create.ts'

/** Creates a record, once wherever the API gives a way to find an earlier attempt. */
export async function create(
  delivery: Delivery,
  write: Write,
  { key, inDoubt, accepted }: WriteGroup,
): Promise<PushOutcome> {
  const { resource } = delivery
  const { idempotencyHeader } = resource.dialect
  const earlier = inDoubt || accepted ? await lookUp(delivery, write) : undefined
  if (earlier) return adopt(resource, write, earlier)
  if (accepted) return unseen(delivery, write)

  const request = await requestFor(delivery, write, bodyOfCreate(delivery, write))
  const headers = { ...request.headers, ...(idempotencyHeader && { [idempotencyHeader]: key }) }
  const reply = await delivery.send({ ...request, headers })
  const { ok, status } = reply.response
  if (ok || status === 303) {
    // The record is made. Whatever keeps it out of sight now must not lead to a second one.
    return outcomeOf(delivery, write, reply).catch((error: unknown) => ({
      ...delivery.failed(error),
      accepted: true,
    }))
  }

  // "Already exists" is 409, 400, 422 or 500, depending on the server.
  if ([400, 409, 422, 500].includes(status)) {
    const existing = await lookUp(delivery, write, status < 500).catch((error: unknown) => {
      if (endsSync(error)) throw error
    })
    if (existing) return adopt(resource, write, existing)
  }
  if (status === 409 && inDoubt && idempotencyHeader && !delivery.refusalIn(reply)?.fields?.[0]) {
    throw remoteError(
      resource,
      'The API is still busy with the first attempt to create this.',
      write.id,
    )
  }
  return delivery.refused(reply)
}

/** Creates records with one request. `undefined` if it was refused: each must then go alone. */
export async function createAll(
  delivery: Delivery,
  writes: readonly Write[],
): Promise<PushOutcome[] | undefined> {
  const { resource } = delivery
  const body = writes.map((write) => bodyOfCreate(delivery, write))
  const reply = await delivery.send(await requestFor(delivery, writes[0] as Write, body))
  const { ok, status } = reply.response
  if (status >= 400 && status < 500) return undefined
  if (!ok) return writes.map(() => delivery.refused(reply))
  const answer = delivery.bodyOf(reply)
  const rows = Array.isArray(answer) ? answer : resource.dialect.envelope?.list?.(answer)
  if (!Array.isArray(rows) || rows.length !== writes.length) {
    throw remoteError(resource, 'The API did not return the new records. Turn bulkCreate off.')
  }
  return writes.map((write, index) => created(resource, write, decode(resource, rows[index])))
}

/** What a create carries: what the app gave and the schema's defaults. The rest is the API's. */
function carriedBy(resource: RoutedResource, write: Write): Changes {
  const changes = wholeOf(write)

  const carried = resource.columns.flatMap(({ field: { name }, isDeferred, isInPath, options }) => {
    const change = changes[name]
    const isLeftOut =
      !change ||
      isDeferred ||
      options.readOnly ||
      isInPath ||
      (change.value === null && !change.stamp)
    return isLeftOut ? [] : [[name, change]]
  })
  return Object.fromEntries(carried)
}

function bodyOfCreate({ resource, call }: Delivery, write: Write): unknown {
  const { dialect, info } = resource
  const id = proposedId(resource, write)
  const row = {
    ...(id !== undefined && { [info.id]: encodeId(resource, id) }),
    ...encode(resource, carriedBy(resource, write)),
    ...timesOfChange(resource, call.now()),
  }
  return dialect.envelope?.write?.(row, info, undefined) ?? row
}

function requestFor(
  { resource, call }: Delivery,
  write: Write,
  body: unknown,
): Promise<RestRequest> {
  return route(
    resource,
    'create',
    { record: { ...valuesOf(wholeOf(write)), id: proposedId(resource, write) ?? '' }, body },
    call,
  )
}

/** With `isRefused`, the API may hold two spellings for the same unique value. */
async function lookUp(
  delivery: Delivery,
  write: Write,
  isRefused?: boolean,
): Promise<Found | undefined> {
  const { resource, call } = delivery
  const isKeyed = resource.model.idSource === 'key'
  const [alike] = [...resource.lookalikes].find(([, creates]) => creates.includes(write.id)) ?? []
  resource.lookalikes.delete(alike as string)
  const found = await readAs(
    delivery,
    write,
    isKeyed ? write.id : (proposedId(resource, write) ?? alike),
  )
  const names = !found && !isKeyed && identityOf(resource, write)
  const twin =
    names &&
    (await search(
      resource,
      valuesOf(wholeOf(write)),
      names,
      call,
      isRefused ? isEchoOf : undefined,
    ))
  return (
    found ??
    (twin && !(isRefused && 'deleted' in twin.record && twin.record.deleted) ? twin : undefined)
  )
}

async function readAs(
  { resource, call }: Delivery,
  write: Write,
  id: string | undefined,
  shown?: Values,
): Promise<Found | undefined> {
  if (id === undefined) return undefined
  const record = { ...valuesOf(wholeOf(write)), ...shown, id }
  const reading = { expects: IN_LIST | IN_READ }
  const [found] =
    resource.options.endpoints?.read !== false
      ? [await readRecord(resource, record, call, reading)]
      : await new Lookup(resource, call).find([record], reading)
  return typeof found === 'object' ? found : undefined
}

/** Another device may have chosen the same id, key or unique values. The two are then merged. */
function adopt(resource: RoutedResource, write: Write, { record }: Found): PushOutcome {
  const isDerived = record.id !== write.id && record.id === proposedId(resource, write)
  if ('error' in record || isDerived || hasValuesOf(resource, write, record))
    return created(resource, write, record, true)
  return record.id === write.id ? { status: 'stale' } : { ...stored(record, true), isTwin: true }
}

/** A job or a message is no record, and its `id` names none until that record shows our values. */
async function outcomeOf(delivery: Delivery, write: Write, reply: HttpReply): Promise<PushOutcome> {
  const { resource } = delivery
  const { response } = reply
  const { status, headers } = response
  const implied = resource.routing.implied('create', valuesOf(wholeOf(write)))
  const answer = foundIn(resource, delivery.bodyOf(reply), response, implied)?.record
  const values = answer && 'values' in answer ? answer.values : undefined
  const isOurs = (record: Found['record']): boolean => {
    if (status === 201) return true
    if ('error' in record) return status !== 202
    const { same, other } = compare(resource, write, record)
    return status === 202 ? same > 0 && other === 0 : same >= other && same > 0
  }

  const sent = Object.entries(carriedBy(resource, write)).filter(
    ([, { value }]) => !isEchoOf(value, null),
  )
  const omitted = sent.filter(([name]) => values && !(name in values))
  const isRecord =
    answer &&
    status !== 303 &&
    (omitted.length * 2 < sent.length || !sent[0]) &&
    (status !== 202 || isOurs(answer))
  const isWhole = !omitted.some(([name]) => wasSeen(resource.habits, name, IN_LIST | IN_READ))
  if (isRecord && isWhole) return created(resource, write, answer)

  const location = /([^/?#]+)\/?(?:[?#].*)?$/.exec(headers.get('location') ?? '')?.[1]
  const named =
    (status === 202 && !isRecord ? undefined : answer?.id) ??
    (location && decodeURIComponent(location))
  const found = await readAs(
    delivery,
    write,
    resource.model.idSource === 'key' ? write.id : named,
    values,
  ).catch((error: unknown) => {
    if (!isRecord) throw error
  })
  if (found && (isRecord || isOurs(found.record)))
    return created(resource, write, found.record, true)
  if (isRecord) return created(resource, write, answer)
  const searched = await lookUp(delivery, write)
  return searched ? adopt(resource, write, searched) : unseen(delivery, write)
}

function created(
  resource: RoutedResource,
  write: Write,
  record: Found['record'],
  isReadBack?: boolean,
): PushOutcome {
  const changes = wholeOf(write)
  for (const [name, kept] of Object.entries(
    'values' in record && !isReadBack ? record.values : {},
  )) {
    const { value = null, stamp } = changes[name] ?? {}
    if ((value === null || !stamp) && !isEchoOf(value, kept))
      noteSeen(resource.habits, name, FILLED_IN)
  }
  return stored(record, isReadBack)
}

function unseen(delivery: Delivery, { id }: Write): PushOutcome {
  return { ...delivery.unseen(id), accepted: true }
}
