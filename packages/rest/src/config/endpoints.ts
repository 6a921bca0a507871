import type { Json, Values } from '@fieldwise/core'
import type { QueryParams, Row } from './dialect.ts'

/**
 * A request as a method and a path below `baseUrl`, such as `POST /tasks/{task.number}/comments`.
 * A placeholder names a field of the record, or follows references.
 */
export type Endpoint = string | ((context: EndpointContext) => EndpointRequest)

/** A model's routes. One that is left out keeps its default, and `false` says that the API lacks it. */
export interface Endpoints {
  /** A text with placeholders is asked for once per parent. */
  readonly list?: Endpoint | false | undefined
  readonly read?: Endpoint | false | undefined
  readonly create?: Endpoint | false | undefined
  /** With `PUT`, the record is sent back whole. */
  readonly update?: Endpoint | false | undefined
  readonly delete?: Endpoint | false | undefined
}

/** What the function of an endpoint is told. */
export interface EndpointContext {
  /** The record's id on the API, not escaped. Empty for a list or a create. */
  readonly id: string
  /** The record in the schema's terms: as the API has it, or on a create, as it is to be. */
  readonly record: Values
  /** The record as the API has just spelled it, if it was read. */
  readonly row?: Row | undefined
  /** What would be sent. */
  readonly body?: unknown
  /** The member of a set that is added or removed. */
  readonly element?: Json | undefined
}

/** What the function of an endpoint gives. */
export interface EndpointRequest {
  /** Default: the operation's usual method. */
  readonly method?: string | undefined
  /** Below `baseUrl`. Its placeholders are filled in and escaped. */
  readonly path: string
  readonly query?: QueryParams | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** Sent as JSON. Default: the context's. */
  readonly body?: unknown
}
