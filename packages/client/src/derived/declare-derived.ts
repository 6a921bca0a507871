import {
  hasValue,
  type Member,
  type MemberCheck,
  type ModelInfo,
  type RelationInfo,
  type SchemaInfo,
} from '@fieldwise/core'
import type { DerivedField, Recipe } from './derived-field.ts'
import { maintainDerived } from './maintain-derived.ts'
import { hasStaleSample } from './stale-sample.ts'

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
        hasStaleSample,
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
