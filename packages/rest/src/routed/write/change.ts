import {
  type HttpReply,
  isEchoOf,
  type PushOutcome,
  type Write,
  type WriteGroup,
} from '@fieldwise/client'
import { type Edits, isEqual } from '@fieldwise/core'
import { gone } from '../../codec/decode.ts'
import { encode, timesOfChange } from '../../codec/encode.ts'
import type { Row } from '../../config/dialect.ts'
import { columnOf } from '../../config/resource.ts'
import { IN_LIST, IN_READ } from '../config/seen.ts'
import { type Found, foundIn, misrouted } from '../read/record.ts'

import { idOf, route } from '../read/route.ts'
import { type Before, readBefore, valuesIn } from './before.ts'
import { sendIfUnchanged } from './conditional.ts'
import { create } from './create.ts'
import { type Delivery, ignored, stored } from './delivery.ts'

export async function update(
  delivery: Delivery,
  write: Write,
  _group: WriteGroup,
  apply: typeof change = change,
): Promise<PushOutcome> {
  const before = await readBefore(delivery, write)
  if (typeof before === 'string') return stored(gone(delivery.resource, write.id))
  const { record } = before
  if ('error' in record) throw record.error
  if (record.deleted) return stored(record)
  const hasMoved = Object.entries(write.edits).some(
    ([name, { base }]) => name in record.values && !isEqual(record.values[name], base),
  )
  return hasMoved ? { status: 'stale' } : apply(delivery, write.edits, before)
}

export async function restore(
  delivery: Delivery,
  write: Write,
  group: WriteGroup,
  apply: typeof change = change,
  make: typeof create = create,
): Promise<PushOutcome> {
  const { softDelete } = delivery.resource
  const before = await readBefore(delivery, write)
  if (typeof before === 'string') return make(delivery, write, group)
  return apply(
    delivery,
    write.edits,
    before,
    softDelete?.isDeleted(before.row) ? softDelete.markOf() : {},
  )
}

/** Sends edits, and the `mark` of a soft delete or a restore. A PUT carries the `whole` row too. */
export async function change(
  delivery: Delivery,
  edits: Edits,
  before: Before,
  mark: Row = {},
  whole: Row = before.row,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  const { dialect, info } = resource
  const changes = { ...mark, ...encode(resource, edits) }
  if (Object.keys(changes).length === 0) return stored(before.record)
  const subject = { record: before.values, row: before.row }
  const row = {
    ...(dialect.update === 'PUT' && whole),
    ...changes,
    ...timesOfChange(resource, call.now()),
  }
  const body = dialect.envelope?.write?.(row, info, idOf(resource, subject)) ?? row
  const reply = await sendIfUnchanged(
    delivery,
    await route(resource, 'update', { ...subject, body }, call),
    before,
    changes,
  )
  if (!reply) return { status: 'stale' }
  const { ok, status } = reply.response
  return ok || status === 303
    ? outcomeOf(delivery, edits, mark, before, reply)
    : failure(delivery, before, reply)
}

/** The outcome for a reply that says no. Unless it names fields, those `sent` are at fault. */
export async function failure(
  delivery: Delivery,
  before: Before,
  reply: HttpReply,
  sent?: string[],
): Promise<PushOutcome> {
  const left = [404, 410].includes(reply.response.status)
    ? await delivery.find(before.values)
    : undefined
  if (typeof left === 'string') return stored(gone(delivery.resource, `${before.values.id}`))
  return delivery.refused(reply, left?.isDirect, sent)
}

/** A reply counts as the record only if it has this id and shows what was sent. Else it is read. */
async function outcomeOf(
  delivery: Delivery,
  sent: Edits,
  mark: Row,
  before: Before,
  reply: HttpReply,
): Promise<PushOutcome> {
  const { resource } = delivery
  const id = `${before.values.id}`
  const body = delivery.bodyOf(reply)
  const names = Object.keys(sent).filter((name) => !columnOf(resource, name).options.readOnly)
  const marks = Object.keys(mark)
  const isQueued = reply.response.status === 202
  const shows = (found: Found): boolean =>
    marks.every((name) => name in found.row) && names.every((name) => name in valuesIn(found))
  const echoes = (found: Found): boolean =>
    marks.every((name) => found.row[name] !== before.row[name]) &&
    names.every((name) => isEchoOf(sent[name]?.value, valuesIn(found)[name] ?? null))
  const answered = foundIn(resource, body, reply.response)
  const answer =
    answered && shows(answered) && (!isQueued || echoes(answered)) ? answered.record : undefined
  if (answer?.id === id) return stored(answer)

  const after = await delivery.find(before.values, { wanted: names, expects: IN_LIST | IN_READ })
  // Where the id is a name, an edit can change it.
  if (typeof after === 'string') return stored(answer ?? gone(resource, id))
  if (!echoes(after)) {
    if (isQueued) return delivery.unseen(id)
    if (answer) throw misrouted(resource, id)
    if (isEqual(body, [])) return ignored('update')
  }
  return stored(after.record, true)
}
