import { isEchoOf, type PushOutcome, type Write, type WriteGroup } from '@fieldwise/client'
import type { Edit, Edits } from '@fieldwise/core'
import { gone } from '../../codec/decode.ts'
import { encodeField } from '../../codec/encode.ts'
import type { Row } from '../../config/dialect.ts'
import { wholeOf } from '../../write/lost-create.ts'
import { isRouted, lacks } from '../config/resource.ts'
import { findParent } from '../read/lookup.ts'
import { type Before, readBefore, valuesIn } from './before.ts'
import { change, failure, restore, update } from './change.ts'
import { create } from './create.ts'
import { type Delivery, stored } from './delivery.ts'
import { sendField } from './field-routes.ts'
import { valuesOf } from './lost-create.ts'
import { deleteRecord, remove } from './remove.ts'

type Writer = (delivery: Delivery, write: Write, group: WriteGroup) => Promise<PushOutcome>

/** The writers, with what endpoints add to each. */
export const WRITERS: Record<Write['type'], Writer> = {
  create: createRouted,
  update: (delivery, write, group) => update(delivery, write, group, changeRouted),
  restore: (delivery, write, group) => restore(delivery, write, group, changeRouted, createRouted),
  delete: removeRouted,
}

async function createRouted(
  delivery: Delivery,
  write: Write,
  group: WriteGroup,
): Promise<PushOutcome> {
  const { resource, call } = delivery
  if (lacks(resource, 'create')) return lacking('create')
  const changes = wholeOf(write)
  const outcome = await create(delivery, write, group)
  if (
    outcome.status === 'failed' &&
    'status' in outcome.error &&
    outcome.error.status === 404 &&
    !outcome.accepted
  ) {
    // A 404 is final where the parent is there, or certainly gone.
    const fate = await findParent(resource, valuesOf(changes), call)
    return fate && fate !== 'unsure'
      ? { status: 'rejected', reason: outcome.error.message }
      : outcome
  }
  if (outcome.status !== 'stored') return outcome
  const [record] = outcome.records
  const kept = record && 'values' in record ? record.values : {}
  const unsent = resource.columns
    .filter(({ isDeferred }) => isDeferred)
    .map(({ field }) => field.name)
    .filter((name) => changes[name]?.stamp && !isEchoOf(changes[name].value, kept[name] ?? null))
  // What the API put in such a field is its default, and no edit of someone else's to merge with.
  return { ...outcome, unsent, isReadBack: outcome.isReadBack && (outcome.isTwin || !unsent[0]) }
}

/** Fields with a route of their own go first, so that the last reply shows everything. */
async function changeRouted(
  delivery: Delivery,
  edits: Edits,
  before: Before,
  mark?: Row,
): Promise<PushOutcome> {
  const { resource } = delivery
  const { values, row } = before
  const plain: Record<string, Edit> = {}
  let hasRouted = false
  for (const column of resource.columns) {
    const { name } = column.field
    const edit = edits[name]
    if (!edit || column.options.readOnly || lacks(resource, 'update', name)) continue
    if (isRouted(column)) {
      const refusal = await sendField(delivery, column, edit, { record: values, row })
      if (refusal) return failure(delivery, before, refusal, [name])
      hasRouted = true
    } else plain[name] = edit
  }
  const found = hasRouted ? await delivery.find(values, {}) : before
  if (typeof found === 'string') return stored(gone(resource, `${values.id}`))

  // In a PUT, what is read from one place goes back where it is written.
  const whole = { ...found.row }
  for (const column of resource.columns) {
    const value =
      column.read && !column.options.readOnly ? valuesIn(found)[column.field.name] : undefined
    if (value !== undefined) Object.assign(whole, encodeField(resource, column, value))
  }
  const outcome = await change(delivery, plain, { ...found, values }, mark, whole)
  if (!hasRouted) return outcome
  if (outcome.status === 'rejected')
    return { ...outcome, fields: outcome.fields ?? Object.keys(plain) }
  return outcome.status === 'stored' ? { ...outcome, isReadBack: true } : outcome
}

async function removeRouted(delivery: Delivery, write: Write): Promise<PushOutcome> {
  const { resource } = delivery
  const { softDelete, endpoints } = resource.options
  if (lacks(resource, 'delete')) {
    // A parent's cascade needs no request, once the API has followed it.
    const isGone = typeof (await readBefore(delivery, write)) === 'string'
    return isGone ? stored(gone(resource, write.id)) : lacking('delete')
  }
  const outcome = await remove(delivery, write)
  // An API that refuses the very value, as WordPress does `trash`, sets it itself on a DELETE.
  const mayDelete =
    softDelete &&
    'value' in softDelete &&
    softDelete.onDelete === undefined &&
    endpoints?.delete === undefined
  const isValueRefused =
    mayDelete && outcome.status === 'rejected' && outcome.reason.includes(`${softDelete.field}: `)
  const before = isValueRefused && (await readBefore(delivery, write))
  return before && typeof before === 'object' ? deleteRecord(delivery, before) : outcome
}

function lacking(verb: string): PushOutcome {
  return { status: 'rejected', reason: `The API has no way to ${verb} this.` }
}
