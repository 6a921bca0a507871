import { DEVELOPMENT } from '../development.ts'
import { describeValue, FieldwiseError } from '../errors.ts'
import { isEqual, isObject, type Json, type Values } from '../json.ts'
import type { ChooseValue, FieldInfo, ModelInfo } from './info.ts'
import { checkLimits } from './limits.ts'
import { invalidValue, parseId, parseValue } from './parse-value.ts'

/**
 * The lists that `include` made. They leave out records that the device lacks, so writing one back
 * must not count as removing those.
 */
export const includedLists: WeakMap<object, Json | undefined> = /* @__PURE__ */ new WeakMap()

/**
 * Checks an insert and returns the new record's values, with its id and defaults. Values that the
 * remote has already, as `isSynced` says, are not held to their limits.
 */
export function prepareInsert(
  model: ModelInfo,
  input: unknown,
  makeId: () => string,
  isSynced = false,
): Values {
  const givenId = isObject(input) && input.id != null ? parseId(model, input.id) : undefined
  const given = readInput(model, givenId, input)
  if (model.idSource !== 'key') given.id = givenId ?? makeId()
  const values = fill(model, given, givenId)
  for (const rule of model.rules) rule.onInsert?.(values, givenId)
  if (!isSynced) limitsOf(model)?.(model, givenId, values)
  return values
}

/**
 * Checks an update and returns the stored fields that it gives. `formerId` is the id that the
 * record had before the remote assigned one, which a form that is saved back may still hold.
 */
export function prepareChanges(
  model: ModelInfo,
  current: Values,
  changes: unknown,
  formerId?: string,
  isSynced = false,
): Values {
  const id = current.id as string
  const values = readInput(model, id, changes, current)
  const givenId = (changes as Values).id
  if (givenId !== undefined && ![id, formerId].includes(parseId(model, givenId))) {
    throw invalidValue(model, id, 'id', givenId, 'an id cannot change')
  }
  for (const rule of model.rules) rule.onUpdate?.(values, current, formerId)
  if (!isSynced) limitsOf(model)?.(model, id, values, current)
  return values
}

/** Fills absent fields with their default or `null`. Throws if a required one is absent. */
export function completeValues(model: ModelInfo, values: Values): Values {
  let known = model.subtypes?.withoutAbsent(values)
  for (const name of model.fields.keys()) if (values[name] === undefined) known ??= { ...values }
  return known ? Object.assign(fill(model, known, values.id as string), known) : values
}

/** Parses the fields that `input` gives, under their first names. */
function readInput(
  model: ModelInfo,
  id: string | undefined,
  input: unknown,
  current?: Values,
): Record<string, Json> {
  if (!isObject(input)) {
    const message = `Expected an object of values, not ${describeValue(input)}.`
    throw new FieldwiseError('invalid-value', message, { model: model.name, id })
  }
  const values: Record<string, Json> = {}
  for (const key of Object.keys(input)) {
    const given = input[key]
    if (key === 'id' || given === undefined) continue
    const field = model.fields.get(model.synonyms.get(key) ?? key)
    if (!field) {
      checkReadOnly(model, id, key, input, current)
      continue
    }
    const { name } = field
    const before = current?.[name]
    const value =
      given === before
        ? (before as Json)
        : parseValue(model, field, id, includedLists.get(given as object) ?? given)
    const other = values[name]
    values[name] =
      other === undefined
        ? value
        : (model.chooseValue as ChooseValue)(key, id, [other, value], before)
  }
  return values
}

/** Derived fields and back-references may come back with a record, but cannot be written. */
function checkReadOnly(
  model: ModelInfo,
  id: string | undefined,
  key: string,
  input: Record<string, unknown>,
  current: Values | undefined,
): void {
  const given = input[key]
  const isDerived = model.derivations.has(key)
  if (!isDerived && !model.relations.has(key)) {
    const message = `"${key}" is not a field.${DEVELOPMENT ? ` Use one of: ${[...model.fields.keys()].join(', ')}.` : ''}`
    throw new FieldwiseError('unknown-field', message, { model: model.name, id, field: key })
  }
  const isSavedBack = isDerived
    ? !current || isEqual(given, current[key])
    : includedLists.has(given as object)
  if (!isSavedBack && !(current && input.id)) {
    throw invalidValue(
      model,
      id,
      key,
      given,
      DEVELOPMENT ? 'it is read-only. Write the fields that it comes from' : 'it is read-only',
    )
  }
}

/** Adds what is absent to `known`, and returns the fields in their declared order. */
function fill(
  model: ModelInfo,
  known: Record<string, Json>,
  id: string | undefined,
): Record<string, Json> {
  const absent: FieldInfo[] = []
  const own = ownFields(model, known)
  for (const [name, declared] of model.fields) {
    if (known[name] !== undefined) continue
    const field = own?.get(name) ?? declared
    if (field.makeDefault) absent.push(field)
    else known[name] = parseValue(model, field, id, undefined)
  }
  // Last, so that a default can rely on every field that has none.
  for (const { name, makeDefault } of absent) known[name] = makeDefault?.(known) as Json
  const values: Record<string, Json> = { id: known.id ?? null }
  for (const name of model.fields.keys()) values[name] = known[name] as Json
  return values
}

function ownFields(
  { subtypes }: ModelInfo,
  record: Values,
): ReadonlyMap<string, FieldInfo> | undefined {
  return subtypes?.variants.get(record[subtypes.field] as string)
}

/** A bundle for production has the check only if `checkWrites` has put it on the model. */
function limitsOf(model: ModelInfo): typeof checkLimits | undefined {
  return DEVELOPMENT ? checkLimits : (model as { checkLimits?: typeof checkLimits }).checkLimits
}
