import type { HttpReply, PushOutcome, Write, WriteGroup } from '@fieldwise/client'
import { decode } from '../codec/decode.ts'
import { encode, encodeId, timesOfChange } from '../codec/encode.ts'
import { type Found, findRecord, foundIn, readRecord } from '../read/read.ts'
import { collectionUrl, remoteError } from '../read/request.ts'
import { type Delivery, endsSync, readBack, stored } from './delivery.ts'
import { hasValuesOf, identityOf, proposedId, wholeOf } from './lost-create.ts'

/** Creates a record, once wherever the API gives a way to find an earlier attempt. */
export async function create(
  delivery: Delivery,
  write: Write,
  { key, inDoubt }: WriteGroup,
): Promise<PushOutcome> {
  const { resource } = delivery
  const { idempotencyHeader } = resource.dialect
  const earlier = inDoubt ? await lookUp(delivery, write) : undefined
  if (earlier) return adopt(delivery, write, earlier)

  const reply = await delivery.send({
    method: 'POST',
    url: collectionUrl(resource, []),
    headers: idempotencyHeader ? { [idempotencyHeader]: key } : undefined,
    body: bodyOfCreate(delivery, write),
  })
  if (reply.response.ok) return outcomeOf(delivery, write, reply)

  // "Already exists" is 409, 400 or 500, depending on the server.
  const hasOwnId = resource.model.idSource === 'key' || proposedId(resource, write) !== undefined
  if (hasOwnId && [400, 409, 500].includes(reply.response.status)) {
    const existing = await lookUp(delivery, write, false).catch((error: unknown) => {
      if (endsSync(error)) throw error
    })
    if (existing) return adopt(delivery, write, existing)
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
  const row = {
    ...(id !== undefined && { [info.id]: encodeId(resource, id) }),
    ...encode(resource, wholeOf(write)),
    ...timesOfChange(resource, call.now()),
  }
  return dialect.envelope?.write?.(row, info, undefined) ?? row
}

async function lookUp(
  { resource, call }: Delivery,
  write: Write,
  byUnique = true,
): Promise<Found | undefined> {
  const id = resource.model.idSource === 'key' ? write.id : proposedId(resource, write)
  const found = id === undefined ? undefined : await readRecord(resource, id, call)
  const identity = byUnique && resource.model.idSource !== 'key' && identityOf(resource, write)
  return found ?? (identity ? findRecord(resource, identity, call) : undefined)
}

/** Another device may have chosen the same id or key. The two records are then merged. */
function adopt({ resource }: Delivery, write: Write, found: Found): PushOutcome {
  const { record } = found
  const isOurs = 'error' in record || record.id !== write.id || hasValuesOf(resource, write, record)
  return isOurs ? readBack(found) : { status: 'stale' }
}

async function outcomeOf(delivery: Delivery, write: Write, reply: HttpReply): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { columns, model } = resource
  const { response } = reply
  const answered = foundIn(resource, delivery.bodyOf(reply), response)
  if (answered && columns.some(({ name }) => name in answered.row)) return stored(answered)

  const location = /([^/?#]+)\/?(?:[?#].*)?$/.exec(response.headers.get('location') ?? '')?.[1]
  const id = answered?.record.id ?? (location && decodeURIComponent(location))
  const located = id && model.idSource !== 'key' ? await readRecord(resource, id, call) : undefined
  const found = located ?? (await lookUp(delivery, write))
  if (found) return readBack(found)
  const message = `The API answered a create with neither the record nor a Location. The next sync looks for it; resources.${model.name}.unique makes that certain.`
  throw remoteError(resource, message, write.id)
}
