import type { FieldwiseError, ModelName, RecordOf, UpdateOf } from '@fieldwise/core'
import type { Observable } from 'rxjs'
import type { Columns } from '../api/typed-api.ts'
import type { InputProps } from './input-props.ts'

export type FieldName<S, Name extends ModelName<S>> = Exclude<keyof UpdateOf<S, Name>, 'id'> &
  string

export type ValueIn<S, Name extends ModelName<S>, Field> = Columns<S, Name>[Field &
  keyof Columns<S, Name>]

/** What a write takes, or the text that an input gives. */
export type Entries<S, Name extends ModelName<S>> = {
  readonly [Field in FieldName<S, Name>]?: UpdateOf<S, Name>[Field] | string | null
}

export interface DraftState<S, Name extends ModelName<S>> {
  /** As they would be stored. A value that is missing or invalid is `null`. */
  readonly values: { readonly [Field in FieldName<S, Name>]: ValueIn<S, Name, Field> | null }
  /** A sentence for each invalid field that the user has set, and after a `save` for all. */
  readonly errors: { readonly [Field in FieldName<S, Name>]?: string }
  /** Why the last `save`, or the reading of the record, failed. */
  readonly error: FieldwiseError | undefined
  /** The fields that `save` would write. */
  readonly changed: readonly FieldName<S, Name>[]
  readonly valid: boolean
  readonly loading: boolean
  readonly saving: boolean
}

export interface DraftActions<S, Name extends ModelName<S>> {
  set(entries: Entries<S, Name>): void
  /** What to spread on that field's input. */
  field<Field extends FieldName<S, Name>>(name: Field): InputProps<ValueIn<S, Name, Field>>
  /** Inserts the record, or writes the fields that the user changed. Rejects if one is invalid. */
  save(): Promise<RecordOf<S, Name>>
  /** Drops what the user has entered. */
  reset(): void
}

/** An unsaved copy of a record, for a form with a Save button. */
export interface RecordDraft<S, Name extends ModelName<S>>
  extends DraftState<S, Name>,
    DraftActions<S, Name> {
  /** Resolves once `loading` is over. */
  readonly loaded: Promise<void>
  /** Emits the state, and each change of it. While subscribed, untouched fields follow the record. */
  readonly state$: Observable<DraftState<S, Name>>
}

/** A draft before it has read anything, for a framework to wrap. */
export interface DraftBinding<S, Name extends ModelName<S>> {
  readonly state: DraftState<S, Name>
  readonly state$: Observable<DraftState<S, Name>>
  readonly actions: DraftActions<S, Name>
  load(): Promise<void>
  /** Whether it is the draft of that record, by any id that the record has had. */
  isFor(collection: object, id: unknown): boolean
}
