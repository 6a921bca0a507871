import { addressKey } from '../../records/record.ts'
import { byMaking, OPTIONAL_PARENT, ORDER, PARENT, type Unit } from './plan.ts'
import type { Pushing } from './pushing.ts'

/** A chain of new records that is deeper than this would take a request for each link. */
const DEEP = 8

/**
 * Cuts a plan into batches of groups that can travel side by side. It is lazy: a unit is looked at
 * only once the batches with what it needs have been answered, and stays if they were not stored.
 */
export function* batchesOf(
  pushing: Pushing,
  plan: readonly Unit[],
  size: number,
): Generator<Unit[][]> {
  const { remote, strategy, done, givenUp, holds } = pushing
  let batch: Unit[][] = []
  let writes = 0
  const groups = new Map<Unit, Unit[]>()
  const records = new Set<string>()
  const isDelete = (unit: Unit | undefined): boolean => unit?.first.type === 'delete'

  for (const unit of plan) {
    const { parts, first, needs } = unit
    if (first.stamp > (pushing.dueUntil as string) || parts.some(({ name }) => givenUp.has(name)))
      continue
    if (parts.every(({ change }) => change.refused)) continue
    const keys = parts.map(({ model, id }) => addressKey(model, id))
    const awaited = [...needs].filter(
      ([other, why]) => groups.has(other) && !(why === ORDER && remote.keepsOrder),
    )
    const [chain, fork] = new Set(awaited.map(([other]) => groups.get(other)))
    // Where a group lands whole, a record can go in one with those that it needs.
    const joins =
      chain &&
      !fork &&
      strategy.isExact &&
      unit.depth > DEEP &&
      chain.length < pushing.chainLength &&
      ![unit, chain[0]].some((each) => each?.first.key) &&
      !keys.some((key) => records.has(key))
    // On an API with a unique column, a delete and a create keep their order.
    const changesKind = !strategy.isExact && isDelete(batch[0]?.[0]) !== isDelete(unit)
    if (batch[0] && ((chain && !joins) || changesKind || writes + parts.length > size)) {
      yield batch
      batch = []
      writes = 0
      groups.clear()
      records.clear()
    }

    const canSplit = first.type === 'update' && !unit.isWhole
    const [lacking] =
      [...needs].find(([other, why]) => {
        const isParent = why === PARENT || why === OPTIONAL_PARENT
        return !(groups.has(other) || (isParent ? canSplit || done.has(other) : done.get(other)))
      }) ?? []
    if (lacking) {
      const { model, id } = lacking.parts[0] as Unit['parts'][0]
      const waitingFor = { model, id }
      for (const [i, key] of keys.entries()) {
        if (key !== addressKey(model, id) && !holds.has(key))
          holds.set(key, [parts[i] as Unit['parts'][0], { waitingFor }])
      }
      continue
    }
    // The rest of a transaction stays while a part of it may turn out to be refused.
    const isInQuestion = pushing.refusals.some(({ group: { attempts } }) =>
      attempts.some(
        (other) =>
          other.transaction &&
          other.transaction === first.transaction &&
          byMaking(other, first) < 0,
      ),
    )
    if (isInQuestion) continue

    const group = joins && batch[0] ? chain : []
    if (group.push(unit) === 1) batch.push(group)
    groups.set(unit, group)
    for (const key of keys) records.add(key)
    writes += parts.length
  }
  if (batch[0]) yield batch
}
