import { describeValue, FieldwiseError, isObject, NO_STAMP, stampAt } from '@fieldwise/core'
import type { ActivityLog } from '../engine/before-commit.ts'
import type { Draft } from '../records/draft.ts'
import { scanPages } from '../records/reader.ts'
import { ACTIVITY, ACTIVITY_TABLE, rowId } from './activity-table.ts'
import { describeChanges } from './describe-changes.ts'

/** How much `keepActivity` keeps. Whichever bound is reached first counts. */
export interface ActivityOptions {
  /** Default 30. */
  readonly days?: number | undefined
  /** Of all records together. Default 10,000. */
  readonly entries?: number | undefined
}

/** The log with the bounds that readers apply too. */
export interface BoundedLog extends ActivityLog {
  /** The time of the oldest entry to keep. */
  cutoff(now: number): string
}

const HOUR = 3_600_000

/** For the `activity` option: stores what changes each record, in the commit that changes it. */
export function keepActivity(options: ActivityOptions = {}): ActivityLog {
  const { days = 30, entries = 10_000 } = checked(options)
  const trimmedAt = new WeakMap<object, number>()
  const cutoff = (now: number): string => stampAt(Math.max(0, now - days * 24 * HOUR))

  async function record(draft: Draft, isMakingRoom: boolean | undefined): Promise<void> {
    const now = draft.source.now()
    // The log would go on holding what was deleted to make room.
    const most = isMakingRoom ? 0 : entries
    const described = describeChanges(draft, most)
    const isDue = !(Math.abs(now - (trimmedAt.get(draft.source) ?? Number.NaN)) < HOUR)
    if (described.length === 0 && !isDue && most > 0) return
    trimmedAt.set(draft.source, now)

    const [newest] = await draft.scan(ACTIVITY, { reverse: true, limit: 1 })
    let serial = Number(newest?.id ?? 0)
    await trim(draft, rowId(serial + described.length - most), cutoff(now))
    const at = stampAt(now)
    for (const entry of described) {
      const id = rowId(++serial)
      draft.put(ACTIVITY, undefined, { id, values: { id, at, ...entry }, stamp: NO_STAMP })
    }
  }

  const log: BoundedLog = { table: ACTIVITY_TABLE, record, cutoff }
  return log
}

/** Removes the oldest rows: those up to `lastId`, and those from before `cutoff`. */
async function trim(draft: Draft, lastId: string, cutoff: string): Promise<void> {
  for await (const page of scanPages(draft, ACTIVITY, {}, 4)) {
    for (const row of page) {
      if (row.id > lastId && (row.values.at as string) >= cutoff) return
      draft.put(ACTIVITY, row, undefined)
    }
  }
}

function checked(options: ActivityOptions): ActivityOptions {
  const refuse = (found: string): never => {
    const message = `keepActivity takes \`days\` and a whole number of \`entries\`, both from 0, not ${found}.`
    throw new FieldwiseError('invalid-option', message)
  }
  if (!isObject(options)) refuse(describeValue(options))
  for (const [name, value] of Object.entries(options)) {
    const isRightKind =
      name === 'days' ? typeof value === 'number' : name === 'entries' && Number.isInteger(value)
    if (value !== undefined && !(isRightKind && (value as number) >= 0)) {
      refuse(`${name}: ${describeValue(value)}`)
    }
  }
  return options
}
