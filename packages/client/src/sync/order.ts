import type { RecordAddress } from '@fieldwise/core'
import { addressKey } from '../records/record.ts'
import { targetsOf } from '../records/references.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Part, Unit } from './units.ts'

export interface Step {
  readonly unit: Unit
  /** Units that let go of a record that this one deletes. It waits if one of them fails. */
  readonly releasedBy: readonly Unit[]
  /** It is part of a circle of new records, and has to go without its parents. */
  readonly breaksCircle: boolean
}

/** Whether the remote lacks the record until a create or a restore of it is sent. */
export function isAwaited(record: StoredRecord | undefined): boolean {
  const type = record?.unsent?.action?.type
  return type === 'create' || type === 'restore'
}

/**
 * Sorts units into waves, each free to go once the earlier ones have: a new record before what
 * refers to it, and a delete after what referred to the record. A wave is in order of writing.
 */
export function wavesOf(units: readonly Unit[]): Step[][] {
  const actors = new Map<string, { unit: Unit; isDelete: boolean }>()
  for (const unit of units) {
    for (const { key, record, withAction } of unit.parts) {
      if (withAction) actors.set(key, { unit, isDelete: !isAwaited(record) })
    }
  }
  const needs = new Map(units.map((unit) => [unit, new Set<Unit>()]))
  const neededBy = new Map(units.map((unit) => [unit, new Set<Unit>()]))
  const releasedBy = new Map<Unit, Unit[]>()
  const link = (first: Unit, then: Unit): void => {
    needs.get(then)?.add(first)
    neededBy.get(first)?.add(then)
  }
  const actorOn = ({ model, id }: RecordAddress): ReturnType<typeof actors.get> =>
    actors.get(addressKey(model, id))

  for (const unit of units) {
    for (const part of unit.parts) {
      for (const parent of targetsAfter(part).map(actorOn)) {
        // A record that refers to itself is a circle of one.
        const isOther = parent?.unit !== unit || unit.parts.length === 1
        if (parent && !parent.isDelete && isOther) link(parent.unit, unit)
      }
      for (const parent of targetsBefore(part).map(actorOn)) {
        if (!parent?.isDelete || parent.unit === unit) continue
        link(unit, parent.unit)
        const releasers = releasedBy.get(parent.unit) ?? []
        releasedBy.set(parent.unit, releasers)
        releasers.push(unit)
      }
    }
  }

  const waves: Step[][] = []
  let ready = units.filter((unit) => needs.get(unit)?.size === 0)
  while (needs.size > 0) {
    const breaksCircle = ready.length === 0
    const wave = breaksCircle ? [weakestInCircle(needs)] : ready
    wave.sort((a, b) => +(a.stamp > b.stamp) - +(a.stamp < b.stamp))
    waves.push(wave.map((unit) => ({ unit, releasedBy: releasedBy.get(unit) ?? [], breaksCircle })))
    for (const unit of wave) needs.delete(unit)
    ready = wave.flatMap((unit) =>
      [...(neededBy.get(unit) ?? [])].filter((next) => {
        const rest = needs.get(next)
        return rest?.delete(unit) && rest.size === 0
      }),
    )
  }
  return waves
}

function isDelete({ record, withAction }: Part): boolean {
  return withAction && !isAwaited(record)
}

/** What the record refers to once the part is stored. */
function targetsAfter(part: Part): RecordAddress[] {
  const { model, record, fields, withAction } = part
  if (isDelete(part)) return []
  const sent = withAction ? [...model.fields.keys()] : fields
  return sent.flatMap((field) => targetsOf(model.fields.get(field), record.values[field]))
}

/** What the record refers to on the remote until the part is stored. */
function targetsBefore(part: Part): RecordAddress[] {
  const { model, record } = part
  return (isDelete(part) ? [...model.fields.keys()] : part.fields).flatMap((field) => {
    const edit = record.unsent?.edits[field]
    return targetsOf(
      model.fields.get(field),
      edit ? edit.base : isDelete(part) ? record.values[field] : null,
    )
  })
}

/** Every unit left needs another, so a walk ends in a circle. Prefers optional references. */
function weakestInCircle(needs: ReadonlyMap<Unit, ReadonlySet<Unit>>): Unit {
  const walked = new Set<Unit>()
  let [unit] = needs.keys()
  while (unit && !walked.has(unit)) {
    walked.add(unit)
    ;[unit] = needs.get(unit) ?? []
  }
  const path = [...walked]
  const circle = path.slice(path.indexOf(unit as Unit))
  const canGoAlone = ({ parts }: Unit): boolean =>
    parts.every(({ model }) =>
      [...model.fields.values()].every((f) => !f.reference || f.optional || f.shape === 'array'),
    )
  return circle.find(canGoAlone) ?? (unit as Unit)
}
