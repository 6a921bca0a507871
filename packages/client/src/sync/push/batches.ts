import { addressKey } from '../../records/record.ts'
import { byMaking, isParent, type Part, type Unit } from './plan.ts'
import type { Pushing } from './pushing.ts'

/**
 * Cuts a plan into batches of groups that can travel side by side. It is lazy: a unit is looked at
 * only once the batches with what it needs have been answered, and stays if they were not stored.
 */
export function* batchesOf(
  pushing: Pushing,
  plan: readonly Unit[],
  size: number,
): Generator<Unit[][]> {
  const { strategy, done, givenUp, holds } = pushing
  let batch: Unit[][] = []
  let writes = 0
  const groups = new Map<Unit, Unit[]>()
  const isDelete = (unit: Unit | undefined): boolean => unit?.first.type === 'delete'

  for (const unit of plan) {
    const { parts, first, needs } = unit
    if (first.stamp > (pushing.dueUntil as string) || parts.some(({ name }) => givenUp.has(name)))
      continue
    if (parts.every(({ change }) => change.refused)) continue
    const isTied = [...needs.keys()].some((other) => groups.has(other))
    let group = isTied ? strategy.place?.(pushing, unit, groups) : []
    // On an API with a unique column, a delete and a create keep their order.
    const changesKind = !strategy.isExact && isDelete(batch[0]?.[0]) !== isDelete(unit)
    if (!group || changesKind || writes + parts.length > size) {
      if (batch[0]) yield batch
      batch = []
      group = []
      writes = 0
      groups.clear()
    }

    const canSplit = first.type === 'update' && !unit.isWhole
    const [lacking] =
      [...needs].find(
        ([other, why]) =>
          !(groups.has(other) || (isParent(why) ? canSplit || done.has(other) : done.get(other))),
      ) ?? []
    if (lacking) {
      const [{ model, id }] = lacking.parts as [Part]
      for (const part of parts) {
        const key = addressKey(part.model, part.id)
        if (key !== addressKey(model, id) && !holds.has(key))
          holds.set(key, [part, { waitingFor: { model, id } }])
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

    if (group.push(unit) === 1) batch.push(group)
    groups.set(unit, group)
    writes += parts.length
  }
  if (batch[0]) yield batch
}
