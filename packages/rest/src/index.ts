export type { Dialect, Page, Paging, QueryParams, Row } from './config/dialect.ts'
export type { Endpoint, Endpoints } from './config/endpoints.ts'
export { modelAtPath } from './config/model-at-path.ts'
export type { FieldOptions, ResourceOptions, RestOptions } from './config/options.ts'
export { ExactNumber, withoutExact } from './formats/exact-json.ts'
export { nextLink } from './formats/link-header.ts'
export type { StampOptions } from './formats/time-column.ts'
export { eventStream } from './hints/event-stream.ts'
export { pocketBaseRealtime } from './hints/pocket-base-realtime.ts'
export { nodeRestRemote } from './node-rest-remote.ts'
export { djangoRest } from './presets/django-rest.ts'
export { feathers } from './presets/feathers.ts'
export { jsonApi } from './presets/json-api.ts'
export { jsonServer } from './presets/json-server.ts'
export { envelope } from './presets/parts/envelope.ts'
export { ifMatch } from './presets/parts/if-match.ts'
export { kebabCase, snakeCase } from './presets/parts/naming.ts'
export {
  cursorPaging,
  linkPaging,
  nextUrlPaging,
  offsetPaging,
  pagePaging,
} from './presets/parts/paging.ts'
export { polymorphic } from './presets/parts/polymorphic.ts'
export { pocketBase } from './presets/pocket-base.ts'
export { postgrest } from './presets/postgrest.ts'
export { rails } from './presets/rails.ts'
export { restRemote } from './rest-remote.ts'
export { routedRemote } from './routed-remote.ts'
