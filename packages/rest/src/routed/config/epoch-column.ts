import { type Stamp, stampAt, timeOf } from '@fieldwise/core'
import { ExactNumber } from '../../formats/exact-json.ts'
import type { Habits } from '../../formats/habits.ts'
import { type StampOptions, TimeColumn } from '../../formats/time-column.ts'

/**
 * A field's times reach back before 1973, where the size of one number does not tell seconds from
 * milliseconds. So the column takes one unit, that of the middle of the first numbers seen.
 */
export class EpochColumn extends TimeColumn {
  readonly #kind: string
  readonly #habits: Habits

  constructor(kind: string, habits: Habits, options: StampOptions) {
    super(kind, habits, options)
    this.#kind = kind
    this.#habits = habits
  }

  /** Throws a `RangeError` for a number that cannot be in the column's unit. */
  override read(raw: unknown): Stamp {
    if (!isEpoch(raw)) return super.read(raw)
    this.survey(() => [raw])
    const thousands = Math.max(
      0,
      Math.ceil((this.example.text.replace(/\..*/, '').length - 11) / 3),
    )
    const time = Math.floor(Math.round((Number(raw) * 1e6) / 1000 ** thousands) / 1000)
    if (timeOf(stampAt(time)) !== time) throw new RangeError('its column counts in another unit.')
    return stampAt(time)
  }

  survey(values: () => readonly unknown[]): void {
    const { times } = this.#habits
    if (isEpoch(times[this.#kind]?.text)) return
    const numbers = values().filter(isEpoch)
    const size = (value: unknown): number => Math.abs(Number(value))
    const middle = numbers.sort((a, b) => size(a) - size(b))[numbers.length >> 1]
    if (middle === undefined) return
    const thousands = [1e10, 1e14, 1e17].filter((bound) => size(middle) >= bound).length
    const fraction = numbers.some((value) => size(value) % 1) ? '.001' : ''
    times[this.#kind] = {
      text: 1000 ** (3 + thousands) + fraction,
      isNumber: typeof middle !== 'string',
    }
  }
}

/** Whether a value counts from 1970. A text of 12 or 14 digits may spell a date instead. */
function isEpoch(value: unknown): boolean {
  if (typeof value === 'string') return /^(?!(19|20)\d{10}(\d\d)?$)-?\d{9,}(\.\d+)?$/.test(value)
  return value instanceof ExactNumber || (typeof value === 'number' && value !== 0)
}
