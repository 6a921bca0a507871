import type { FieldInfo, ModelInfo, RecordAddress, Stamp, Values } from '@fieldwise/core'
import { addTo } from '../../records/objects.ts'
import { addressKey } from '../../records/record.ts'
import { applyChange, isRevival, queueOf, type RecordState } from '../../records/record-state.ts'
import { targetsOf } from '../../records/references.ts'
import type { QueuedChange } from '../../storage/stored-record.ts'
import type { Entry } from '../ledger.ts'

/** One record's share in a unit. */
export interface Part extends RecordAddress {
  /** Names the change through the whole sync, also when its record gets another id. */
  readonly name: string
  readonly change: QueuedChange
  /** The record's values on the remote until the change is stored. */
  readonly before: Values
}

/** Changes that go to the remote as one group: one change, or a transaction that can land whole. */
export interface Unit {
  readonly parts: Part[]
  /** Its first change, which gives it its place in the user's order. */
  readonly first: QueuedChange
  /** What must be stored before it. */
  readonly needs: Map<Unit, Need>
  /** It is a transaction that goes as one group. */
  readonly isWhole: boolean
  /** It is in a circle of new records, and has to go before one that it refers to. */
  breaksCircle?: boolean
}

// Why one unit needs another. A circle is cut where the need is weakest.
/** It refers to a record that the other creates, and could go without that reference. */
const OPTIONAL_PARENT = 0
/** It deletes a record that the other lets go of. */
const RELEASE = 1
const PARENT = 2
/** It comes later in the same record's queue, or follows from the other. */
const QUEUE = 3
/** The same, for two updates: only their order counts. */
export const ORDER = 4
type Need = number

export function isParent(why: Need): boolean {
  return why === PARENT || why === OPTIONAL_PARENT
}

export interface PlanRules {
  /** The remote can store a transaction whole. */
  readonly isExact: boolean
  /**
   * Cascades that could not go in the usual way. On a remote that is exact, they are too large and
   * go in parts. On any other, the root cannot be deleted before the records that refer to it.
   */
  readonly stubborn: ReadonlySet<string | undefined>
}

/**
 * Orders all queued changes. What each needs comes from what it recorded when the user made it:
 * the references that it sets and the ones that it replaces, never a record's current values.
 */
export function planOf(entries: readonly Entry[], { isExact, stubborn }: PlanRules): Unit[] {
  const units: Unit[] = []
  const wholes = new Map<string, Unit>()
  const byChange = new Map<QueuedChange, Unit>()
  const states = new Map<string, RecordState>()
  const steps: [ModelInfo, Part, Unit][] = []
  const need = (unit: Unit, first: Unit | undefined, why: Need): void => {
    if (!first || first === unit) return
    const known = unit.needs.get(first) ?? why
    // Two updates that need each other for another reason too cannot travel together.
    unit.needs.set(first, known === why ? why : Math.min(Math.max(known, why), QUEUE))
  }

  for (const { model, record, state } of entries) {
    const { id, key = id } = record
    states.set(addressKey(model.name, id), state).set(addressKey(model.name, key), state)
    const version = { values: state.base.values, stamps: {}, exists: true }
    let last: QueuedChange | undefined
    for (const change of queueOf(state)) {
      const { type, stamp, transaction = '' } = change
      const name = `${addressKey(model.name, key)} ${type} ${stamp}`
      const part = { model: model.name, id, name, change, before: version.values }
      version.values = { ...version.values }
      applyChange(model, version, change)
      let unit = wholes.get(transaction)
      if (!unit) {
        const isWhole = !!transaction && isExact && !stubborn.has(transaction)
        unit = { parts: [], first: change, needs: new Map(), isWhole }
        units.push(unit)
        if (isWhole) wholes.set(transaction, unit)
      }
      unit.parts.push(part)
      byChange.set(change, unit)
      steps.push([model, part, unit])
      need(
        unit,
        last && byChange.get(last),
        type === 'update' && last?.type === type ? ORDER : QUEUE,
      )
      last = change
    }
  }

  const deletesOf = (key: string): QueuedChange[] => {
    const state = states.get(key)
    return state ? queueOf(state).filter(({ type }) => type === 'delete') : []
  }
  /** The delete that a change follows from, if that is to go before it. */
  const rootOf = ({ type, follows, transaction }: QueuedChange): QueuedChange | undefined => {
    // An API may delete what still refers to the root, so there such references go first.
    if (!follows || !(isExact || (type === 'delete' && !stubborn.has(transaction))))
      return undefined
    const root = deletesOf(follows).find((change) => change.transaction === transaction)
    return isExact || !root?.insists ? root : undefined
  }

  for (const [model, { change, before }, unit] of steps) {
    const { type, edits } = change
    const root = rootOf(change)
    for (const [name, field] of model.fields) {
      if (!field.reference) continue
      const edit = edits?.[name]
      const after = edit ? edit.value : type === 'delete' ? null : before[name]
      for (const target of edit || type === 'restore' ? targetsOf(field, after) : []) {
        const state = states.get(addressKey(target.model, target.id))
        const parent = state && awaitedOf(state, edit?.stamp || change.stamp)
        need(unit, parent && byChange.get(parent), canLeaveOut(field) ? OPTIONAL_PARENT : PARENT)
      }
      if (type === 'create' || !(edit || type === 'delete')) continue
      const kept = new Set([after].flat())
      const released = [before[name] ?? []].flat().filter((text) => !kept.has(text))
      for (const target of targetsOf(field, released)) {
        for (const deletion of deletesOf(addressKey(target.model, target.id))) {
          if (deletion !== root) need(byChange.get(deletion) as Unit, unit, RELEASE)
        }
      }
    }
  }
  // An API may cascade by itself, so the root waits for all that the rest of its cascade does.
  const followers = new Map(steps.map(([, { change }, unit]) => [unit, rootOf(change)]))
  for (const [unit, root] of followers) {
    const first = root && byChange.get(root)
    if (!first || first === unit) continue
    for (const other of unit.needs.keys())
      if (followers.get(other) !== root) need(first, other, RELEASE)
    need(unit, first, QUEUE)
  }
  for (const { parts } of wholes.values()) parts.sort((a, b) => byMaking(a.change, b.change))
  return inOrder(units)
}

