import type { QueryParams } from '@fieldwise/rest'
import type { DialectChoice } from './dialect.ts'
import type { FieldType } from './field-type.ts'
import type { StampColumns } from './stamps.ts'

/** What is known of an API, from its document or from its replies. Both commands print this. */
export interface ApiDescription {
  /** Where this knowledge came from. */
  readonly heading: string
  readonly baseUrl: string
  readonly resources: readonly ResourceDescription[]
  /** Lists of caveats by their titles. */
  readonly notes: Readonly<Record<string, readonly string[]>>
}

export type Verb = 'list' | 'read' | 'create' | 'update' | 'delete'

export interface ResourceDescription {
  readonly name: string
  readonly summary?: string | undefined
  /** Below `baseUrl`. A collection below a parent has none. */
  readonly path: string | undefined
  /** As `restRemote` takes them. One that is left out is the dialect's own route. */
  readonly endpoints: Readonly<Partial<Record<Verb, string | false>>>
  /** Why some writes are turned off, and how to turn them on. */
  readonly restriction?: string | undefined
  readonly id: IdDescription
  readonly fields: readonly FieldDescription[]
  /** Every column of a row, also those that are no field. */
  readonly columns: readonly string[]
  readonly stamps: StampColumns
  readonly dialect: DialectChoice
  /** Sent with every request. */
  readonly query?: QueryParams | undefined
  readonly filter?: QueryParams | undefined
}

export type IdDescription =
  /** With `isUrl`, the column holds the record's URL, which ends in the id. */
  | { readonly source: 'server' | 'client'; readonly column: string; readonly isUrl?: boolean }
  | { readonly source: 'key'; readonly fields: readonly string[] }

export interface FieldDescription {
  readonly name: string
  readonly summary?: string | undefined
  /** Its name on the API. */
  readonly column: string
  /** Where it is read, if not from its column. */
  readonly from?: string | undefined
  readonly type: FieldType
  readonly isRequired?: boolean | undefined
  /** What the API fills in when a create leaves it out. */
  readonly initial?: string | number | boolean | undefined
  readonly readOnly?: boolean | undefined
  /** The one kind of write that takes it. */
  readonly on?: 'create' | 'update' | undefined
  /** A route of its own, for a field that an update does not take. */
  readonly endpoint?: string | undefined
}

export const NO_WRITES = { create: false, update: false, delete: false } as const
