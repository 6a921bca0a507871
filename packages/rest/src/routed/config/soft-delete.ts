import { describeValue } from '@fieldwise/core'
import type { Row, SoftDelete } from '../../config/dialect.ts'
import type { TimeColumn } from '../../formats/time-column.ts'
import type { SeenHabits } from './seen.ts'

/** The spellings of a flag, each "no" before its "yes". */
const FLAGS = ['0', '1', 'false', 'true', 'n', 'y', 'no', 'yes', 'f', 't', 'off', 'on']

/** Reads and writes the mark of a soft delete. */
export interface Marking {
  /** Whether the API sets the mark on a DELETE. */
  onDelete: boolean | undefined
  /** Throws on a mark that says neither yes nor no. */
  isDeleted(row: Row): boolean
  /** The change that deletes a record at a time, or with no time, restores it. */
  markOf(time?: number): Row
}

export function markingOf(
  { field, type, onDelete }: SoftDelete,
  habits: SeenHabits,
  times: TimeColumn,
): Marking {
  const indexOf = (mark: unknown): number => FLAGS.indexOf(`${mark}`.trim().toLowerCase())
  function flagOf(isDeleted: boolean): unknown {
    const { flag } = habits
    if (typeof flag !== 'string') return flag === undefined ? isDeleted : +isDeleted
    const word = FLAGS[(indexOf(flag) & ~1) + +isDeleted] as string
    return word.replace(/[A-Z]{2}/.test(flag) ? /.*/ : /^./, (part) =>
      /[A-Z]/.test(flag) ? part.toUpperCase() : part,
    )
  }
  return {
    onDelete,
    isDeleted(row) {
      const mark = row[field] ?? ''
      const index = indexOf(mark)
      if (index >= 0) {
        if (typeof mark !== 'boolean') habits.flag = mark as string | number
        return index % 2 === 1
      }
      if (/^(000[01]-|$)/.test(`${mark}`)) return false
      if (type === 'time' || /\d/.test(`${mark}`)) return true
      throw new Error(`"${field}" is ${describeValue(mark)}, which is neither yes nor no.`)
    },
    markOf: (time) => ({
      [field]:
        type === 'flag'
          ? flagOf(time !== undefined)
          : time === undefined
            ? null
            : times.write(Math.floor(time)),
    }),
  }
}
