import {
  copyJson,
  deepFreeze,
  FieldwiseError,
  isEqual,
  type Json,
  messageOf,
  type RecordAddress,
  type RelationInfo,
  type SchemaInfo,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { addressKey, isLive } from '../records/record.ts'
import { modelNamed, referrersOf, targetsOf } from '../records/references.ts'
import type { StoredChange } from '../storage/storage.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { DerivedField, Level } from './derived-field.ts'

/** The records whose derived field a draft has put out of date. */
interface Effects {
  /** By id: those to compute from scratch. */
  readonly stale: Set<string>
  /** By id: the values that have joined or left the end of the record's path. */
  readonly adjustments: Map<string, [value: Json, sign: 1 | -1][]>
}

const orders = /* @__PURE__ */ new WeakMap<SchemaInfo, readonly DerivedField[]>()

/** Local writes that are accounted for. Each is seen again when its transaction commits. */
const settled = /* @__PURE__ */ new WeakSet<StoredRecord>()

/** Brings every derived field in line with the draft's changes, inside that draft. */
export async function maintainDerived(draft: Draft): Promise<void> {
  let changes = draft.changes()
  if (changes.every(({ after }) => after && settled.has(after))) return
  for (const derived of inOrder(draft.source.schema)) {
    if (!changes.some(({ table }) => derived.levels.some((level) => level.has(table)))) continue
    const { stale, adjustments } = await findEffects(draft, derived, changes)
    const ids = [...new Set([...stale, ...adjustments.keys()])]
    if (ids.length === 0) continue
    const owners = (await draft.get(derived.model.name, ids)).filter(isLive) as StoredRecord[]
    const values = await Promise.all(
      owners.map((owner) =>
        nextValue(
          draft,
          derived,
          owner,
          stale.has(owner.id) ? undefined : adjustments.get(owner.id),
        ),
      ),
    )
    owners.forEach((owner, i) => {
      const value = values[i] as Json
      if (isEqual(value, owner.values[derived.name])) return
      const after = { ...owner, values: { ...owner.values, [derived.name]: value } }
      draft.put(derived.model.name, owner, after)
    })
    changes = draft.changes()
  }
  if (draft.origin === 'local') for (const { after } of changes) if (after) settled.add(after)
}

/** Each derived field after those that it reads. */
export function inOrder(schema: SchemaInfo): readonly DerivedField[] {
  let order = orders.get(schema)
  if (!order) {
    const sorted = new Set<DerivedField>()
    const visit = (derived: DerivedField): void => {
      if (sorted.has(derived)) return
      derived.inputs.forEach(visit)
      sorted.add(derived)
    }
    for (const { derivations } of schema.models.values()) {
      for (const derived of derivations.values()) visit(derived as DerivedField)
    }
    order = [...sorted]
    orders.set(schema, order)
  }
  return order
}

/**
 * Walks back from each changed record to those whose path passes it. The walk sees only the new
 * state. That is enough: a path that no longer exists broke at some first record, and the walk
 * from that record's own change follows the part that is still whole.
 */
async function findEffects(
  draft: Draft,
  derived: DerivedField,
  changes: readonly StoredChange[],
): Promise<Effects> {
  const { levels, name, uses } = derived
  const effects: Effects = { stale: new Set(), adjustments: new Map() }
  const ownersOf = ownerFinder(draft, levels)
  for (const [depth, level] of levels.entries()) {
    const isEnd = depth === levels.length - 1
    for (const { table, id, before, after } of changes) {
      if (!level.has(table)) continue
      const [was, is] = [liveValues(before), liveValues(after)]
      const differs = (field: string): boolean => !isEqual(was?.[field], is?.[field])
      const onward = level.get(table)
      const inward = [...(levels[depth - 1]?.values() ?? [])].filter((step) => step?.inverse)
      const matters =
        differs('id') ||
        (isEnd ? uses.some(differs) : onward && !onward.inverse && differs(onward.field)) ||
        inward.some((step) => step?.holder === table && differs(step.field))
      if (depth === 0) {
        // Whoever wrote the record may have dropped the derived value, or put back an old one.
        if (is && (matters || is[name] === undefined || differs(name))) effects.stale.add(id)
        continue
      }
      if (!matters) continue
      for (const [values, sign] of [
        [was, -1],
        [is, 1],
      ] as const) {
        if (!values) continue
        for (const owner of await ownersOf(depth, table, values)) {
          if (isEnd && derived.isAdjustable) {
            const list = effects.adjustments.get(owner) ?? []
            effects.adjustments.set(owner, list)
            list.push([values[uses[0] as string] ?? null, sign])
          } else effects.stale.add(owner)
        }
      }
    }
  }
  return effects
}

function pointedAt(draft: Draft, { holder, field }: RelationInfo, values: Values): RecordAddress[] {
  return targetsOf(modelNamed(draft, holder).fields.get(field), values[field])
}

function liveValues(record: StoredRecord | undefined): Values | undefined {
  return isLive(record) ? record?.values : undefined
}

type OwnerFinder = (depth: number, model: string, values: Values) => Promise<Set<string>>

/** Finds the ids at the start of a path from a record on it. Shared parents are read once. */
function ownerFinder(draft: Draft, levels: readonly Level[]): OwnerFinder {
  const known = new Map<string, Iterable<string>>()
  const throughParent = async (
    depth: number,
    { model, id }: RecordAddress,
  ): Promise<Iterable<string>> => {
    if (depth === 0) return [id]
    const key = `${depth} ${addressKey(model, id)}`
    let owners = known.get(key)
    if (!owners) {
      const values = liveValues((await draft.get(model, [id]))[0])
      owners = values ? await ownersOf(depth, model, values) : []
      known.set(key, owners)
    }
    return owners
  }
  const ownersOf: OwnerFinder = async (depth, model, values) => {
    const owners = new Set<string>()
    for (const [parent, step] of levels[depth - 1] as Level) {
      if (!step?.targets.includes(model)) continue
      const self = { model, id: values.id as string }
      const parents = step.inverse
        ? pointedAt(draft, step, values).filter((target) => target.model === parent)
        : await referrersOf(draft, step, self)
      for (const { id } of parents) {
        for (const owner of await throughParent(depth - 1, { model: parent, id })) owners.add(owner)
      }
    }
    return owners
  }
  return ownersOf
}

export async function nextValue(
  draft: Draft,
  derived: DerivedField,
  owner: StoredRecord,
  adjustments: readonly [Json, 1 | -1][] | undefined,
): Promise<Json> {
  const { name, model, adjust, compute } = derived
  let value = owner.values[name] ?? null
  const canAdjust = adjust && adjustments && value !== null
  const input = canAdjust ? null : await readInput(draft, derived, owner)
  try {
    if (canAdjust) for (const [each, sign] of adjustments) value = adjust(value, each, sign)
    else value = compute(deepFreeze(input) as never)
    // An average of nothing is NaN, which JSON cannot hold.
    const isNone = value === undefined || (typeof value === 'number' && !Number.isFinite(value))
    return isNone ? null : deepFreeze(copyJson(value))
  } catch (cause) {
    // A record that another device wrote must not be able to stop the sync.
    if (draft.origin !== 'local') return null
    const message = `"${name}" could not be derived: ${messageOf(cause)}. Fix its function.`
    const context = { model: model.name, id: owner.id, field: name, cause }
    throw new FieldwiseError('invalid-value', message, context)
  }
}

async function readInput(
  draft: Draft,
  { levels, model, uses, path }: DerivedField,
  owner: StoredRecord,
): Promise<Json> {
  if (path === undefined) {
    return Object.fromEntries(uses.map((name) => [name, owner.values[name] ?? null]))
  }
  let reached = new Map<string, [model: string, record: StoredRecord]>([['', [model.name, owner]]])
  for (const level of levels.slice(0, -1)) {
    const next: typeof reached = new Map()
    const reach = (table: string, records: readonly (StoredRecord | undefined)[]): void => {
      for (const record of records) {
        if (record && isLive(record)) next.set(addressKey(table, record.id), [table, record])
      }
    }
    for (const [table, { id, values }] of reached.values()) {
      const step = level.get(table)
      if (step?.inverse) {
        reach(step.holder, await referrersOf(draft, step, { model: table, id }))
      } else if (step) {
        for (const target of pointedAt(draft, step, values)) {
          reach(target.model, await draft.get(target.model, [target.id]))
        }
      }
    }
    reached = next
  }
  return [...reached.keys()]
    .sort()
    .map((key) => reached.get(key)?.[1].values[uses[0] as string] ?? null)
}
