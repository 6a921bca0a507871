/** A record as the API spells it, without its envelope. */
export type Row = Readonly<Record<string, unknown>>

/** URL parameters. A list repeats its parameter, and `undefined` leaves it out. */
export type QueryParams = Readonly<Record<string, QueryValue | readonly QueryValue[] | undefined>>
type QueryValue = string | number | boolean

/** The habits of one API. Every part is optional, and a preset is just such an object. */
export interface Dialect {
  /** Turns the names of models and fields into the API's, such as `snakeCase`. */
  readonly naming?: ((name: string) => string) | undefined
  readonly routes?: Routes | undefined
  /** With `PUT`, the record is read first and sent back whole. Default `PATCH`. */
  readonly update?: 'PATCH' | 'PUT' | undefined
  /** Sent with every request. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly envelope?: Envelope | undefined
  /** For `routedRemote`: completes a record's reply where it gives only a link for a field in `names`. */
  readonly followLinks?:
    | ((
        body: unknown,
        names: readonly string[],
        get: (url: string) => Promise<unknown>,
      ) => Promise<unknown>)
    | undefined
  /** Added to every request for a list, such as a stable order. */
  readonly query?: QueryParams | ((resource: ResourceInfo) => QueryParams) | undefined
  /** Default: follow a `Link` header if there is one. */
  readonly paging?: Paging | undefined
  readonly operators?: Operators | undefined
  readonly changedSince?: ChangedSince | undefined
  readonly softDelete?: SoftDelete | undefined
  /** Tells an invalid write, which is rolled back, from a failed one, which stays unsent. */
  readonly errors?: ((body: unknown, status: number) => Refusal | undefined) | undefined
  /** Makes an update apply only to the record as it was just read. Counters need it. */
  readonly conditional?: ((read: Precondition) => Condition) | undefined
  /** The most records to create with one POST of an array, which must store all or none. */
  readonly bulkCreate?: number | undefined
  /** The header in which the API takes a key that makes a repeated POST harmless. */
  readonly idempotencyHeader?: string | undefined
  /** Derives an id that the API accepts from a new record's UUID, the same one every time. */
  readonly newId?: ((uuid: string) => string) | undefined
  /** The API keeps no time itself, so writes set `stamps.updatedAt` and `changedSince.field`. */
  readonly writesUpdatedAt?: boolean | undefined
  /** Rows show every column and writes may name no other, so absent datestamps are not sent. */
  readonly fixedColumns?: boolean | undefined
  /** The API gives `""` for an optional text that has no value. */
  readonly emptyIsNull?: boolean | undefined
}

/** What the parts of a dialect are told about a model. All names are the API's. */
export interface ResourceInfo {
  readonly path: string
  /** The name of the id. */
  readonly id: string
  /** The parts of a composite key. Empty for other models. */
  readonly key: readonly string[]
  /** The path that each reference points at. */
  readonly references: ReadonlyMap<string, string>
}

/** URLs below `baseUrl`. */
export interface Routes {
  /** Default: the path. */
  list?(resource: ResourceInfo): string
  /** Default `path/id`. The id and the parts of a composite key come escaped for a URL. */
  record?(resource: ResourceInfo, id: string, key: readonly string[]): string
}

/** What the API puts around records. */
export interface Envelope {
  /** Finds the array of rows in a reply. */
  list?(body: unknown): unknown
  /** Finds the row in a reply about one record. */
  record?(body: unknown): unknown
  /** Makes the body of a write. `id` is set on an update. */
  write?(row: Row, resource: ResourceInfo, id: string | undefined): unknown
}

/** How a long list is split. */
export interface Paging {
  /** Added to the first request. */
  readonly first?: QueryParams | undefined
  /** The next page's URL, or its parameters in place of `first`; `undefined` after the last. */
  next(page: Page): NextPage | Promise<NextPage>
  /** The number of records in the whole list. Default: the `X-Total-Count` header. */
  total?(page: Page): unknown
  /** `next` never says that the list is over: the total does, or an empty or repeated page. */
  readonly endless?: boolean | undefined
  /** A record that is deleted meanwhile moves no other to an earlier page. */
  readonly stable?: boolean | undefined
}

export type NextPage = string | QueryParams | undefined

/** One reply to a request for a list. */
export interface Page {
  readonly resource: ResourceInfo
  readonly url: string
  /** For the headers. Its body is used up. */
  readonly response: Response
  readonly body: unknown
  readonly rows: readonly unknown[]
  /** Counts from 0. */
  readonly index: number
  /** The number of rows on earlier pages. */
  readonly offset: number
  /** The offset of the next page. */
  readonly nextOffset: number
  /** Asks for the same list with other paging parameters. */
  peek(query: QueryParams): Promise<Response>
}

/** How the API's filters are spelled. Names are the API's. */
export interface Operators {
  /** Default `field=value`. */
  equals?(field: string, value: string): QueryParams
  atLeast?(field: string, value: string): QueryParams
  /** Makes one value of two for the same parameter. By default the parameter is repeated. */
  and?(first: string, second: string): string
}

/** A filter for the records that changed at or after a time. */
export interface ChangedSince {
  /** The API's name for a time that it sets at every write. */
  readonly field: string
  /** The parameter that takes the time. Default: the dialect's `operators.atLeast`. */
  readonly param?: string | undefined
  /** The longest that a server transaction takes to commit, in milliseconds. Default 10,000. */
  readonly overlap?: number | undefined
}

/** Deleted records stay in the API's lists, with a mark. */
export interface SoftDelete {
  /** The API's name for the mark. */
  readonly field: string
  /** A time or `null`; or else `true` or `false`. */
  readonly type: 'time' | 'flag'
  /** Whether the API sets the mark on a DELETE. By default an update sets it. */
  readonly onDelete?: boolean | undefined
}

/** Deleted records stay on the API, with one value of a field, such as the status `trash`. */
export interface SoftDeleteByValue {
  /** The API's name for the field. */
  readonly field: string
  readonly value: string | number | boolean
  /** The value that a restore sets. */
  readonly restore: string | number | boolean | null
  /** Whether the API sets the value on a DELETE. Default: only if `endpoints.delete` is given. */
  readonly onDelete?: boolean | undefined
}

/** Why the API finds a write invalid. */
export interface Refusal {
  readonly reason: string
  /** The API's names of the fields at fault. */
  readonly fields?: readonly string[] | undefined
}

/** A record as it was read just before an update. */
export interface Precondition {
  /** For the headers. Its body is used up. */
  readonly response: Response
  /** The plain values and times that must still be there for the update to be right. */
  readonly expected: Readonly<Record<string, string | null>>
}

/** Added to an update. The API must answer 412, or an empty array, when it does not hold. */
export interface Condition {
  readonly query?: QueryParams | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
}
