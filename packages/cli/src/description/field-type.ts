import { defineSchema, field, model, parseValue, schemaInfo } from '@fieldwise/core'

const SCALARS = {
  boolean: field.boolean(),
  date: field.date(),
  dateTime: field.dateTime(),
  decimal: field.decimal(),
  email: field.email(),
  integer: field.integer(),
  json: field.json(),
  number: field.number(),
  string: field.string(),
  url: field.url(),
  uuid: field.uuid(),
}
const TRIAL = schemaInfo(defineSchema({ trial: model(SCALARS) })).models.get('trial')

export type Scalar = keyof typeof SCALARS

export type FieldType =
  | Scalar
  | { readonly choice: readonly (string | number)[] }
  | { readonly ref: string; readonly cascades?: boolean }
  | { readonly list: FieldType }
  | { readonly set: FieldType }

/** Whether a field of this type reads the value. Scalars are tried on the real thing. */
export function fits(type: FieldType, value: unknown): boolean {
  if (typeof type !== 'string') {
    if ('choice' in type) return type.choice.some((each) => `${each}` === `${value}`)
    if ('ref' in type) return typeof value === 'string' || typeof value === 'number'
    const element = 'list' in type ? type.list : type.set
    return Array.isArray(value) && value.every((each) => fits(element, each))
  }
  const info = TRIAL?.fields.get(type)
  try {
    return !!TRIAL && !!info && parseValue(TRIAL, info, undefined, value, true) !== undefined
  } catch {
    return false
  }
}
