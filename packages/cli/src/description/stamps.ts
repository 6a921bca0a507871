import { describeValue, NO_STAMP, parseDatestamp, type Stamp, timeOf } from '@fieldwise/core'
import { ExactNumber, type Row } from '@fieldwise/rest'
import { literal } from '../print/source-text.ts'

const DATESTAMP =
  /^(.+?)([_-]?(?:(?:date|time)_?stamp|(?:updated|modified|changed)(?:[_-]?(?:at|on))?))$/i
const UPDATED_AT =
  /^_?(?:(?:(?:last|date)[_-]?)?(?:updated|modified|changed)(?:[_-]?(?:at|on|date|time|date_?time))?|update[_-]?time)$/i
const IN_UTC = /[_-]?(gmt|utc)$/i
const HAS_NO_OFFSET = /^\d{4}\D\d\d?\D\d\d?[T ][\d:.,]+$/
/** More than clocks differ by, and less than any zone does from UTC. */
const AHEAD = 20 * 60_000

export interface StampColumns {
  /** The column of each field's datestamp, by the field's column. */
  readonly datestamps: ReadonlyMap<string, string>
  readonly updatedAt: string | undefined
  /** Columns that are named like a time of change, but that cannot be read as one. */
  readonly unreadable: ReadonlySet<string>
  readonly doubts: readonly string[]
}

/** Whether the column is named like a record's time of change. */
export function isTimeOfChange(column: string): boolean {
  return UPDATED_AT.test(column.replace(IN_UTC, ''))
}

export function isNamedUtc(column: string): boolean {
  return IN_UTC.test(column)
}

/**
 * Finds the columns that tell when a field or a record changed. `isDeclared` says which ones a
 * document calls times, which is enough where no row shows one.
 */
export function inferStamps(
  columns: readonly string[],
  rows: readonly Row[],
  isDeclared: (column: string) => boolean = () => false,
): StampColumns {
  const datestamps = new Map<string, string>()
  const unreadable = new Set<string>()
  const doubts: string[] = []
  const candidates: string[] = []
  const isLocal = (column: string): boolean =>
    !isNamedUtc(column) && rows.some((row) => HAS_NO_OFFSET.test(`${row[column]}`))
  const isAhead = (column: string): boolean =>
    rows.some((row) => timeOf(stampIn(row, column) ?? NO_STAMP) > Date.now() + AHEAD)

  for (const column of columns) {
    const owner = DATESTAMP.exec(column)?.[1]
    const isDatestamp = owner !== undefined && columns.includes(owner)
    if (!isDatestamp && !isTimeOfChange(column)) continue
    const bad = rows.find((row) => stampIn(row, column) === undefined)
    if (bad) {
      unreadable.add(column)
      doubts.push(
        `How ${literal(column)} is spelled: ${describeValue(bad[column])} is no time that reads one way only. It is a plain field here. To merge by it, give stamps.parse and stamps.format.`,
      )
    } else if (isDatestamp) {
      if (rows.length > 0 || isDeclared(column)) datestamps.set(owner, column)
    } else if (isDeclared(column) || rows.some((row) => stampIn(row, column) !== NO_STAMP)) {
      candidates.push(column)
    }
  }

  let updatedAt =
    candidates.find(isNamedUtc) ?? candidates.find((each) => !isLocal(each)) ?? candidates[0]
  if (updatedAt !== undefined && isLocal(updatedAt) && isAhead(updatedAt)) {
    doubts.push(
      `The zone of ${literal(updatedAt)}, which has no offset and is ahead of UTC. It is a plain field here. To merge by it, set stamps.updatedAt and stamps.timeZone.`,
    )
    updatedAt = undefined
  }
  const local = [...datestamps.values(), ...(updatedAt ? [updatedAt] : [])].find(isLocal)
  if (local !== undefined) {
    doubts.push(
      `The zone of ${literal(local)}, which has no offset. If not UTC, set stamps.timeZone.`,
    )
  }
  return { datestamps, updatedAt, unreadable, doubts }
}

/** The columns that Fieldwise keeps itself, and that are therefore no fields. */
export function stampColumnsOf({ datestamps, updatedAt }: StampColumns): string[] {
  return [...datestamps.values(), ...(updatedAt === undefined ? [] : [updatedAt])]
}

/** `undefined` when the value is not a time. */
export function stampIn(row: Row, column: string): Stamp | undefined {
  const value = row[column]
  try {
    return parseDatestamp(value instanceof ExactNumber ? value.digits : value)
  } catch {
    return undefined
  }
}
