import {
  describeValue,
  type ErrorContext,
  FieldwiseError,
  messageOf,
  NO_STAMP,
  parseDatestamp,
  type Stamp,
  timeOf,
} from '@fieldwise/core'
import { ExactNumber } from './exact-json.ts'
import type { Habits, TimeExample } from './habits.ts'
import { spellLike } from './time-spelling.ts'

/** Where the API keeps times of change, and how it spells them. */
export interface StampOptions {
  /** `name` has its time in `name` + suffix. Default `Datestamp`, unless `updatedAt` is given. */
  readonly suffix?: string | undefined
  /** The API's name for the record's time of change. It serves fields with no datestamp. */
  readonly updatedAt?: string | undefined
  /** The IANA zone of times that carry no offset. Default UTC. */
  readonly timeZone?: string | undefined
  /** A time as the API spells it, to go by until the API has shown one. */
  readonly example?: string | number | undefined
  /** Reads a spelling of the API's own. A number counts milliseconds since 1970. */
  parse?(value: string | number): Date | string | number | null
  /** Writes a spelling of the API's own. */
  format?(time: Date): string | number
}

/** The last millisecond of a day: what a spelling drops of it tells the spelling's precision. */
const PROBE = 1_772_668_799_999
const DAY = 86_400_000

/** Reads one kind of the API's times, and writes them back as the API spells them. */
export class TimeColumn {
  readonly #kind: string
  readonly #habits: Habits
  readonly #options: StampOptions
  #lastRaw: unknown = null
  #lastStamp: Stamp = NO_STAMP

  constructor(kind: string, habits: Habits, options: StampOptions) {
    this.#kind = kind
    this.#habits = habits
    this.#options = options
  }

  /** Most fields of a record share one time, so the last one is remembered. */
  read(raw: unknown, model?: string, id?: string, field?: string): Stamp {
    if (raw === this.#lastRaw) return this.#lastStamp
    const value = raw instanceof ExactNumber ? raw.digits : raw
    const stamp = this.#parse(value, { model, id, field })
    if (stamp !== NO_STAMP) {
      // Servers trim trailing zeros, so the longest spelling shows the precision.
      const text = String(value).trim()
      const { times } = this.#habits
      if (text.length > (times[this.#kind]?.text.length ?? 0)) {
        times[this.#kind] = { text, isNumber: typeof raw !== 'string' }
      }
    }
    this.#lastRaw = raw
    this.#lastStamp = stamp
    return stamp
  }

  write(time: number): string | number | ExactNumber {
    if (this.#options.format) return this.#options.format(new Date(time))
    const { text, isNumber } = this.example
    const spelled = spellLike(text, time, this.#options.timeZone)
    return isNumber ? new ExactNumber(spelled) : spelled
  }

  get example(): TimeExample {
    const { example = '' } = this.#options
    return this.#habits.times[this.#kind] ?? { text: `${example}`, isNumber: example === +example }
  }

  /** The step of the times that `write` gives, in milliseconds. */
  get precision(): number {
    const written = this.write(PROBE)
    try {
      const value = written instanceof ExactNumber ? +written : written
      const lost = Math.abs(PROBE - timeOf(this.#parse(value, {})))
      return [1, 1000, 60_000].find((step) => !(lost >= step)) ?? DAY
    } catch {
      // `parse` was given without `format`, and does not read the ISO 8601 that stands in.
      return 1
    }
  }

  #parse(value: unknown, place: ErrorContext): Stamp {
    const options = this.#options
    const isOwn = options.parse && value && typeof value !== 'object' && value !== true
    if (!isOwn) return parseDatestamp(value, options, place)
    try {
      const time = options.parse?.(value as string | number)
      return parseDatestamp(typeof time === 'number' ? new Date(time) : time, options)
    } catch (cause) {
      const message = `"${place.field}" is ${describeValue(value)}, which stamps.parse could not read: ${messageOf(cause)}`
      throw new FieldwiseError('invalid-stamp', message, { ...place, cause })
    }
  }
}
