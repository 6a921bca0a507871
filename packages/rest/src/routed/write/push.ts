import type { PushOutcome, RemoteCall, WriteGroup } from '@fieldwise/client'
import { concurrently } from '../../read/concurrently.ts'
import { endsSync } from '../../write/delivery.ts'
import { lanesOf, writeOf } from '../../write/lanes.ts'
import type { RoutedResource } from '../config/resource.ts'
import { Lookup } from '../read/lookup.ts'
import { createAll } from './create.ts'
import { Delivery } from './delivery.ts'
import { WRITERS } from './writers.ts'

/** Sends each group's one write. Once a failure ends the sync, the rest are left untouched. */
export async function push(
  resources: ReadonlyMap<string, RoutedResource>,
  groups: readonly WriteGroup[],
  concurrency: number,

  call: RemoteCall,
): Promise<PushOutcome[]> {
  const outcomes = new Map<WriteGroup, PushOutcome>()
  const lookups = new Map(
    [...resources.values()].map((resource) => [resource, new Lookup(resource, call)]),
  )
  const resourceOf = (group: WriteGroup): RoutedResource =>
    resources.get(writeOf(group).model) as RoutedResource
  let stop: unknown

  async function deliver(batch: readonly WriteGroup[]): Promise<void> {
    const first = batch[0] as WriteGroup
    const write = writeOf(first)
    const resource = resourceOf(first)
    const delivery = new Delivery(resource, call, lookups.get(resource) as Lookup)
    let results: PushOutcome[] | undefined
    try {
      if (stop) throw stop
      results =
        batch.length > 1
          ? await createAll(delivery, batch.map(writeOf))
          : [await WRITERS[write.type](delivery, write, first)]
    } catch (error) {
      results = batch.map(() => delivery.failed(error))
    }
    for (const [index, group] of batch.entries()) {
      const outcome = results?.[index]
      if (outcome?.status === 'failed' && endsSync(outcome.error)) stop = outcome.error
      if (outcome) outcomes.set(group, outcome)
      else await deliver([group])
    }
  }

  await concurrently(lanesOf(groups, resourceOf), concurrency, async (lane) => {
    for (const batch of lane) await deliver(batch)
  })
  return groups.map((group) => outcomes.get(group) as PushOutcome)
}
