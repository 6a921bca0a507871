import type { PushOutcome, Write, WriteGroup } from '@fieldwise/client'
import { isEqual } from '@fieldwise/core'
import { gone, isSoftDeleted } from '../codec/decode.ts'
import { encode, encodeId, timesOfChange } from '../codec/encode.ts'
import type { Precondition, QueryParams, Row } from '../config/dialect.ts'
import type { Resource } from '../config/resource.ts'
import { type Found, foundIn, readRecord } from '../read/read.ts'
import { recordUrl } from '../read/request.ts'
import { create } from './create.ts'
import { type Delivery, readBack, stored } from './delivery.ts'

/** A value longer than this stays out of a condition, which may go into the URL. */
const MAX_CONDITION = 200

export async function update(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource, call } = delivery
  const changes = encode(resource, write.edits)
  const isEmpty = Object.keys(changes).length === 0
  if (resource.isCurrent && !isEmpty && !readsFirst(resource)) {
    return patch(delivery, write, changes)
  }
  const found = await readRecord(resource, write.id, call)
  if (!found) return stored({ record: gone(resource, write.id) })
  const { record } = found
  if ('error' in record) throw record.error
  if (record.deleted || isEmpty) return stored(found)
  const hasMoved = Object.entries(write.edits).some(
    ([name, { base }]) => name in record.values && !isEqual(record.values[name], base),
  )
  return hasMoved ? { status: 'stale' } : patch(delivery, write, changes, found)
}

export async function remove(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { softDelete } = resource.dialect
  const marks = softDelete && !softDelete.onDelete
  const removed = stored({ record: gone(resource, write.id) })
  const looks = marks ? readsFirst(resource) : resource.model.idSource === 'key'
  const found = looks ? await readRecord(resource, write.id, call) : undefined
  if (looks && !found) return removed
  resource.deleted.add(write.id)
  if (marks) {
    const time = resource.times.updatedAt.write(Math.floor(call.now()))
    return patch(delivery, write, { [softDelete.field]: softDelete.type === 'flag' || time }, found)
  }

  const reply = await delivery.send({ method: 'DELETE', url: urlFor(resource, write, found) })
  const body = delivery.bodyOf(reply)
  const { ok } = reply.response
  if (ok && !isEqual(body, [])) return removed
  // json-server can answer 500 and still delete; PostgREST answers 200 when it may not.
  const left = await readRecord(resource, write.id, call)
  if (!left || isSoftDeleted(resource, left.row)) return removed
  return ok ? ignored('delete') : delivery.refused(reply)
}

export async function restore(
  delivery: Delivery,
  write: Write,
  group: WriteGroup,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  const found = await readRecord(resource, write.id, call)
  if (!found) return create(delivery, write, group)
  const { softDelete } = resource.dialect
  const changes = { ...encode(resource, write.edits) }
  if (softDelete && isSoftDeleted(resource, found.row)) {
    changes[softDelete.field] = softDelete.type === 'flag' ? false : null
  }
  return Object.keys(changes).length > 0 ? patch(delivery, write, changes, found) : stored(found)
}

function readsFirst({ dialect, model }: Resource): boolean {
  return dialect.update === 'PUT' || !!dialect.conditional || model.idSource === 'key'
}

async function patch(
  delivery: Delivery,
  write: Write,
  changes: Row,
  before?: Found,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { dialect, info } = resource
  const { update: method = 'PATCH' } = dialect
  const precondition = before && preconditionOf(resource, changes, before)
  const condition = precondition && dialect.conditional?.(precondition)
  const kept = method === 'PUT' ? before?.row : undefined
  const row = { ...kept, ...changes, ...timesOfChange(resource, call.now()) }
  const reply = await delivery.send({
    method,
    url: urlFor(resource, write, before, condition?.query),
    headers: condition?.headers,
    body: dialect.envelope?.write?.(row, info, remoteIdOf(resource, write, before)) ?? row,
  })
  const { response } = reply
  if (response.status === 412) return { status: 'stale' }
  if (!response.ok && response.status !== 404 && response.status !== 410) {
    return delivery.refused(reply)
  }

  const body = delivery.bodyOf(reply)
  const answered = response.ok ? foundIn(resource, body, response) : undefined
  const showsChanges = answered && Object.keys(changes).every((name) => name in answered.row)
  if (showsChanges && answered.record.id === write.id) return stored(answered)
  const after = await readRecord(resource, write.id, call)
  if (!after) return stored({ record: gone(resource, write.id) })
  // The record exists, so a 404 means that the API has no such route.
  if (!response.ok) return delivery.refused(reply)
  if (!isEqual(body, [])) return readBack(after)
  const hasMoved = condition && !isEqual(after.row, before?.row)
  return hasMoved ? { status: 'stale' } : ignored('update')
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

function remoteIdOf(resource: Resource, write: Write, found: Found | undefined): string {
  const own = resource.model.idSource === 'key' ? found?.row[resource.info.id] : undefined
  return String(own ?? encodeId(resource, write.id))
}

function urlFor(resource: Resource, write: Write, found?: Found, query?: QueryParams): string {
  const key = resource.info.key.map((name) => String(found?.row[name]))
  return recordUrl(resource, remoteIdOf(resource, write, found), key, query)
}

function ignored(verb: string): PushOutcome {
  const reason = `The API took the ${verb} but changed nothing. This user may lack the right to it.`
  return { status: 'rejected', reason }
}
