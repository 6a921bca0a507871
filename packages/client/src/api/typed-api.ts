import type {
  AllMembers,
  Cases,
  Flatten,
  IdInput,
  InsertOf,
  ModelName,
  ModelsOf,
  Pointer,
  RecordOf,
  Schema,
  TypesOf,
  UpdateOf,
  ValuesOf,
} from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type {
  Conflict,
  Inspection,
  Rejection,
  Status,
  SyncOptions,
  SyncResult,
} from '../records/reports.ts'

/** A database: one collection per model, beside the members that concern them all. */
export type Database<S extends Schema = Schema> = {
  readonly [Name in ModelName<S>]: Collection<S, Name>
} & DatabaseMembers<S>

export interface DatabaseMembers<S extends Schema> {
  /** Pulls, merges and pushes. Covers every write made before the call. */
  sync(options?: SyncOptions): Promise<SyncResult>
  /** Stores all the writes made through `tx`, or none of them. */
  transaction<Result>(work: (tx: Transaction<S>) => Result | Promise<Result>): Promise<Result>
  /** Ends live queries and syncing. The stored data stays. */
  close(): Promise<void>
  /** Closes the database and removes its stored data, unsent edits included. */
  destroy(): Promise<void>
  /** Emits the current status on subscribe, and then each change. */
  readonly status$: Observable<Status>
  /** The values that lost to a concurrent edit or delete, until dismissed. */
  readonly conflicts$: Observable<readonly Conflict[]>
  /** The writes that the remote refused, until dismissed. */
  readonly rejections$: Observable<readonly Rejection[]>
}

/** The collections inside a transaction. Their reads see the transaction's own writes. */
export type Transaction<S extends Schema = Schema> = {
  readonly [Name in ModelName<S>]: TransactionCollection<S, Name>
}

/** The members of a collection that return promises. */
export interface TransactionCollection<S, Name extends ModelName<S>> {
  /** Resolves to the new record, with its id and defaults, once it is stored. */
  insert(values: InsertOf<S, Name>): Promise<RecordOf<S, Name>>
  /** Inserts all of the records or none. */
  insertMany(list: readonly InsertOf<S, Name>[]): Promise<RecordOf<S, Name>[]>
  /** Stamps only the values that differ. `undefined` leaves a field as it is. */
  update(
    id: Id<S, Name>,
    changes: UpdateOf<S, Name> | ((record: RecordOf<S, Name>) => UpdateOf<S, Name>),
  ): Promise<RecordOf<S, Name>>
  delete(id: Id<S, Name>): Promise<void>
  /** Brings a deleted record back. */
  restore(id: Id<S, Name>): Promise<RecordOf<S, Name>>
  /** Returns the listed fields to their defaults; with no list, every field that has one. */
  reset(
    id: Id<S, Name>,
    fields?: readonly Exclude<keyof UpdateOf<S, Name>, 'id'>[],
  ): Promise<RecordOf<S, Name>>
  /** Resolves to `undefined` if the record is absent or deleted. */
  get(id: Id<S, Name>): Promise<RecordOf<S, Name> | undefined>
  find<const I extends Include<S, Name> = NoInclude>(
    query?: Query<S, Name, I>,
  ): Promise<readonly Included<S, Name, I>[]>
  count(query?: Query<S, Name>): Promise<number>
  /** Per field: the value, the last synced value, the stamp and whether it is unsent. */
  inspect(id: Id<S, Name>): Promise<Inspection | undefined>
}

/** The records of one model. */
export interface Collection<S, Name extends ModelName<S>> extends TransactionCollection<S, Name> {
  /** Emits the result, and again whenever it or an included record changes. */
  watch<const I extends Include<S, Name> = NoInclude>(
    query?: Query<S, Name, I>,
  ): Observable<readonly Included<S, Name, I>[]>
  /** Emits `undefined` while the record is absent or deleted. */
  watchOne(id: Id<S, Name>): Observable<RecordOf<S, Name> | undefined>
  watchCount(query?: Query<S, Name>): Observable<number>
}

export type Id<S, Name extends ModelName<S>> = IdInput<ModelsOf<S>[Name]>
type MembersOf<S, Name extends ModelName<S>> = AllMembers<ModelsOf<S>[Name]>

/** Everything that a query can name: the id, fields of every subtype, synonyms, derived fields. */
export type Columns<S, Name extends ModelName<S>> = ValuesOf<MembersOf<S, Name>>

/** Which records to give, in what order, and with which related records. */
export interface Query<S, Name extends ModelName<S>, I = NoInclude> {
  readonly where?: Where<S, Name> | undefined
  /** The id always breaks ties. */
  readonly orderBy?: OrderBy<S, Name> | undefined
  readonly limit?: number | undefined
  readonly offset?: number | undefined
  /** The last record of the previous page. */
  readonly after?: (Partial<Record<keyof Columns<S, Name>, unknown>> & HasId) | undefined
  readonly include?: (I & NoInfer<OnlyKnown<S, Name, I>>) | undefined
}

interface HasId {
  readonly id: string
}

export type OrderBy<S, Name extends ModelName<S>> = {
  readonly [K in keyof Columns<S, Name>]?: 'asc' | 'desc' | undefined
}

