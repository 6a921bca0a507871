import {
  believable,
  describeValue,
  type Edit,
  type Edits,
  type FieldInfo,
  FieldwiseError,
  type Json,
  type ModelInfo,
  NO_STAMP,
  parseValue,
  prepareChanges,
  prepareInsert,
  stampOf,
  type Values,
} from '@fieldwise/core'
import { groupsOf } from '../access/grants.ts'
import { MAX_ID_BYTES, type ServerLimits } from '../limits.ts'
import type { WireEdit, WireWrite } from '../protocol/messages.ts'
import { bytesOf, type ServerRecord } from '../server-record.ts'
import { isStorableId } from '../sql/record-table.ts'

/**
 * A write's edits with every value checked and every stamp bounded. `current` is absent for a
 * create, whose edits then come back with the defaults of the fields that it left out.
 */
export function checkEdits(
  model: ModelInfo,
  write: WireWrite,
  current: Values | undefined,
  now: number,
): Edits {
  const { id } = write
  const given = !current && write.whole ? editsOfWhole(write.whole) : write.edits
  const input: Record<string, unknown> = { id }
  for (const [name, edit] of Object.entries(given)) {
    if (!model.fields.has(name)) {
      const message = `The server has no field ${describeValue(name)}. Update its schema.`
      throw new FieldwiseError('unknown-field', message, { model: model.name, id, field: name })
    }
    input[name] = edit.value
  }
  const values = current
    ? prepareChanges(model, { ...current, id }, input)
    : prepareInsert(model, input, () => id)

  const edits: Record<string, Edit> = {}
  for (const [name, field] of model.fields) {
    const value = values[name]
    const edit = given[name]
    if (value === undefined) continue
    edits[name] = {
      value,
      stamp: edit ? believable(edit.stamp ?? write.stamp, now) : NO_STAMP,
      base: edit ? checkBase(model, field, id, edit.base ?? null) : value,
      baseStamp: edit?.baseStamp ?? NO_STAMP,
    }
  }
  return edits
}

/** Throws if the record is past a limit. */
export function checkSize(model: ModelInfo, record: ServerRecord, limits: ServerLimits): void {
  const fail = (message: string, id?: string): never => {
    throw new FieldwiseError('invalid-value', message, { model: model.name, id })
  }
  if (!isStorableId(record.id)) {
    fail(`The id ${describeValue(record.id)} must be plain text of up to ${MAX_ID_BYTES} bytes.`)
  }
  const bytes = bytesOf(record.values)
  if (bytes > limits.recordBytes) {
    const limit = `this server's limit is ${limits.recordBytes}`
    fail(`The record has ${bytes} bytes, and ${limit}. Keep large data elsewhere.`, record.id)
  }
  if (groupsOf(model, record.values).length > limits.groupsPerRecord) {
    fail(`Share the record with at most ${limits.groupsPerRecord} groups.`, record.id)
  }
}

/** A base is only compared, except by the fields that compute their merge from it. */
function checkBase(model: ModelInfo, field: FieldInfo, id: string, base: Json): Json {
  return field.combine && base !== null ? parseValue(model, field, id, base) : base
}

function editsOfWhole(whole: NonNullable<WireWrite['whole']>): Record<string, WireEdit> {
  const fields = Object.entries(whole.values).filter(([name]) => name !== 'id')
  return Object.fromEntries(
    fields.map(([name, value]) => [name, { value, stamp: stampOf(whole, name) }]),
  )
}
