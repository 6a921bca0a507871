import type { Write, WriteGroup } from '@fieldwise/client'
import type { Resource } from '../config/resource.ts'

export function writeOf({ writes }: WriteGroup): Write {
  return writes[0] as Write
}

/**
 * Splits writes into lanes that run side by side. Creates that the API numbers share a lane, so
 * that they get their ids in order. Within it they share a request, where the dialect allows.
 */
export function lanesOf(
  groups: readonly WriteGroup[],
  resourceOf: (group: WriteGroup) => Resource,
): WriteGroup[][][] {
  const lanes = new Map<unknown, WriteGroup[][]>()
  for (const group of groups) {
    const resource = resourceOf(group)
    const { bulkCreate = 1, idempotencyHeader, newId } = resource.dialect
    const most = idempotencyHeader ? 1 : bulkCreate
    const isNumbered = resource.model.idSource === 'server' && !newId
    const owner = writeOf(group).type === 'create' && (isNumbered || most > 1) ? resource : group
    const lane = lanes.get(owner) ?? []
    lanes.set(owner, lane)
    const batch = lane.at(-1)
    if (batch && batch.length < most && !group.inDoubt && !batch[0]?.inDoubt) batch.push(group)
    else lane.push([group])
  }
  return [...lanes.values()]
}
