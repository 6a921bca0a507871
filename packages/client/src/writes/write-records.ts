import {
  DEVELOPMENT,
  describeValue,
  type FieldInfo,
  FieldwiseError,
  isEqual,
  type Json,
  type ModelInfo,
  parseId,
  prepareChanges,
  prepareInsert,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { rekeyingOf } from '../records/forwarding.ts'
import { mark, markCreated, markEdited } from '../records/local-edits.ts'
import { lookUp, type Reader } from '../records/reader.ts'
import { isLive, present } from '../records/record.ts'
import { withCurrentIds } from '../records/references.ts'
import { deleteWithRules } from '../relations/on-delete.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

// The app's writes. Each resolves to the ids of the records that it wrote.

export interface NewRecord {
  readonly values: Values
  /** The fields that the app did not give. */
  readonly defaults: readonly string[]
  /** The id was made just now, so no record can have it. */
  readonly isUnique: boolean
}

/** Validates and copies at once, so that the app may reuse its objects while the write waits. */
export function prepareRecords(model: ModelInfo, list: unknown, makeId: () => string): NewRecord[] {
  if (!Array.isArray(list)) {
    const message = `insertMany takes an array, not ${describeValue(list)}.`
    throw new FieldwiseError('invalid-value', DEVELOPMENT ? message : '', { model: model.name })
  }
  const names = [...model.fields.keys()]
  const isDefault = (input: Values, name: string): boolean =>
    input[name] === undefined &&
    ![...model.synonyms].some(([synonym, field]) => field === name && input[synonym] !== undefined)
  return Array.from(list, (input) => ({
    values: prepareInsert(model, input, makeId),
    defaults: names.filter((name) => isDefault(input, name)),
    isUnique: model.idSource !== 'key' && input.id == null,
  }))
}

export async function insertRecords(
  draft: Draft,
  model: ModelInfo,
  records: readonly NewRecord[],
): Promise<string[]> {
  const rekeying = rekeyingOf(model)
  const given = records.map(({ values }) => values)
  const list = (await withCurrentIds(draft, model, given)).map((values) =>
    rekeying ? { ...values, id: rekeying.idOf(values) } : values,
  )
  const ids = list.map(({ id }) => id as string)
  const chosenIds = ids.filter((_, i) => !records[i]?.isUnique)
  const held = new Map<string, StoredRecord>()
  for (const record of chosenIds.length > 0 ? await draft.get(model.name, chosenIds) : []) {
    if (record) held.set(record.id, record)
  }
  const inserted = new Set<string>()
  for (const [i, values] of list.entries()) {
    const id = values.id as string
    const earlier = held.get(id)
    if (inserted.has(id) || (earlier && earlier.deletedAt === undefined)) {
      const context = { model: model.name, id, field: 'id' }
      throw new FieldwiseError('already-exists', 'The "id" is taken. Use update.', context)
    }
    inserted.add(id)
    markCreated(draft, model, values, records[i]?.defaults, earlier)
  }
  return ids
}

export async function updateRecord(
  draft: Draft,
  model: ModelInfo,
  id: unknown,
  changes: unknown,
): Promise<string[]> {
  const record = await liveRecord(draft, model, id)
  const given = typeof changes === 'function' ? changes(present(model.name, record)) : changes
  if (given instanceof Promise) {
    const message = 'The function given to update must return its changes, not a promise.'
    throw new FieldwiseError('invalid-value', DEVELOPMENT ? message : '', {
      model: model.name,
      id: record.id,
    })
  }
  const prepared = prepareChanges(model, record.values, given, record.key)
  // A reference that is saved as it was is no edit, even if the remote has it under an old id.
  const differing = Object.entries(prepared).filter(
    ([name, value]) => !isEqual(value, record.values[name]),
  )
  const [values] = await withCurrentIds(draft, model, [Object.fromEntries(differing)])
  markEdited(draft, model, record, values as Values)
  return [record.id]
}

export function resetRecord(
  draft: Draft,
  model: ModelInfo,
  id: unknown,
  names: unknown,
): Promise<string[]> {
  return updateRecord(draft, model, id, (record: Values) => {
    const variant = model.subtypes?.variants.get(record[model.subtypes.field] as string)
    const defaults: Record<string, Json> = {}
    for (const declared of fieldsNamed(model, record.id as string, names)) {
      const { name, makeDefault } = variant?.get(declared.name) ?? declared
      // Neither a discriminator nor a field of another subtype has a default.
      if (names === undefined && (!makeDefault || model.key.includes(name))) continue
      defaults[name] = makeDefault ? makeDefault({ ...record, ...defaults }) : null
    }
    return defaults
  })
}

/** Deleting what is already deleted changes nothing. */
export async function deleteRecord(draft: Draft, model: ModelInfo, id: unknown): Promise<string[]> {
  const record = await heldRecord(draft, model, id)
  if (isLive(record)) await deleteWithRules(draft, model, record)
  return []
}

export async function restoreRecord(
  draft: Draft,
  model: ModelInfo,
  id: unknown,
): Promise<string[]> {
  const record = await heldRecord(draft, model, id)
  if (isLive(record)) return [record.id]
  // Its references were not kept current while it was deleted.
  const [values = {}] = await withCurrentIds(draft, model, [record.values])
  const rekeying = rekeyingOf(model)
  const current = rekeying?.idOf(values) ?? record.id
  if (current !== record.id)
    await rekeying?.replace(draft, model, record, { ...values, id: current })
  else markEdited(draft, model, mark(draft, model, record, { type: 'restore' }), values)
  return [current]
}

/** The fields of a list of names, or all of them. */
export function fieldsNamed(model: ModelInfo, id: string, names: unknown): FieldInfo[] {
  if (names === undefined) return [...model.fields.values()]
  return [names].flat().map((name) => {
    const field = model.fields.get(model.synonyms.get(name as string) ?? (name as string))
    if (field) return field
    const message = `${describeValue(name)} is not a stored field.`
    throw new FieldwiseError('unknown-field', message, { model: model.name, id, field: `${name}` })
  })
}

/** The record, live or deleted. */
export async function heldRecord(
  reader: Reader,
  model: ModelInfo,
  input: unknown,
): Promise<StoredRecord> {
  const id = parseId(model, input)
  const [record] = await lookUp(reader, model.name, [id])
  if (record) return record
  throw new FieldwiseError('not-found', 'There is no such record.', { model: model.name, id })
}

export async function liveRecord(
  reader: Reader,
  model: ModelInfo,
  id: unknown,
): Promise<StoredRecord> {
  const record = await heldRecord(reader, model, id)
  if (isLive(record)) return record
  const context = { model: model.name, id: record.id }
  throw new FieldwiseError('not-found', 'The record is deleted. Restore it first.', context)
}
