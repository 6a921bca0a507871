import { DEVELOPMENT } from '../development.ts'
import { isObject } from '../json.ts'
import { type Field, fieldOf } from './field.ts'
import type { FieldInfo } from './info.ts'
import {
  addIndex,
  addUnique,
  hasValue,
  type Member,
  type MemberCheck,
  type Members,
  type ModelDraft,
} from './member.ts'
import { expected } from './parse-value.ts'
import { changedSpelling, idOfParts, keyRule, subtypeRule, withoutAbsent } from './write-rules.ts'

/** A member that only names others, which `model` checks at compile time. */
export interface NamingTypes<Name> {
  readonly names: Name
}

export interface KeyTypes<Name> extends NamingTypes<Name> {
  readonly key: true
}

export interface SynonymTypes<Name> extends NamingTypes<Name> {
  readonly synonym: true
}

export interface SubtypeTypes<Variants> {
  readonly variants: Variants
}

/** As `id`: the remote assigns it. Until then the record has a UUID, which keeps finding it. */
export function serverId(): Member<{ readonly serverId: true }> {
  return {
    addTo(draft, name, check) {
      if (DEVELOPMENT && name !== 'id') check.fail('must be named "id".')
      draft.idSource = 'server'
    },
  }
}

/** As `id`: the id is made of these fields, joined by colons. They cannot change afterwards. */
export function key<const Name extends string>(
  ...parts: [Name, ...Name[]]
): Member<KeyTypes<Name>> {
  return {
    addTo(draft, name, check) {
      if (name !== 'id' || parts.length === 0) check.fail('must be named "id", and name fields.')
      draft.idSource = 'key'
      draft.key = parts
      draft.rules.push(keyRule(draft))
      draft.idOfParts = (given) => idOfParts(draft, given)
      check.later(() => {
        for (const part of parts) {
          const { optional, combine, shape } = storedField(draft, part, check)
          if (optional || combine || !['string', 'number', 'boolean'].includes(shape)) {
            check.fail(`needs "${part}" to be a required text, number, boolean or reference.`)
          }
        }
      })
    },
  }
}

/** An index on one or more fields, synonyms or derived fields. Its own name is only a label. */
export function index<const Name extends string>(
  ...fields: [Name, ...Name[]]
): Member<NamingTypes<Name>> {
  return {
    addTo(draft, _name, check) {
      if (fields.length === 0) check.fail('must name a field.')
      addIndex(draft, fields)
      check.later(() => {
        for (const name of fields) if (!hasValue(draft, name)) storedField(draft, name, check)
      })
    },
  }
}

/** Refuses a write that makes two records agree in all these fields. Its own name is a label. */
export function unique<const Name extends string>(
  ...fields: [Name, ...Name[]]
): Member<NamingTypes<Name>> {
  return {
    addTo(draft, _name, check) {
      if (fields.length === 0) check.fail('must name a field.')
      addUnique(draft, fields, check)
    },
  }
}

/** Fields that win or lose a merge together, such as latitude and longitude. */
export function together<const Name extends string>(
  ...fields: [Name, Name, ...Name[]]
): Member<NamingTypes<Name>> {
  return {
    addTo(draft, _name, check) {
      check.later(() => {
        for (const name of fields) {
          const field = storedField(draft, name, check)
          if (field.group || field.combine) {
            check.fail(`cannot hold "${name}", which merges in another way already. Take it out.`)
          }
          draft.fields.set(name, { ...field, group: fields })
        }
      })
    },
  }
}

/** A second name for a field, in records, writes and queries. Only the first name is synced. */
export function synonym<const Name extends string>(field: Name): Member<SynonymTypes<Name>> {
  return {
    addTo(draft, name, check) {
      draft.synonyms.set(name, field)
      draft.chooseValue = changedSpelling(draft)
      check.later(() => {
        const { sortKey } = storedField(draft, field, check)
        if (sortKey) draft.sortKeys.set(name, sortKey)
      })
    },
  }
}

/** One of the listed values. */
export function choice<const Value extends string | number>(values: readonly Value[]): Field<Value>
/** One of the keys of an object that gives each its label. */
export function choice<const Labels extends Readonly<Record<string, string>>>(
  labels: Labels,
): Field<`${Exclude<keyof Labels, symbol>}`>
export function choice<Value extends string | number>(values: object): Field<Value> {
  const labels = isObject(values) ? { ...(values as Record<string, string>) } : undefined
  const choices = (Array.isArray(values) ? values : Object.keys(labels ?? {})) as readonly Value[]
  const shapes = new Set(choices.map((value) => typeof value as 'string' | 'number'))
  const [shape = 'any'] = shapes.size === 1 ? shapes : []
  const parse = (input: unknown, lenient: boolean): Value =>
    choices.find(
      (value) =>
        value === input || (lenient && typeof input !== 'object' && `${value}` === `${input}`),
    ) ?? expected(`one of: ${choices.join(', ')}`)
  const mistake = choices.length === 0 && 'must have an array of at least one value.'
  return fieldOf('choice', shape, parse, { choices, labels, mistake })
}

/**
 * A discriminator: its value says which of the listed sets of fields a record has. It is given on
 * insert and cannot change. The fields of the other subtypes read as `null`.
 */
export function subtypes<const Variants extends { readonly [subtype: string]: Members }>(
  declared: Variants,
): Member<SubtypeTypes<Variants>> {
  return {
    addTo(draft, name, check) {
      if (draft.subtypes) check.fail(`is a second discriminator. Keep "${draft.subtypes.field}".`)
      const variants = new Map<string, Map<string, FieldInfo>>()
      const added = new Map<string, [Member, FieldInfo | undefined]>()
      draft.subtypes = {
        field: name,
        variants,
        withoutAbsent: (values) => withoutAbsent(draft, values),
      }
      draft.rules.push(subtypeRule(draft, name))
      choice(Object.keys(declared)).indexed().addTo(draft, name, check)
      for (const [subtype, members] of Object.entries(declared)) {
        const own = new Map<string, FieldInfo>()
        variants.set(subtype, own)
        for (const [label, member] of Object.entries(members)) {
          // Subtypes may share a member by spreading one mixin.
          if (added.get(label)?.[0] !== member) {
            check.add(label, member)
            added.set(label, [member, draft.fields.get(label)])
          }
          const field = added.get(label)?.[1]
          if (!field) continue
          own.set(label, field)
          draft.fields.set(label, { ...field, optional: true, makeDefault: undefined })
        }
      }
    },
  }
}

function storedField(draft: ModelDraft, name: string, check: MemberCheck): FieldInfo {
  return (
    draft.fields.get(name) ??
    check.fail(`names "${name}". Use one of: ${[...draft.fields.keys()].join(', ')}.`)
  )
}
