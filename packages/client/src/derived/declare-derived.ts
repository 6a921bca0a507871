import {
  type Derivation,
  hasValue,
  type Json,
  type Member,
  type MemberCheck,
  type ModelInfo,
  type RelationInfo,
  type SchemaInfo,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { maintainDerived } from './maintain-derived.ts'

/** How a derived field is computed: from `uses` of its own record, or across `path`. */
export interface Recipe {
  /** Tells one computation from another, so that stored results are redone when it changes. */
  readonly kind: string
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
}

export function declareDerived<Types>(recipe: Recipe): Member<Types> {
  return {
    addTo(draft, name, check) {
      if (name === 'id') check.fail('cannot be derived. Use field.key(…).')
      const steps = recipe.path?.split('.') ?? []
      const uses = recipe.uses ?? steps.splice(-1)
      if (recipe.path !== undefined && steps.length === 0) {
        check.fail(`needs a relation before "${recipe.path}", or else derived.from().`)
      }
      const derived: DerivedField = {
        ...recipe,
        model: draft,
        name,
        uses,
        levels: [],
        inputs: [],
        isAdjustable: recipe.adjust !== undefined,
        signature: `${recipe.kind} ${recipe.path ?? uses}`,
        maintain: maintainDerived,
      }
      draft.derived.push(name)
      draft.derivations.set(name, derived)
      if (recipe.sortKey) draft.sortKeys.set(name, recipe.sortKey)
      // Back-references resolve in the first round, paths in the second, cycles in the third.
      check.later(() =>
        check.later((schema) => {
          resolvePath(schema, derived, steps, check)
          check.later(() => refuseCycle(derived, check))
        }),
      )
    },
  }
}

function resolvePath(
  schema: SchemaInfo,
  derived: DerivedField,
  steps: readonly string[],
  check: MemberCheck,
): void {
  let models = [derived.model]
  for (const step of steps) {
    const level = new Map<string, RelationInfo>()
    for (const { name, relations } of models) {
      const known = [...relations.keys()].join(', ') || 'field.ref() or field.many()'
      const message = `follows "${step}", which is no relation of ${name}. Use: ${known}.`
      level.set(name, relations.get(step) ?? check.fail(message))
    }
    derived.levels.push(level)
    const targets = new Set([...level.values()].flatMap((relation) => relation.targets))
    models = [...targets].map((name) => schema.models.get(name) as ModelInfo)
  }
  derived.levels.push(new Map(models.map(({ name }) => [name, undefined])))
  for (const model of models) {
    for (const name of derived.uses) {
      if (!hasValue(model, name)) {
        const known = [...model.fields.keys(), ...model.derived].join(', ')
        check.fail(`reads "${name}", which is no field of ${model.name}. Use: ${known}.`)
      }
      const field = model.fields.get(model.synonyms.get(name) ?? name)
      const { needs, adjusts } = derived
      if (needs && field && field.shape !== 'any' && ![field.type, field.shape].includes(needs)) {
        const remedy = field.type === 'decimal' ? 'decimalSum() or derived.across()' : 'across()'
        check.fail(`needs a ${needs} field, but "${name}" is ${field.type}. Use derived.${remedy}.`)
      }
      if (adjusts && !adjusts.test(field?.type ?? '')) derived.isAdjustable = false
      const input = model.derivations.get(name)
      if (input) derived.inputs.push(input as DerivedField)
    }
  }
}

function refuseCycle(start: DerivedField, check: MemberCheck): void {
  const seen = new Set<DerivedField>()
  const visit = (trail: readonly DerivedField[]): void => {
    for (const input of trail.at(-1)?.inputs ?? []) {
      if (input === start) {
        const cycle = [...trail, input].map(({ model, name }) => `${model.name}.${name}`)
        check.fail(`is derived from itself: ${cycle.join(' → ')}. Make one a stored field.`)
      }
      if (seen.has(input)) continue
      seen.add(input)
      visit([...trail, input])
    }
  }
  visit([start])
}