/** The create or restore that a reference to this record, made at `stamp`, has to wait for. */
export function awaitedOf(state: RecordState, stamp: Stamp): QueuedChange | undefined {
  const revivals = queueOf(state).filter(isRevival)
  const replacing = revivals.filter((change) => change.type === 'create' && change.stamp <= stamp)
  return replacing.at(-1) ?? (state.base.exists ? undefined : revivals[0])
}

export function canLeaveOut({ optional, shape }: FieldInfo): boolean {
  return optional || shape === 'array'
}

export function byMaking(a: QueuedChange, b: QueuedChange): number {
  return a.stamp === b.stamp ? (a.order ?? 0) - (b.order ?? 0) : a.stamp < b.stamp ? -1 : 1
}

/** Each unit comes after all that it needs, and otherwise in the order of making. */
function inOrder(units: readonly Unit[]): Unit[] {
  const lacking = new Map(units.map((unit) => [unit, new Set(unit.needs.keys())]))
  const neededBy = new Map<Unit, Unit[]>()
  for (const unit of units) for (const first of unit.needs.keys()) addTo(neededBy, first, unit)
  const ordered: Unit[] = []
  let ready = units.filter(({ needs }) => needs.size === 0)
  while (lacking.size > 0) {
    if (!ready[0]) ready = cutCircle(lacking)
    const wave = ready.sort((a, b) => byMaking(a.first, b.first))
    ready = []
    for (const unit of wave) {
      ordered.push(unit)
      lacking.delete(unit)
      for (const next of neededBy.get(unit) ?? []) {
        const rest = lacking.get(next)
        if (rest?.delete(unit) && rest.size === 0) ready.push(next)
      }
    }
  }
  return ordered
}

/** Every unit left needs another, so a walk ends in a circle. Gives the unit that the cut frees. */
function cutCircle(lacking: ReadonlyMap<Unit, Set<Unit>>): Unit[] {
  const walk = new Map<Unit, Unit>()
  let [unit] = lacking.keys() as unknown as [Unit]
  while (!walk.has(unit)) {
    const [next] = lacking.get(unit) as unknown as [Unit]
    walk.set(unit, next)
    unit = next
  }
  const edges = [...walk]
  const strength = ([from, to]: [Unit, Unit]): number => from.needs.get(to) as Need
  const [[from, to]] = edges
    .slice(edges.findIndex(([start]) => start === unit))
    .sort((a, b) => strength(a) - strength(b)) as [[Unit, Unit]]
  from.needs.delete(to)
  from.breaksCircle = true
  const rest = lacking.get(from)
  rest?.delete(to)
  return rest?.size === 0 ? [from] : []
}
