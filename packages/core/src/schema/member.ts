import { DEVELOPMENT } from '../development.ts'
import type { Json } from '../json.ts'
import type {
  Derivation,
  FieldInfo,
  ModelInfo,
  RelationInfo,
  SchemaInfo,
  SubtypesInfo,
  WriteRule,
} from './info.ts'

/**
 * One entry of a model or a mixin: a field, an index, a relation and so on. Each kind adds itself
 * to the model, so that `defineSchema` carries no code for the kinds that an app does not use.
 */
export interface Member<Types = unknown> {
  /** For type inference only: absent at run time. */
  readonly '~types'?: Types
  readonly addTo: (draft: ModelDraft, name: string, check: MemberCheck) => void
}

/** The entries of a model, or a mixin to spread into one. */
export type Members = { readonly [name: string]: Member }

/** A model while `defineSchema` builds it. */
export interface ModelDraft extends ModelInfo {
  idSource: ModelInfo['idSource']
  key: readonly string[]
  subtypes?: SubtypesInfo
  idOfParts?: ModelInfo['idOfParts']
  chooseValue?: ModelInfo['chooseValue']
  readonly rules: WriteRule[]
  readonly fields: Map<string, FieldInfo>
  readonly derived: string[]
  readonly derivations: Map<string, Derivation>
  readonly synonyms: Map<string, string>
  readonly indexes: (readonly string[])[]
  readonly uniques: (readonly string[])[]
  readonly relations: Map<string, RelationInfo>
  readonly referrers: RelationInfo[]
  readonly sortKeys: Map<string, (value: Json) => string>
}

export interface SchemaDraft extends SchemaInfo {
  readonly models: ReadonlyMap<string, ModelDraft>
}

/** What `defineSchema` lends a member. */
export interface MemberCheck {
  /** Refuses the schema. The message follows the member's name. */
  fail(message: string): never
  /**
   * Runs once every member of every model has been added. A step that is put off from within
   * such a step runs after all of those.
   */
  later(step: (schema: SchemaDraft) => void): void
  /** Checks and adds another member to the same model. */
  add(name: string, member: Member): void
}

/** Whether a record's values hold something under this name. */
export function hasValue(model: ModelInfo, name: string): boolean {
  return (
    name === 'id' ||
    model.fields.has(name) ||
    model.synonyms.has(name) ||
    model.derivations.has(name)
  )
}

export function addIndex(draft: ModelDraft, fields: readonly string[]): void {
  if (!draft.indexes.some((index) => `${index}` === `${fields}`)) draft.indexes.push(fields)
}

export function addUnique(draft: ModelDraft, fields: readonly string[], check: MemberCheck): void {
  addIndex(draft, fields)
  draft.uniques.push(fields)
  if (!DEVELOPMENT) return
  check.later(() => {
    for (const name of fields) {
      if (/string|number|boolean/.test(`${draft.fields.get(name)?.shape}`)) continue
      check.fail(`needs "${name}" to be a text, number, boolean or reference.`)
    }
  })
}
