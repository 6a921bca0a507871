export { createDatabase, type DatabaseOptions } from './api/create-database.ts'
export type * from './api/typed-api.ts'
export * from './backup/backup.ts'
export * as derived from './derived/derived.ts'
export type { Platform } from './engine/platform.ts'
export * from './events/events.ts'
export { addressOf } from './introspection/address-of.ts'
export * from './introspection/explain.ts'
export * from './introspection/schema-of.ts'
export { migration } from './migrations/migration.ts'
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
export * from './storage/indexed-db.ts'
export { memoryStorage } from './storage/memory-storage.ts'
export type * from './storage/storage.ts'
export * from './storage/storage-errors.ts'
export type * from './storage/stored-record.ts'
export { followEvents } from './streams/follow-events.ts'
export { discard, markChanged, storeSynced } from './unsent/unsent-edits.ts'
