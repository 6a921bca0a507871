export { addressOf, derived, field, migration } from '@fieldwise/client'
export type {
  Field,
  FieldInfo,
  InsertOf,
  Members,
  Model,
  ModelInfo,
  RecordOf,
  Schema,
  SchemaInfo,
  UpdateOf,
} from '@fieldwise/core'
export {
  defineSchema,
  extendSchema,
  findModel,
  model,
  sameValues,
  schemaInfo,
} from '@fieldwise/core'
