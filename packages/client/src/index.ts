export { createDatabase, type DatabaseOptions } from './api/create-database.ts'
export * as field from './api/fields.ts'
export type * from './api/typed-api.ts'
export * from './backup/backup.ts'
export * as derived from './derived/derived.ts'
export type { Platform } from './engine/platform.ts'
export * from './events/events.ts'
export { bindDraft } from './forms/bind-draft.ts'
export { bindField, type FieldBinding, type FieldView } from './forms/bind-field.ts'
export * from './forms/draft-of.ts'
export type * from './forms/draft-types.ts'
export type { InputProps } from './forms/input-props.ts'
export { addressOf } from './introspection/address-of.ts'
export * from './introspection/explain.ts'
export * from './introspection/schema-of.ts'
export { migration } from './migrations/migration.ts'
export * from './order/move.ts'
export { keyOf } from './records/record.ts'
export type * from './records/reports.ts'
export { isEchoOf } from './remote/echo.ts'
export * from './remote/http.ts'
export {
  type HttpReply,
  type HttpRequest,
  isHtml,
  replyError,
  replyJson,
  timeOfReply,
} from './remote/http-messages.ts'
export type * from './remote/remote.ts'
export * from './search/search.ts'
export * from './storage/indexed-db.ts'
export { memoryStorage } from './storage/memory-storage.ts'
export type * from './storage/storage.ts'
export * from './storage/storage-errors.ts'
export type * from './storage/stored-record.ts'
export { followEvents } from './streams/follow-events.ts'
export * from './totals/aggregate.ts'
export { discard, markChanged, storeSynced } from './unsent/unsent-edits.ts'
