// What keys, subtypes and synonyms ask of a write. Those members hang these on their model.
import { describeValue } from '../errors.ts'
import { isEqual, type Json, type Values } from '../json.ts'
import type { ChooseValue, FieldInfo, ModelInfo, SubtypesInfo, WriteRule } from './info.ts'
import { idFromKey, invalidValue, parseId, parseValue } from './parse-value.ts'

export function keyRule(model: ModelInfo): WriteRule {
  return {
    onInsert(values, givenId) {
      values.id = parseId(model, idFromKey(model, values))
      if (givenId !== undefined && givenId !== values.id) {
        throw invalidValue(model, givenId, 'id', givenId, `its key makes it "${values.id}"`)
      }
    },
    onUpdate(values, current, formerId) {
      const isFormerKey = idFromKey(model, { ...current, ...values }) === formerId
      for (const name of model.key) {
        if (isFormerKey) delete values[name]
        else refuseChange(model, name, values, current)
      }
    },
  }
}

export function idOfParts(model: ModelInfo, given: Record<string, unknown>): string {
  const parts = model.key.map((name) => [
    name,
    parseValue(model, model.fields.get(name) as FieldInfo, undefined, given[name]),
  ])
  return idFromKey(model, Object.fromEntries(parts))
}

export function subtypeRule(model: ModelInfo, discriminator: string): WriteRule {
  return {
    onInsert: (values, givenId) => checkSubtype(model, givenId, values, values),
    onUpdate(values, current) {
      if (!model.key.includes(discriminator)) refuseChange(model, discriminator, values, current)
      checkSubtype(model, current.id as string, current, values)
    },
  }
}

/** The shared table has to allow null in a subtype's fields, so there it means "absent". */
export function withoutAbsent(model: ModelInfo, values: Values): Record<string, Json> | undefined {
  const { field, variants } = model.subtypes as SubtypesInfo
  let known: Record<string, Json> | undefined
  for (const { name, optional } of variants.get(values[field] as string)?.values() ?? []) {
    if (optional || values[name] !== null) continue
    known ??= { ...values }
    delete known[name]
  }
  return known
}

/** A whole record holds a field under each of its names. The one that changed counts. */
export function changedSpelling(model: ModelInfo): ChooseValue {
  return (name, id, [other, value], before) => {
    if (isEqual(other, before)) return value
    if (isEqual(value, other) || isEqual(value, before)) return other
    throw invalidValue(model, id, name, value, `its synonym is ${describeValue(other)}`)
  }
}

function refuseChange(model: ModelInfo, name: string, values: Values, current: Values): void {
  if (values[name] === undefined || values[name] === current[name]) return
  throw invalidValue(
    model,
    current.id as string,
    name,
    values[name],
    'it cannot change. Insert a new record',
  )
}

function checkSubtype(
  model: ModelInfo,
  id: string | undefined,
  record: Values,
  given: Values,
): void {
  const { field: discriminator, variants } = model.subtypes as SubtypesInfo
  const own = variants.get(record[discriminator] as string)
  for (const [subtype, fields] of variants) {
    for (const name of fields.keys()) {
      const field = own?.get(name)
      const value = given[name]
      if (field && value === null) parseValue(model, field, id, value)
      if (!field && value != null && (given === record || !isEqual(value, record[name]))) {
        throw invalidValue(model, id, name, value, `it belongs to the subtype "${subtype}"`)
      }
    }
  }
}
