import type { HttpReply, PushOutcome, Write, WriteGroup } from '@fieldwise/client'
import { isEqual } from '@fieldwise/core'
import { gone, isSoftDeleted } from '../codec/decode.ts'
import { encode, timesOfChange } from '../codec/encode.ts'
import type { Precondition, Row } from '../config/dialect.ts'
import type { Resource } from '../config/resource.ts'
import { type Found, foundIn, readRecord, remoteIdOf } from '../read/read.ts'
import { recordUrl } from '../read/request.ts'
import { create } from './create.ts'
import { type Delivery, readBack, stored } from './delivery.ts'

/** A value longer than this stays out of a condition, which may go into the URL. */
const MAX_CONDITION = 200

// Each write reads its record first, which proves that the URL gives this record and no other.

export async function update(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource, call } = delivery
  const found = await readRecord(resource, write.id, call, true)
  if (!found) return stored({ record: gone(resource, write.id) })
  const { record } = found
  if ('error' in record) throw record.error
  if (record.deleted) return stored(found)
  const hasMoved = Object.entries(write.edits).some(
    ([name, { base }]) => name in record.values && !isEqual(record.values[name], base),
  )
  return hasMoved
    ? { status: 'stale' }
    : patch(delivery, write, encode(resource, write.edits), found)
}

export async function remove(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { softDelete } = resource.dialect
  const removed = stored({ record: gone(resource, write.id) })
  const found = await readRecord(resource, write.id, call, true)
  if (!found) return removed
  resource.deleted.add(write.id)
  if (softDelete && !softDelete.onDelete) {
    const time = resource.times.updatedAt.write(Math.floor(call.now()))
    return patch(delivery, write, { [softDelete.field]: softDelete.type === 'flag' || time }, found)
  }

  const reply = await sendTo(delivery, write, found, 'DELETE', {})
  const { ok, status } = reply.response
  if (status === 410 || (ok && !isEqual(delivery.bodyOf(reply), []))) return removed
  // json-server can answer 500 and still delete; PostgREST answers 200 when it may not.
  const left = await readRecord(resource, write.id, call, true)
  if (!left || isSoftDeleted(resource, left.row)) return removed
  return notTaken(delivery, reply, found, left)
}

export async function restore(
  delivery: Delivery,
  write: Write,
  group: WriteGroup,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  const found = await readRecord(resource, write.id, call, true)
  if (!found) return create(delivery, write, group)
  const { softDelete } = resource.dialect
  const changes = { ...encode(resource, write.edits) }
  if (softDelete && isSoftDeleted(resource, found.row)) {
    changes[softDelete.field] = softDelete.type === 'flag' ? false : null
  }
  return patch(delivery, write, changes, found)
}

async function patch(
  delivery: Delivery,
  write: Write,
  changes: Row,
  before: Found,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { dialect, info } = resource
  const { update: method = 'PATCH' } = dialect
  const names = Object.keys(changes)
  if (names.length === 0) return stored(before)
  const row = {
    ...(method === 'PUT' && before.row),
    ...changes,
    ...timesOfChange(resource, call.now()),
  }
  const sent = dialect.envelope?.write?.(row, info, remoteIdOf(resource, write.id, before)) ?? row
  const reply = await sendTo(delivery, write, before, method, changes, sent)
  const { response } = reply
  if (!response.ok && ![404, 410, 412].includes(response.status)) return delivery.refused(reply)

  const body = delivery.bodyOf(reply)
  const answered = response.ok ? foundIn(resource, body, response) : undefined
  const answer = answered && names.every((name) => name in answered.row) ? answered : undefined
  if (answer?.record.id === write.id) return stored(answer)
  const after = await readRecord(resource, write.id, call, true)
  // Where the id is a name, an edit can change it.
  if (!after) return stored(answer ?? { record: gone(resource, write.id) })
  if (!response.ok || isEqual(body, [])) return notTaken(delivery, reply, before, after)
  // A write that is queued stays unsent until the record shows it.
  return response.status === 202 && isEqual(after.row, before.row)
    ? delivery.refused(reply)
    : readBack(after)
}

function sendTo(
  delivery: Delivery,
  write: Write,
  before: Found,
  method: string,
  changes: Row,
  body?: unknown,
): Promise<HttpReply> {
  const { resource } = delivery
  const { query, headers } =
    resource.dialect.conditional?.(preconditionOf(resource, changes, before)) ?? {}
  const url = recordUrl(resource, remoteIdOf(resource, write.id, before), before.row, query)
  return delivery.send({ method, url, headers, body })
}

/** A condition may have failed. If the record is as it was, the API has said no. */
function notTaken(delivery: Delivery, reply: HttpReply, before: Found, after: Found): PushOutcome {
  const { ok, status } = reply.response
  const isTagged = status === 412 && delivery.resource.dialect.conditional
  if (isTagged || ((ok || status === 412) && !isEqual(after.row, before.row)))
    return { status: 'stale' }
  const reason = 'The API took the write but changed nothing. This user may lack the right to it.'
  return ok ? { status: 'rejected', reason } : delivery.refused(reply, after.isDirect)
}

function preconditionOf(resource: Resource, changes: Row, { row, response }: Found): Precondition {
  const expected: Record<string, string | null> = {}
  const expect = (name: string | undefined): void => {
    const value = name && row[name]
    if (name && value !== undefined) expected[name] = value === null ? null : String(value)
  }
  for (const { field, name, stampName, options } of resource.columns) {
    if (!(name in changes)) continue
    // A float may not come back as it is stored, and nested values have no portable equality.
    const isExact = /string|boolean/.test(field.shape) || /integer|counter/.test(field.type)
    const isComparable = isExact && !options.decode && String(row[name]).length <= MAX_CONDITION
    expect(stampName)
    expect(isComparable ? name : (resource.updatedAt ?? resource.dialect.changedSince?.field))
  }
  return { response, expected }
}
