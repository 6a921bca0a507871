import {
  FieldwiseError,
  isEqual,
  type ModelInfo,
  type RecordAddress,
  type Values,
} from '@fieldwise/core'
import { parentsOf } from '../rules/links.ts'
import type { AccessLevel, ModelRules, Rules } from '../rules/rules.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { audienceOfGroup, audienceOfUser, EVERYONE } from './audience.ts'

/** Who has access to a record, by audience. */
export type Grants = ReadonlyMap<string, AccessLevel>

export const NO_GRANTS: Grants = new Map()

/**
 * Works out access from the records themselves: the feed only tells whom to ask about what, and
 * may lag. The ancestors of a record must be at hand.
 */
export class Access {
  readonly #rules: Rules
  readonly #find: (address: RecordAddress) => ServerRecord | undefined
  /** The grants of the ancestors so far, and `undefined` for those that do not exist. */
  readonly #known = new Map<string, Grants | undefined>()

  constructor(rules: Rules, find: (address: RecordAddress) => ServerRecord | undefined) {
    this.#rules = rules
    this.#find = find
  }

  /** Throws if the record is its own ancestor. */
  grantsOf(record: ServerRecord): Grants {
    const rules = this.#rulesOf(record)
    if (rules.shares.length === 0) return grantsWith(rules, record, [])
    this.#learnAncestors(record)
    return this.#fromKnown(record)
  }

  /** Call this when a record is replaced, or added. */
  noteChange(before: ServerRecord | undefined, after: ServerRecord): void {
    if (this.#known.size === 0 || !this.#known.has(addressKey(after))) return
    if (!before || changesAccess(this.#rulesOf(after), before, after)) this.forget()
  }

  forget(): void {
    this.#known.clear()
  }

  /** With a stack of its own, since folders nest to any depth. */
  #learnAncestors(start: ServerRecord): void {
    const path = [start]
    const onPath = new Set([addressKey(start)])
    for (let record = path.at(-1); record; record = path.at(-1)) {
      const parents = parentsOf(this.#rulesOf(record), record.values)
      const next = parents.find((parent) => !this.#known.has(addressKey(parent)))
      if (!next) {
        path.pop()
        if (record !== start) this.#known.set(addressKey(record), this.#fromKnown(record))
      } else if (onPath.has(addressKey(next))) {
        const message = 'It would take its access from itself. Put it under another parent.'
        const field = record === start ? next.field : undefined
        throw new FieldwiseError('invalid-value', message, { ...start, field })
      } else {
        const parent = this.#find(next)
        if (parent) {
          path.push(parent)
          onPath.add(addressKey(next))
        } else this.#known.set(addressKey(next), undefined)
      }
    }
  }

  #fromKnown(record: ServerRecord): Grants {
    const rules = this.#rulesOf(record)
    const parents = parentsOf(rules, record.values)
    const inherited = parents.flatMap((parent) => this.#known.get(addressKey(parent)) ?? [])
    return grantsWith(rules, record, inherited)
  }

  #rulesOf({ model }: RecordAddress): ModelRules {
    return this.#rules.get(model) as ModelRules
  }
}

/** Whether the two differ in anything that access is taken from. */
export function changesAccess(
  rules: ModelRules,
  before: ServerRecord,
  after: ServerRecord,
): boolean {
  const differs = ({ name }: { name: string }): boolean =>
    !isEqual(before.values[name], after.values[name])
  return before.owner !== after.owner || rules.groups.some(differs) || rules.shares.some(differs)
}

/** The audiences that gain or lose anything. */
export function changedAudiences(before: Grants, after: Grants): string[] {
  const audiences = new Set([...before.keys(), ...after.keys()])
  return [...audiences].filter((audience) => before.get(audience) !== after.get(audience))
}

/** The groups that these values name, for reading or for writing. */
export function groupsOf(model: ModelInfo, values: Values): string[] {
  const groups: string[] = []
  for (const { type, name } of model.fields.values()) {
    if (type === 'groups') for (const group of textsOf(values[name])) groups.push(group)
  }
  return groups
}

/** Under a parent, a record's creator has no say of their own: unsharing must remove them too. */
function grantsWith(rules: ModelRules, record: ServerRecord, inherited: readonly Grants[]): Grants {
  const grants = new Map<string, AccessLevel>()
  if (inherited.length === 0 && record.owner !== null) {
    grants.set(audienceOfUser(record.owner), 'write')
  }
  for (const { name, access = 'write' } of rules.groups) {
    for (const group of textsOf(record.values[name])) grant(grants, audienceOfGroup(group), access)
  }
  if (rules.everyone) grants.set(EVERYONE, rules.everyone)
  if (grants.size === 0 && inherited.length === 1) return inherited[0] as Grants
  for (const each of inherited) for (const [audience, level] of each) grant(grants, audience, level)
  return grants
}

function grant(grants: Map<string, AccessLevel>, audience: string, level: AccessLevel): void {
  if (grants.get(audience) !== 'write') grants.set(audience, level)
}

function textsOf(value: unknown): readonly string[] {
  return Array.isArray(value) ? value : []
}
