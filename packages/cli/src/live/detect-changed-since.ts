import { isObject, NO_STAMP } from '@fieldwise/core'
import type { Dialect, QueryParams, Row } from '@fieldwise/rest'
import { rowsIn } from '../description/dialect.ts'
import { stampIn } from '../description/stamps.ts'
import type { Endpoint, Reply } from './endpoint.ts'

const YEAR = /^\d{4}(?=-)/
const WALL_CLOCK = /^(\d{4}-\d\d-\d\d)([T ])(\d\d:\d\d:\d\d)/
const PARAMS = [
  'updated_since',
  'updatedSince',
  'updated_after',
  'modified_since',
  'modified_after',
  'since',
]

/** Finds a filter on the time of change, by seeing it leave old records out and let newer ones in. */
export async function detectChangedSince(
  endpoint: Endpoint,
  first: Reply,
  dialect: Dialect,
  rows: readonly Row[],
  field: string,
  params: readonly string[] = [`${field}_gte`, `${field}__gte`, ...PARAMS],
): Promise<Dialect['changedSince']> {
  const timeOf = (row: unknown): string => (isObject(row) && stampIn(row, field)) || NO_STAMP
  const timed = rows.filter((row) => timeOf(row) !== NO_STAMP)
  if (timed.length === 0) return undefined
  const newest = timed.reduce((a, b) => (timeOf(b) > timeOf(a) ? b : a))
  const oldest = timed.reduce((a, b) => (timeOf(b) < timeOf(a) ? b : a))
  const isOld = (row: unknown): boolean => timeOf(row) < timeOf(newest)
  // Unless the unfiltered page shows an old record, a filter that is ignored would seem to work.
  // A table that was loaded at once has none, and is asked about other years instead.
  const showsOld = rowsIn(dialect, first.body).some(isOld)
  const latest = String(newest[field])
  if (!showsOld && !YEAR.test(latest)) return undefined
  const yearsOn = (years: number): string => latest.replace(YEAR, (year) => `${+year + years}`)

  // An API that reads the filter in another zone than the column's would hide hours of changes.
  const keepsNewest = async (since: (time: string) => QueryParams): Promise<boolean> =>
    !WALL_CLOCK.test(latest) ||
    rowsIn(dialect, (await endpoint.attempt(since(secondsBefore(latest, 2))))?.body).length > 0
  const works = async (since: (time: string) => QueryParams): Promise<boolean> =>
    (await filters(since)) && keepsNewest(since)
  const filters = async (since: (time: string) => QueryParams): Promise<boolean> => {
    if (!showsOld) {
      // Four years, so that 29 February stays a day.
      const later = await endpoint.attempt(since(yearsOn(4)))
      if (!later || rowsIn(dialect, later.body).length > 0) return false
      return rowsIn(dialect, (await endpoint.attempt(since(yearsOn(-4))))?.body).length > 0
    }
    const recent = await endpoint.attempt(since(latest))
    if (!recent || rowsIn(dialect, recent.body).some(isOld)) return false
    const all = await endpoint.attempt(since(String(oldest[field])))
    return rowsIn(dialect, all?.body).some((row) => timeOf(row) > timeOf(oldest))
  }
  const atLeast = dialect.operators?.atLeast
  if (atLeast && (await works((time) => atLeast(field, time)))) return { field }
  for (const param of params) {
    if (await works((time) => ({ [param]: time }))) return { field, param }
  }
  return undefined
}

/** An earlier time in the same spelling. */
function secondsBefore(time: string, seconds: number): string {
  return time.replace(WALL_CLOCK, (whole, day, separator, clock) => {
    const earlier = new Date(Date.parse(`${day}T${clock}Z`) - seconds * 1000)
    return earlier.toJSON()?.slice(0, 19).replace('T', separator) ?? whole
  })
}
