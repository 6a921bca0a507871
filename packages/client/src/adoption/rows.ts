import {
  describeValue,
  FieldwiseError,
  idFromKey,
  isObject,
  type Json,
  type ModelInfo,
  parseDatestamp,
  parseId,
  prepareInsert,
  type Stamp,
  stampAfter,
  stampAt,
  timeOf,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { addressKey } from '../records/record.ts'
import { mapTargets } from '../records/references.ts'
import { fieldsNamed } from '../writes/write-records.ts'

const MEMBERS = ['id', 'localId', 'values', 'unsent', 'synced', 'deleted', 'editedAt']
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
const NONE: readonly string[] = []

/** A row of the old app's, checked and in the schema's terms. */
export interface Row {
  readonly model: ModelInfo
  readonly localId: string | undefined
  /** The remote has never had it. */
  readonly isNew: boolean
  readonly isDeleted: boolean
  /** With the id that the record gets here. */
  values: Values
  /** The fields that the remote lacks. Of a new row, those that the app gave. */
  readonly unsent: readonly string[]
  /** What the remote last showed of those fields, as far as the old app kept that. */
  synced: Values
  readonly stamp: Stamp
}

/** Checks all the rows, gives each its id, and points references at those ids. */
export function readRows(draft: Draft, tables: unknown): Row[] {
  const { models } = draft.source.schema
  if (!isObject(tables)) refuse(`adopt takes rows by model, not ${describeValue(tables)}.`)
  const rows: Row[] = []
  for (const [name, list] of Object.entries(tables)) {
    const model = models.get(name)
    if (!model) refuse(`"${name}" is not a model. Use one of: ${[...models.keys()].join(', ')}.`)
    if (list === undefined) continue
    if (!Array.isArray(list)) refuse(`Give an array of rows, not ${describeValue(list)}.`, model)
    for (const input of list) rows.push(readRow(draft, model, input))
  }
  followLocalIds(rows)
  const taken = new Set<string>()
  for (const { model, values } of rows) {
    const id = values.id as string
    if (taken.size === taken.add(addressKey(model.name, id)).size) {
      throw new FieldwiseError('already-exists', 'Two rows have this id.', {
        model: model.name,
        id,
      })
    }
  }
  return rows
}

function readRow(draft: Draft, model: ModelInfo, input: unknown): Row {
  if (!isObject(input)) refuse(`A row must be an object, not ${describeValue(input)}.`, model)
  const id = input.id == null ? undefined : parseId(model, input.id)
  const localId = input.localId == null ? undefined : parseId(model, input.localId)
  const name = id ?? localId
  if (name === undefined)
    refuse('A row needs an `id` if the remote has it, else a `localId`.', model)
  for (const member in input) {
    if (MEMBERS.includes(member)) continue
    refuse(`A row has no member "${member}". Use: ${MEMBERS.join(', ')}.`, model, name)
  }
  const { values: given, synced } = input
  if (!isObject(given)) refuse(`\`values\` is ${describeValue(given)}, not an object.`, model, name)
  if (synced != null && !isObject(synced)) refuse('`synced` must be an object.', model, name)
  if (id !== undefined && given.id != null && ![id, localId].includes(parseId(model, given.id))) {
    refuse('The id in `values` is neither its `id` nor its `localId`.', model, name)
  }

  // Any other id of the old app's may be another record's on the remote.
  const isUnique = model.idSource === 'client' && UUID.test(name)
  const ownId = id ?? (isUnique ? name : draft.source.randomId())
  const parse = (values: object): Values => {
    const parsed = parseValues(model, name, values)
    return model.idSource === 'key' && id === undefined ? parsed : { ...parsed, id: ownId }
  }
  const values = parse(given)
  const named = (names: unknown): string[] =>
    fieldsNamed(model, name, names).map((field) => field.name)
  const isGiven = (key: string): boolean =>
    given[key] !== undefined && model.fields.has(model.synonyms.get(key) ?? key)
  let unsent = NONE
  if (id === undefined) unsent = named(Object.keys(given).filter(isGiven))
  else if (input.unsent != null) unsent = named(input.unsent)

  const known: Record<string, Json> = {}
  if (synced && id !== undefined) {
    const keys = Object.keys(synced).filter((key) => key !== 'id' && synced[key] !== undefined)
    const before = parse({ ...given, ...Object.fromEntries(keys.map((key) => [key, synced[key]])) })
    for (const field of named(keys))
      if (unsent.includes(field)) known[field] = before[field] as Json
  }
  const isDeleted = !!input.deleted
  const stamp = unsent[0] || isDeleted ? stampOfEdit(draft, model, name, input.editedAt) : ''
  return {
    model,
    localId,
    isNew: id === undefined,
    isDeleted,
    values,
    unsent,
    synced: known,
    stamp,
  }
}

/** Limits are left to the remote, so that one old value does not hold up the whole move. */
function parseValues(model: ModelInfo, name: string, values: object): Values {
  const id = model.idSource === 'key' ? undefined : name
  return prepareInsert(model, { ...values, id }, () => name, true)
}

function stampOfEdit(draft: Draft, model: ModelInfo, id: string, editedAt: unknown): Stamp {
  const stamp = parseDatestamp(editedAt, undefined, { model: model.name, id, field: 'editedAt' })
  if (!(timeOf(stamp) < draft.source.now())) return draft.stamp
  return stampAfter(stampAt(timeOf(stamp)), draft.state.clock.replica)
}

function followLocalIds(rows: readonly Row[]): void {
  const byLocalId = new Map<string, Row>()
  /** Models whose rows the old app knew by ids of its own, even those that the remote has. */
  const renumbered = new Set<string>()
  for (const row of rows) {
    const { model, localId, isNew, values } = row
    if (localId === undefined) continue
    const key = addressKey(model.name, localId)
    if (byLocalId.has(key)) refuse('Two rows have this `localId`.', model, localId)
    byLocalId.set(key, row)
    if (!isNew && localId !== values.id) renumbered.add(model.name)
  }
  const remoteIds = new Set(
    renumbered.size > 0
      ? rows.flatMap(({ model, localId, values }) =>
          localId === undefined ? addressKey(model.name, values.id as string) : [],
        )
      : [],
  )

  function follow(row: Row, values: Values, isUnsent: (field: string) => boolean): Values {
    const { model, localId } = row
    let followed = values
    for (const field of model.fields.values()) {
      const value = values[field.name]
      if (!field.reference || value == null) continue
      const mapped = mapTargets(field, value, (target) => {
        const key = addressKey(target.model, target.id)
        const found = byLocalId.get(key)
        const isLocal = renumbered.has(target.model)
        if (!found && isLocal && isUnsent(field.name) && !remoteIds.has(key)) {
          const context = {
            model: model.name,
            id: localId ?? `${row.values.id}`,
            field: field.name,
          }
          const message = `"${field.name}" refers to ${key}, which is no row's \`localId\`.`
          throw new FieldwiseError('invalid-value', message, context)
        }
        // What the remote has cannot refer to a row that it never had.
        if (!found || (found.isNew && !isLocal && !isUnsent(field.name))) return target
        return { ...target, id: idOf(found) }
      })
      followed = { ...followed, [field.name]: mapped }
    }
    return followed
  }

  const done = new Set<Row>()
  function complete(row: Row): void {
    if (done.has(row)) return
    done.add(row)
    row.values = follow(row, row.values, (field) => row.isNew || row.unsent.includes(field))
    if (row.model.idSource === 'key')
      row.values = { ...row.values, id: idFromKey(row.model, row.values) }
    if (row.unsent[0]) row.synced = follow(row, row.synced, () => false)
  }

  /** A key may itself hold a reference. */
  function idOf(row: Row): string {
    if (row.model.idSource === 'key') complete(row)
    return row.values.id as string
  }

  if (byLocalId.size > 0) rows.forEach(complete)
}

function refuse(message: string, model?: ModelInfo, id?: string): never {
  throw new FieldwiseError('invalid-value', message, { model: model?.name, id })
}
