import {
  type HttpReply,
  type PushOutcome,
  replyError,
  type Write,
  type WriteGroup,
} from '@fieldwise/client'
import { decode } from '../codec/decode.ts'
import { encode, encodeId, timesOfChange } from '../codec/encode.ts'
import { type Found, findRecord, foundIn, readRecord } from '../read/read.ts'
import { collectionUrl, remoteError } from '../read/request.ts'
import { type Delivery, endsSync, readBack, stored } from './delivery.ts'
import { hasValuesOf, identityOf, isResultOf, proposedId, wholeOf } from './lost-create.ts'

/** Creates a record, once wherever the API gives a way to find an earlier attempt. */
export async function create(
  delivery: Delivery,
  write: Write,
  { key, inDoubt, accepted }: WriteGroup,
): Promise<PushOutcome> {
  const { resource } = delivery
  const { idempotencyHeader } = resource.dialect
  const earlier = inDoubt || accepted ? await lookUp(delivery, write) : undefined
  if (earlier) return adopt(delivery, write, earlier)
  if (accepted) return unseen(delivery, write)

  const reply = await delivery.send({
    method: 'POST',
    url: collectionUrl(resource, []),
    headers: idempotencyHeader ? { [idempotencyHeader]: key } : undefined,
    body: bodyOfCreate(delivery, write),
  })
  const { ok, status } = reply.response
  if (ok || status === 303) return outcomeOf(delivery, write, reply)

  // "Already exists" is 409, 400, 422 or 500, depending on the server.
  if ([400, 409, 422, 500].includes(status)) {
    const existing = await lookUp(delivery, write).catch((error: unknown) => {
      if (endsSync(error)) throw error
    })
    if (existing) return adopt(delivery, write, existing)
  }
  const outcome = delivery.refused(reply)
  // The API may still be busy with the first attempt under this key.
  const isBusy =
    status === 409 && inDoubt && idempotencyHeader && !('fields' in outcome && outcome.fields)
  return isBusy ? delivery.failed(replyError(reply, write.model)) : outcome
}

/** Creates records with one request. `undefined` if it was refused: each must then go alone. */
export async function createAll(
  delivery: Delivery,
  writes: readonly Write[],
): Promise<PushOutcome[] | undefined> {
  const { resource } = delivery
  const body = writes.map((write) => bodyOfCreate(delivery, write))
  const reply = await delivery.send({ method: 'POST', url: collectionUrl(resource, []), body })
  const { ok, status } = reply.response
  if (status >= 400 && status < 500) return undefined
  if (!ok) return writes.map(() => delivery.refused(reply))
  const answer = delivery.bodyOf(reply)
  const rows = Array.isArray(answer) ? answer : resource.dialect.envelope?.list?.(answer)
  if (!Array.isArray(rows) || rows.length !== writes.length) {
    throw remoteError(resource, 'The API did not return the new records. Turn bulkCreate off.')
  }
  return rows.map((row) => stored({ record: decode(resource, row) }))
}

function bodyOfCreate({ resource, call }: Delivery, write: Write): unknown {
  const { dialect, info } = resource
  const id = proposedId(resource, write)
  // A field that the app left out is left to the API.
  const given = Object.entries(wholeOf(write)).filter(
    ([, { value, stamp }]) => value !== null || stamp,
  )
  const row = {
    ...(id !== undefined && { [info.id]: encodeId(resource, id) }),
    ...encode(resource, Object.fromEntries(given)),
    ...timesOfChange(resource, call.now()),
  }
  return dialect.envelope?.write?.(row, info, undefined) ?? row
}

async function lookUp({ resource, call }: Delivery, write: Write): Promise<Found | undefined> {
  const id = resource.model.idSource === 'key' ? write.id : proposedId(resource, write)
  const found = id === undefined ? undefined : await readRecord(resource, id, call)
  const identity = resource.model.idSource !== 'key' && identityOf(resource, write)
  return found ?? (identity ? findRecord(resource, identity, call) : undefined)
}

/** Another device may have chosen the same id or key. The two records are then merged. */
function adopt({ resource }: Delivery, write: Write, found: Found): PushOutcome {
  const { record } = found
  const isOurs = 'error' in record || isResultOf(resource, write, record)
  if (isOurs) return readBack(found)
  return record.id === write.id
    ? { status: 'stale' }
    : { status: 'stored', records: [record], isReadBack: true, isTwin: true }
}

/** A job or a message is no record, and its `id` names none until that record shows our values. */
async function outcomeOf(delivery: Delivery, write: Write, reply: HttpReply): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { columns, model } = resource
  const { response } = reply
  const { status } = response
  const hasOurValues = ({ record }: Found): boolean =>
    !('error' in record) && hasValuesOf(resource, write, record)
  const answered = foundIn(resource, delivery.bodyOf(reply), response)
  const isRecord =
    answered &&
    (status > 201 ? hasOurValues(answered) : columns.some(({ name }) => name in answered.row))
  if (isRecord) return stored(answered)

  const location = /([^/?#]+)\/?(?:[?#].*)?$/.exec(response.headers.get('location') ?? '')?.[1]
  const id = answered?.record.id ?? (location && decodeURIComponent(location))
  const located = id && model.idSource !== 'key' ? await readRecord(resource, id, call) : undefined
  if (located && (status === 201 || hasOurValues(located))) return readBack(located)
  const found = await lookUp(delivery, write)
  return found ? adopt(delivery, write, found) : unseen(delivery, write)
}

function unseen(delivery: Delivery, { id }: Write): PushOutcome {
  const message =
    'The API has accepted this create, but does not show it yet. Name unique fields to find it by.'
  return {
    ...delivery.failed(remoteError(delivery.resource, message, id)),
    untouched: false,
    accepted: true,
  }
}
