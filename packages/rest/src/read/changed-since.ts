import { MAX_DRIFT, NO_STAMP, type Stamp, stampAt, timeOf } from '@fieldwise/core'
import type { ChangedSince, QueryParams } from '../config/dialect.ts'
import type { Resource } from '../config/resource.ts'

/** The record that changed last, among those that a pull has seen. */
export interface Newest {
  readonly stamp: Stamp
  readonly id: string | undefined
  /** How many records share its millisecond. */
  readonly ties: number
  /** When the device first saw a record of this time. */
  readonly seenAt: number
}

/** When a pull began, by the device's clock and, if its `Date` header tells, the server's. */
export interface PullStart {
  readonly local: number
  readonly remote?: number | undefined
}

/** Up to this many newest records are fetched by every sync, as a witness: see `sinceAfter`. */
const MAX_WITNESSES = 10

export function sinceQuery({ dialect, times }: Resource, since: number): QueryParams {
  const { field, param } = dialect.changedSince as ChangedSince
  const time = String(times.changedSince.write(since))
  return param ? { [param]: time } : (dialect.operators?.atLeast?.(field, time) as QueryParams)
}

/** A row's time of change, or no stamp if it cannot be read. */
export function changedAt({ dialect, times }: Resource, row: unknown): Stamp {
  try {
    const { field } = dialect.changedSince as ChangedSince
    return times.changedSince.read((row as Record<string, unknown>)[field])
  } catch {
    return NO_STAMP
  }
}

/** Returns a function to show each record to, which gives the newest so far. */
export function trackNewest(
  start: Newest | undefined,
  now: number,
): (id: string | undefined, stamp: Stamp) => Newest | undefined {
  // One row from the year 2099 must not make every later change look old.
  const horizon = stampAt(now + MAX_DRIFT)
  let newest = start
  return (id, stamp) => {
    if (stamp === NO_STAMP || stamp > horizon) return newest
    const time = stamp.slice(0, 24)
    if (!newest || time > newest.stamp) newest = { stamp: time, id, ties: 1, seenAt: now }
    else if (time === newest.stamp) newest = { ...newest, ties: newest.ties + 1 }
    return newest
  }
}

/**
 * The time from which the next pull asks for changes.
 *
 * A transaction may commit after a later one, so the window reaches back by `overlap` from the
 * server's time when this pull began. Without a `Date` header, that was at least the newest
 * record's time plus what has passed since it was seen, which needs no clocks to agree.
 *
 * The window also keeps the newest record in view, unless a bulk load gave many the same time. If
 * that record goes missing, the server may have been restored from a backup.
 */
export function sinceAfter(resource: Resource, newest: Newest, start: PullStart): number {
  const { overlap = 10_000, param } = resource.dialect.changedSince as ChangedSince
  const time = timeOf(newest.stamp)
  const settled = (start.remote ?? time + start.local - newest.seenAt) - overlap
  // A parameter of the API's own may well mean "after", not "at or after".
  const steps = newest.ties > MAX_WITNESSES ? 1 : param ? -1 : 0
  return Math.floor(Math.min(settled, time + steps * resource.times.changedSince.precision))
}
