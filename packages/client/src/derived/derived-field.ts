import type { Derivation, Json, ModelInfo, RelationInfo } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'

/** How a derived field is computed: from `uses` of its own record, or across `path`. */
export interface Recipe {
  /** Tells one computation from another, so that stored results are redone when it changes. */
  readonly kind: string
  /** The app wrote `compute`, so what it calls can change while `kind` stays the same. */
  readonly isAppCode?: true
  readonly uses?: readonly string[]
  /** Relations and then a field, joined by dots. */
  readonly path?: string
  /** The shape or type that the field at the path's end must have. */
  readonly needs?: string
  readonly sortKey?: ((value: Json) => string) | undefined
  /** Gets an object of `uses`, or the list of values at the path's end. */
  readonly compute: (input: never) => Json
  /** Adds one value to a result or takes it away, which saves reading all the others. */
  readonly adjust?: (result: Json, value: Json, sign: 1 | -1) => Json
  /** The field types for which `adjust` is exact. All by default. */
  readonly adjusts?: RegExp
}

/** The models that a path has reached after some steps, each with its relation to the next. */
export type Level = ReadonlyMap<string, RelationInfo | undefined>

export interface DerivedField extends Derivation, Omit<Recipe, 'uses'> {
  readonly model: ModelInfo
  readonly name: string
  /** The first holds the field's own model; the last, the models whose `uses` are read. */
  readonly levels: Level[]
  readonly uses: readonly string[]
  /** The derived fields among `uses`, which must be current first. */
  readonly inputs: DerivedField[]
  /** Whether `adjust` may be used. */
  isAdjustable: boolean
  /** Keeps all of a schema's derived fields current. Reached from here to stay out of bundles. */
  readonly maintain: (draft: Draft) => Promise<void>
  /** Whether some stored value, of any derived field, is not what its function gives now. */
  readonly hasStaleSample: (draft: Draft) => Promise<boolean>
}
