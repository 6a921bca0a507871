import type { HttpOptions, ListenCall } from '@fieldwise/client'
import type { Json, Values } from '@fieldwise/core'
import type { StampOptions } from '../formats/time-column.ts'
import type {
  Dialect,
  QueryParams,
  ResourceInfo,
  Row,
  SoftDelete,
  SoftDeleteByValue,
} from './dialect.ts'
import type { Endpoint, Endpoints } from './endpoints.ts'

/** The options of `restRemote`. */
export interface RestOptions extends SharedOptions {
  readonly baseUrl: string
  /** Options by model name. Each takes the place of the option of the same name above. */
  readonly resources?: Readonly<Record<string, ResourceOptions>> | undefined
  /** The most records to be reading or writing at once. Default 4. */
  readonly concurrency?: number | undefined
  /** Under `autoSync`: tells what has changed, which is then read. A hint is never data. */
  readonly hints?: HintSource | HintObservable | undefined
}

/** What has changed: one record, one model, or with neither, anything. */
export interface GivenHint {
  readonly model?: string | undefined
  readonly id?: string | number | undefined
}

/** An observable of any library. */
export interface HintObservable {
  subscribe(observer: {
    next(hint?: GivenHint | null): void
    error(error: unknown): void
  }): { unsubscribe(): void } | (() => void)
}

/** Hints that come through the remote's own connection, as `eventStream` gives them. */
export interface HintSource {
  listen(api: HintApi, syncAll: () => void, call: ListenCall): void
}

/** What a source of hints is lent. */
export interface HintApi {
  readonly options: HttpOptions & { readonly baseUrl: string }
  /** By model. */
  readonly resources: ReadonlyMap<
    string,
    { readonly info: ResourceInfo; readonly options: ResourceOptions }
  >
}

/** Options that can be given for the whole API or for one model. */
export interface SharedOptions extends HttpOptions {
  readonly baseUrl?: string | undefined
  /** Default `{ suffix: 'Datestamp' }`. */
  readonly stamps?: StampOptions | 'none' | undefined
  readonly dialect?: Dialect | undefined
  /** Milliseconds between the full listings that find hard deletes. Default one hour. */
  readonly reconcileEvery?: number | undefined
  /** The most pages in one listing. Default 100,000. */
  readonly maxPages?: number | undefined
}

/** How one model appears on the API. */
export interface ResourceOptions extends SharedOptions {
  /** Below `baseUrl`. Default: the model's own path, or its name in the dialect's naming. */
  readonly path?: string | undefined
  /** A route for each operation and action. */
  readonly endpoints?: Endpoints | undefined
  /** Added to every request for this model. */
  readonly query?: QueryParams | undefined
  /** In place of the dialect's. */
  readonly softDelete?: SoftDelete | SoftDeleteByValue | undefined
  /** By field name, `id` included: its name on the API, or more. */
  readonly fields?: Readonly<Record<string, string | FieldOptions>> | undefined
  /** Fields that identify a record, so that a create whose reply was lost can be found. */
  readonly unique?: string | readonly string[] | undefined
  /** Query parameters that choose the device's share of the records. Asked for at every sync. */
  readonly filter?: QueryParams | (() => QueryParams | Promise<QueryParams>) | undefined
  /** The same choice as a test, with which `changedSince` sees a record leave the share at once. */
  readonly matches?: ((record: Values) => boolean) | undefined
}

/** How one field appears on the API. */
export interface FieldOptions {
  readonly name?: string | undefined
  /** Where a row holds it, if not under `name`: keys joined by dots, as in `labels[].id`. */
  readonly from?: string | undefined
  /** The only write that takes it. With `update`, an update follows the create. */
  readonly on?: 'create' | 'update' | undefined
  /** A route that sets this field alone. */
  readonly endpoint?: Endpoint | undefined
  /** The routes that add and remove one member of a set, which is `{element}` there. */
  readonly add?: Endpoint | undefined
  readonly remove?: Endpoint | undefined
  /** The name of its datestamp on the API, or `false` when it has none. */
  readonly stamp?: string | false | undefined
  /** Read, but never sent. */
  readonly readOnly?: boolean | undefined
  /** From the API's form to the field's. Also called for `null`. */
  decode?(value: Json, row: Row): unknown
  /** From the field's form to the API's. Also called for `null`. */
  encode?(value: Json): Json
  /** In place of `encode`, for a field that the API spreads over several columns. */
  columns?(value: Json, spellId?: (model: string, id: string) => unknown): Row
}
