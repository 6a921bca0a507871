import type { PushOutcome, Write } from '@fieldwise/client'
import { isEqual } from '@fieldwise/core'
import { gone } from '../../codec/decode.ts'
import { route } from '../read/route.ts'
import { type Before, readBefore } from './before.ts'
import { change } from './change.ts'
import { sendIfUnchanged } from './conditional.ts'
import { type Delivery, ignored, stored } from './delivery.ts'

export async function remove(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { softDelete } = resource
  const before = await readBefore(delivery, write)
  if (typeof before === 'string' || softDelete?.isDeleted(before.row))
    return removed(delivery, write.id, before)
  resource.deleted.add(write.id)
  if (!softDelete || softDelete.onDelete) return deleteRecord(delivery, before)
  const outcome = await change(delivery, {}, before, softDelete.markOf(call.now()))
  const isKept =
    outcome.status === 'stored' &&
    outcome.records.some((record) => 'values' in record && !record.deleted)
  return isKept ? ignored('delete') : outcome
}

export async function deleteRecord(delivery: Delivery, before: Before): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { values: record, row } = before
  const id = `${record.id}`
  const reply = await sendIfUnchanged(
    delivery,
    await route(resource, 'delete', { record, row }, call),
    before,
    {},
  )
  if (!reply) return { status: 'stale' }
  const { ok, status } = reply.response
  if (status === 410 || (ok && status !== 202 && !isEqual(delivery.bodyOf(reply), [])))
    return removed(delivery, id)
  // json-server can answer 500 and still delete; PostgREST answers 200 when it may not.
  const left = await delivery.find(record)
  if (typeof left === 'string' || resource.softDelete?.isDeleted(left.row))
    return removed(delivery, id, status === 404 && left)
  if (status === 202) return delivery.unseen(id)
  return ok ? ignored('delete') : delivery.refused(reply, left.isDirect)
}

function removed({ resource }: Delivery, id: string, found?: unknown): PushOutcome {
  const uncertain =
    found === 'unsure'
      ? 'The API shows no record at all, as it may when a login has lapsed.'
      : undefined
  return { ...stored(gone(resource, id)), uncertain }
}
