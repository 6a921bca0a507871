import type { PushOutcome, RemoteCall, WriteGroup } from '@fieldwise/client'
import type { Resource } from '../config/resource.ts'
import { concurrently } from '../read/concurrently.ts'
import { remove, restore, update } from './change.ts'
import { create, createAll } from './create.ts'
import { Delivery, endsSync } from './delivery.ts'
import { lanesOf, writeOf } from './lanes.ts'

const WRITERS = { create, update, restore, delete: remove }

/** Sends each group's one write. Once a failure ends the sync, the rest are left untouched. */
export async function push(
  resources: ReadonlyMap<string, Resource>,
  groups: readonly WriteGroup[],
  concurrency: number,
  call: RemoteCall,
): Promise<PushOutcome[]> {
  const outcomes = new Map<WriteGroup, PushOutcome>()
  const resourceOf = (group: WriteGroup): Resource =>
    resources.get(writeOf(group).model) as Resource
  let stop: unknown

  async function deliver(batch: readonly WriteGroup[]): Promise<void> {
    const first = batch[0] as WriteGroup
    const write = writeOf(first)
    const delivery = new Delivery(resourceOf(first), call)
    let results: PushOutcome[] | undefined
    try {
      if (stop) throw stop
      results =
        batch.length > 1
          ? await createAll(delivery, batch.map(writeOf))
          : [await WRITERS[write.type](delivery, write, first)]
    } catch (error) {
      if (endsSync(error)) stop = error
      results = batch.map(() => delivery.failed(error))
    }
    for (const [index, group] of batch.entries()) {
      if (results) outcomes.set(group, results[index] as PushOutcome)
      else await deliver([group])
    }
  }

  await concurrently(lanesOf(groups, resourceOf), concurrency, async (lane) => {
    for (const batch of lane) await deliver(batch)
  })
  return groups.map((group) => outcomes.get(group) as PushOutcome)
}