/** Conditions that must all hold. A plain value stands for `{ eq: value }`. */
export type Where<S, Name extends ModelName<S>> = {
  readonly [K in keyof Columns<S, Name>]?:
    | Condition<Columns<S, Name>[K], Operand<MembersOf<S, Name>, K, Columns<S, Name>[K]>>
    | undefined
} & {
  readonly and?: readonly Where<S, Name>[] | undefined
  readonly or?: readonly Where<S, Name>[] | undefined
  readonly not?: Where<S, Name> | undefined
}

/** A field is compared with whatever it accepts, such as a `Date`; and any field with `null`. */
type Operand<Members, K, Value> =
  | Value
  | null
  | (K extends 'id'
      ? number
      : TypesOf<Members[K & keyof Members]> extends infer Types
        ? Types extends { input: infer Input }
          ? Input
          : never
        : never)

/** Objects need `eq`, or they would be read as operators. */
type Condition<Value, Input> =
  | Extract<Input, string | number | boolean | null | Date | readonly unknown[]>
  | (Value extends string ? Extract<Input, { readonly id: unknown }> : never)
  | Operators<Value, Input>

interface Operators<Value, Input> {
  readonly eq?: Input | undefined
  readonly ne?: Input | undefined
  readonly in?: readonly Input[] | undefined
  readonly notIn?: readonly Input[] | undefined
  readonly gt?: Bound<Value, Input>
  readonly gte?: Bound<Value, Input>
  readonly lt?: Bound<Value, Input>
  readonly lte?: Bound<Value, Input>
  readonly startsWith?: Text<Value>
  readonly endsWith?: Text<Value>
  /** Holds this text. No character is special. */
  readonly contains?: Text<Value>
  /** Like `contains`, whatever the case and accents. An empty text filters nothing. */
  readonly search?: Text<Value>
  /** A list or set holds this element. */
  readonly has?: (Input extends readonly (infer Element)[] ? Element : never) | undefined
}

type Bound<Value, Input> = (Value extends string | number ? NonNullable<Input> : never) | undefined
type Text<Value> = (Value extends string ? string : never) | undefined

type NoInclude = Record<never, never>

/** Through subtypes' members too. A field that is no reference has the target `never`. */
type RelationName<S, Name extends ModelName<S>> = {
  [K in keyof MembersOf<S, Name>]: [TargetOf<S, MembersOf<S, Name>[K]>] extends [never] ? never : K
}[keyof MembersOf<S, Name>]

type TargetOf<S, Member> =
  TypesOf<Member> extends { target: infer Target } ? Target & ModelName<S> : never

type RelationTarget<S, Name extends ModelName<S>, K> = TargetOf<
  S,
  MembersOf<S, Name>[K & keyof MembersOf<S, Name>]
>

/** The relations to put records in place of. An object in place of `true` goes on from there. */
export type Include<S, Name extends ModelName<S>> = {
  readonly [K in RelationName<S, Name>]?:
    | boolean
    | Nested<S, RelationTarget<S, Name, K>, TypesOf<MembersOf<S, Name>[K]>>
    | undefined
}

type Nested<S, Target extends ModelName<S>, Types> = Types extends { inverse: true }
  ? Omit<Query<S, Target>, 'include' | 'after'> & { readonly include?: Include<S, Target> }
  : { readonly include?: Target extends unknown ? Include<S, Target> : never }

/** An inferred type escapes the check for excess properties, so unknown names become `never`. */
type OnlyKnown<S, Name extends ModelName<S>, I> = {
  readonly [K in keyof I]: K extends RelationName<S, Name>
    ? I[K] extends object
      ? OnlyKnownOptions<S, RelationTarget<S, Name, K>, I[K]>
      : unknown
    : never
}

type OnlyKnownOptions<S, Target extends ModelName<S>, Options> = {
  readonly [K in keyof Options]: K extends 'include'
    ? Target extends unknown
      ? OnlyKnown<S, Target, Options[K]>
      : never
    : K extends 'where' | 'orderBy'
      ? Record<Exclude<keyof Options[K], keyof Where<S, Target>>, never>
      : K extends 'limit' | 'offset'
        ? unknown
        : never
}

/** A record with the related records that `I` names in place. */
export type Included<S, Name extends ModelName<S>, I> = [keyof I] extends [never]
  ? RecordOf<S, Name>
  : WithRelations<S, Cases<ModelsOf<S>[Name]>, I>

type Chosen<I> = { [K in keyof I]-?: I[K] extends true | object ? K : never }[keyof I]

type WithRelations<S, Members, I> = Members extends unknown
  ? Flatten<
      Omit<ValuesOf<Members>, Chosen<I>> & {
        readonly [K in Chosen<I> & keyof Members]: InPlace<
          TypesOf<Members[K]>,
          Related<S, TargetOf<S, Members[K]>, I[K], TypesOf<Members[K]>>
        >
      }
    >
  : never

type Related<S, Target extends ModelName<S>, Options, Types> = Target extends unknown
  ? Included<S, Target, Options extends { include: infer I } ? I : NoInclude> &
      (IsPolymorphic<Types> extends true ? { readonly $model: Target } : unknown)
  : never

type IsPolymorphic<Types> = Types extends { value: infer Value }
  ? NonNullable<Value> extends Pointer<string> | readonly Pointer<string>[]
    ? true
    : false
  : false

/** `undefined`, as from `get`, stands for a target that the device does not hold. */
type InPlace<Types, Related> = Types extends { value: infer Value }
  ? Value extends null
    ? null
    : Value extends readonly unknown[]
      ? readonly Related[]
      : Related | undefined
  : readonly Related[]
