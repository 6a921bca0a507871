import { DEVELOPMENT } from '../development.ts'
import { messageOf } from '../errors.ts'
import { deepFreeze, type Json, type Values } from '../json.ts'
import type { Combined, FieldInfo, ReferenceInfo, Sides } from './info.ts'
import { addIndex, addUnique, type Member, type MemberCheck, type ModelDraft } from './member.ts'
import { invalidValue, parseNullable, parseValue } from './parse-value.ts'

/** A field before it has a name and a model. */
export interface FieldSpec extends Omit<FieldInfo, 'name' | 'makeDefault' | 'group'> {
  /** A value, or a function of the record's other values. */
  readonly initial?: unknown
  readonly indexed?: boolean
  readonly unique?: boolean
  readonly resolve?: ((sides: Sides) => unknown) | undefined
  /** A mistake in the field's arguments, kept until `defineSchema` can say where it lies. */
  readonly mistake?: string | false | undefined
}

export interface FieldTypes<Value, Input, Needed, Target> {
  readonly value: Value
  readonly input: Input
  /** Whether an insert must give it. */
  readonly needed: Needed
  /** The names of the models that it points at. */
  readonly target: Target
}

/** What a resolver decides between: two values that both replaced `base`. */
export interface Rivals<Value> {
  /** `null` if there was no value yet. */
  readonly base: Value | null
  readonly mine: Value
  readonly theirs: Value
  readonly mineIsNewer: boolean
}

/** A stored, stamped and synced field. Each modifier returns a new one, so fields can be shared. */
export class Field<Value, Input = Value, Needed extends boolean = true, Target = never>
  implements Member
{
  declare readonly '~types'?: FieldTypes<Value, Input, Needed, Target>
  readonly spec: FieldSpec

  constructor(spec: FieldSpec) {
    this.spec = spec.resolve ? { ...spec, combine: (sides) => resolveSafely(spec, sides) } : spec
  }

  /** Allows `null`, which is also what the field reads as when it has no value. */
  optional(): Field<Value | null, Input | null, false, Target> {
    return new Field({ ...this.spec, optional: true })
  }

  /** Fills the field when an insert leaves it out. A function gets the record's other values. */
  default<Others = Values>(
    initial: Input | ((others: Others) => Input),
  ): Field<Value, Input, false, Target> {
    return new Field({ ...this.spec, initial })
  }

  /** Lets filters and ordering on this field use an index. */
  indexed(): Field<Value, Input, Needed, Target> {
    return new Field({ ...this.spec, indexed: true })
  }

  /** Refuses a write that gives two records the same value, other than `null`. Adds an index. */
  unique(): Field<Value, Input, Needed, Target> {
    return new Field({ ...this.spec, unique: true })
  }

  /**
   * Decides the value when both sides changed the field. If the resolver throws or returns an
   * invalid value, the newer side wins and the other is listed as a conflict.
   */
  merge(resolve: (rivals: Rivals<Value>) => Input): Field<Value, Input, Needed, Target> {
    return new Field({ ...this.spec, resolve: resolve as FieldSpec['resolve'] })
  }

  /** Called by `defineSchema`. */
  addTo(draft: ModelDraft, name: string, check: MemberCheck): void {
    const { initial, indexed, unique, mistake, resolve, ...spec } = this.spec
    if (DEVELOPMENT && name === 'id') {
      check.fail('must be field.serverId() or field.key(…). Leave it out for a UUID made here.')
    }
    if (DEVELOPMENT && mistake) check.fail(mistake)
    let makeDefault: FieldInfo['makeDefault']
    if (typeof initial === 'function') {
      makeDefault = (values) => {
        const id = values.id as string | undefined
        let value: unknown
        try {
          value = initial({ ...values })
        } catch (cause) {
          throw invalidValue(
            draft,
            id,
            name,
            undefined,
            `its default failed: ${messageOf(cause)}`,
            cause,
          )
        }
        return parseValue(draft, info, id, value)
      }
    } else if (initial !== undefined) {
      try {
        const value: Json = deepFreeze(parseNullable(spec, initial))
        makeDefault = () => value
      } catch (error) {
        if (!DEVELOPMENT) throw error
        check.fail(`has an invalid default: ${messageOf(error)}.`)
      }
    }
    const info: FieldInfo = { ...spec, name, makeDefault }
    draft.fields.set(name, info)
    if (spec.sortKey) draft.sortKeys.set(name, spec.sortKey)
    if (indexed || spec.reference) addIndex(draft, [name])
    if (unique) addUnique(draft, [name], check)
    if (spec.reference) addRelation(draft, info, spec.reference, check)
  }
}

function resolveSafely(spec: FieldSpec, sides: Sides): Combined {
  try {
    return { value: deepFreeze(parseNullable(spec, spec.resolve?.(sides))) }
  } catch {
    return { value: sides.mineIsNewer ? sides.mine : sides.theirs, collided: true }
  }
}

function addRelation(
  draft: ModelDraft,
  field: FieldInfo,
  reference: ReferenceInfo,
  check: MemberCheck,
): void {
  const { name } = field
  const { targets } = reference
  const many = field.shape === 'array'
  if (DEVELOPMENT && reference.onDelete === 'setNull' && !many && !field.optional) {
    check.fail(`has onDelete: 'setNull', so it must be .optional().`)
  }
  const holder = draft.name
  const relation = { name, inverse: false, many, targets, holder, field: name, reference }
  draft.relations.set(name, relation)
  check.later(({ models }) => {
    for (const target of targets) {
      if (DEVELOPMENT && !models.has(target)) {
        check.fail(`points at "${target}". Name one of: ${[...models.keys()].join(', ')}.`)
      }
      models.get(target)?.referrers.push(relation)
    }
  })
}

/** A required field of the given type. */
export function fieldOf<Value, Input = Value, Needed extends boolean = true, Target = never>(
  type: string,
  shape: FieldInfo['shape'],
  parse: FieldInfo['parse'],
  more?: Partial<FieldSpec>,
): Field<Value, Input, Needed, Target> {
  return new Field({ type, shape, parse, optional: false, ...more })
}
