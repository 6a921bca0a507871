import { DEVELOPMENT } from '../development.ts'
import { isObject } from '../json.ts'
import { type Field, fieldOf } from './field.ts'
import type { RecordAddress, ReferenceInfo } from './info.ts'
import type { Member } from './member.ts'
import { expected, idText } from './parse-value.ts'

export interface RefOptions {
  /**
   * What a local delete of the target does to this record: delete it too, clear the reference, or
   * refuse. By default a single reference stays, ready for a `restore`, and so does one in a set.
   */
  readonly onDelete?: 'cascade' | 'setNull' | 'restrict'
  /** Delete the target when a local edit takes away the last reference to it. */
  readonly deleteOrphans?: boolean
  /** On the Fieldwise server, whoever reads or writes the target does so with this record too. */
  readonly shares?: boolean
}

/** A reference to a record of any of several models: `"products/17"`. */
export type Pointer<Model extends string> = `${Model}/${string}`

/** The model of each record that a database gave out, which a polymorphic reference must know. */
export const modelNames: WeakMap<object, string> = /* @__PURE__ */ new WeakMap()

/** The id of a record of the named model. In a `set`, a many-to-many relation. */
export function ref<const Model extends string>(
  model: Model,
  options?: RefOptions,
): Field<string, string | number | { readonly id: string }, true, Model>
/** A polymorphic reference, which reads as `"model/id"`. An included record gains `$model`. */
export function ref<const Model extends string>(
  models: readonly Model[],
  options?: RefOptions,
): Field<
  Pointer<Model>,
  Pointer<Model> | { readonly $model?: Model; readonly id: string | number },
  true,
  Model
>
export function ref(
  target: string | readonly string[],
  options: RefOptions = {},
): Field<unknown, unknown, true, string> {
  const mistake =
    DEVELOPMENT &&
    ![undefined, 'cascade', 'setNull', 'restrict'].includes(options.onDelete) &&
    `must have onDelete 'cascade', 'setNull' or 'restrict'.`
  if (!Array.isArray(target)) {
    const model = target as string
    const reference: ReferenceInfo = {
      ...options,
      targets: [model],
      toText: ({ id }) => id,
      fromText: (id) => ({ model, id }),
    }
    const parse = (input: unknown): string =>
      idText(isObject(input) ? input.id : input) ?? expected(`an id of ${model}`)
    return fieldOf('ref', 'string', parse, { reference, mistake })
  }
  const parse = (input: unknown): string => {
    const { $model: model = modelNames.get(input as object) ?? '', id } = input as {
      $model?: string
      id: string
    }
    const address = typeof input === 'string' ? addressOf(input) : { model, id }
    return target.includes(address.model) && idText(address.id)
      ? pointerTo(address)
      : expected(`"model/id", where the model is one of: ${target.join(', ')}`)
  }
  const reference = {
    ...options,
    targets: target,
    polymorphic: true,
    toText: pointerTo,
    fromText: addressOf,
  }
  return fieldOf('ref', 'string', parse, { reference, mistake })
}

function pointerTo({ model, id }: RecordAddress): string {
  return `${model}/${id}`
}

function addressOf(pointer: string): RecordAddress {
  const [model = ''] = pointer.split('/', 1)
  return { model, id: pointer.slice(model.length + 1) }
}

export interface ManyTypes<Target> {
  readonly inverse: true
  readonly target: Target
}

/**
 * The records of `model` that point at this one, for `include` and derived fields. It stores
 * nothing. `via` names their reference, and is needed only when they have several.
 */
export function many<const Model extends string>(
  model: Model,
  via?: string,
): Member<ManyTypes<Model>> {
  return {
    addTo(draft, name, check) {
      check.later(({ models }) => {
        const holder =
          models.get(model) ??
          check.fail(`lists "${model}". Name one of: ${[...models.keys()].join(', ')}.`)
        const found = [...holder.relations.values()].filter(
          (relation) =>
            !relation.inverse &&
            relation.targets.includes(draft.name) &&
            (via ?? relation.name) === relation.name,
        )
        const relation =
          found[0] ??
          check.fail(`needs ${model} to have ${via ?? 'a field'}: field.ref('${draft.name}').`)
        if (found.length > 1) {
          const choices = found.map((each) => `field.many('${model}', '${each.name}')`)
          check.fail(`is ambiguous. Write ${choices.join(' or ')}.`)
        }
        const inverse = { ...relation, name, inverse: true, many: true, targets: [model] }
        draft.relations.set(name, inverse)
      })
    },
  }
}
