import { allHeld, type RemoteCall } from '@fieldwise/client'
import { newestStamp, type Stamp, timeOf, type Values } from '@fieldwise/core'

/** A time in whole seconds can hide a second change behind the first. */
const SETTLING_TIME = 2000

/** The parents that a pass over a nested list is to ask. */
export interface Parents {
  /** In the order of their ids. One that has left the device has nothing but its id. */
  readonly due: Values[]
  /** The time of change of every parent on the device. */
  readonly stamps: ReadonlyMap<string, Stamp>
  /** The `since` for the next pass. */
  readonly since: number
}

/**
 * Picks the parents that changed at or after `since`, and those that came, went or changed since
 * the stamps that are `known` from the last pass. Those up to the id `after` are done.
 */
export async function dueParents(
  model: string,
  since: number,
  known: Parents['stamps'] | undefined,
  after: string,
  call: RemoteCall,
): Promise<Parents> {
  const stamps = new Map<string, Stamp>()
  const due = new Map<string, Values>()
  let newest = 0
  for (const parent of await allHeld(call, model)) {
    const stamp = newestStamp(parent)
    const id = `${parent.values.id}`
    stamps.set(id, stamp)
    newest = Math.max(newest, timeOf(stamp) || 0)
    if (!(timeOf(stamp) < since) || (known && known.get(id) !== stamp)) due.set(id, parent.values)
  }
  for (const id of known?.keys() ?? []) if (!stamps.has(id)) due.set(id, { id })
  const ids = [...due.keys()].filter((id) => id > after).sort()
  return {
    due: ids.map((id) => due.get(id) as Values),
    stamps,
    since: Math.min(newest + 1, call.now() - SETTLING_TIME),
  }
}
