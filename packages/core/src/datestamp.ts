import { describeValue, type ErrorContext, FieldwiseError } from './errors.ts'
import { NO_STAMP, type Stamp, stampAt } from './stamp.ts'
import { instantIn } from './time-zone.ts'

export interface DatestampOptions {
  /** The zone of times that carry no offset. Default UTC, never the device's zone. */
  readonly timeZone?: string | undefined
}

/** `toISOString()` of a day that certainly exists: already a stamp, and the commonest input. */
const CANONICAL =
  /^[1-9]\d{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/
const YEAR_FIRST =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:(?:t| +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(z|utc|gmt)?(?:([+-])(\d\d)(?::?(\d\d))?(?: [a-z]{3,5}|\[[\w/+-]+\])?)?)?$/i
const COMPACT = /^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)/i
const HTTP_DATE = /^(?:[a-z]{3}, )?(\d\d?) ([a-z]{3}) (\d{4}) /i
const DOT_NET = /^\\?\/Date\((-?\d+)(?:[+-]\d{4})?\)\\?\/$/
const EPOCH = /^(\d{9,19})(?:\.(\d+))?$/
const DIGITS_OF_A_DATE = /^(?:19|20)\d{10}(?:\d\d)?$/
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ')
const LONGEST = 100

/**
 * Reads a time as backends spell it, at its full precision. An empty or zero time is no stamp.
 * `place` names the record and field in the error.
 */
export function parseDatestamp(
  input: unknown,
  options?: DatestampOptions,
  place?: ErrorContext,
): Stamp {
  if (typeof input === 'string' && CANONICAL.test(input)) return input
  const stamp = read(input, options?.timeZone)
  if (stamp !== undefined) return stamp < '0001-01-02' ? NO_STAMP : stamp
  const subject = place?.field === undefined ? 'The time' : `"${place.field}"`
  const cause = /^\s*\d\d?[-/.]\d\d?[-/.]\d/.test(typeof input === 'string' ? input : '')
    ? 'in which the day and the month could be swapped'
    : 'which is not a time in a known spelling'
  const message = `${subject} is ${describeValue(input)}, ${cause}. Use ISO 8601, or give a stamps.parse function that reads this format.`
  throw new FieldwiseError('invalid-stamp', message, place)
}

function read(input: unknown, timeZone: string | undefined): Stamp | undefined {
  if (input === null || input === undefined) return NO_STAMP
  if (input instanceof Date) return Number.isNaN(+input) ? undefined : stampAt(+input)
  if (typeof input === 'number' || typeof input === 'bigint') {
    return input === 0 ? NO_STAMP : readEpoch(String(input).replace(/^\d+/, padEpoch))
  }
  if (typeof input !== 'string' || input.length > LONGEST) return undefined
  const text = input.trim()
  if (/^(0|0000-00-00.*)?$/.test(text)) return NO_STAMP
  const dotNet = DOT_NET.exec(text)
  if (dotNet) return stampAt(Number(dotNet[1]))
  return readCalendar(text, timeZone) ?? readEpoch(text)
}

function padEpoch(digits: string): string {
  return digits.padStart(9, '0')
}

/** The number of digits tells seconds from milli-, micro- and nanoseconds. */
function readEpoch(text: string): Stamp | undefined {
  const [, whole, fraction = ''] = EPOCH.exec(text) ?? []
  if (!whole || DIGITS_OF_A_DATE.test(whole)) return undefined
  const secondsEnd = whole.length - Math.max(0, Math.ceil((whole.length - 11) / 3)) * 3
  return withFraction(Number(whole.slice(0, secondsEnd)) * 1000, whole.slice(secondsEnd) + fraction)
}

function readCalendar(text: string, timeZone: string | undefined): Stamp | undefined {
  const match =
    YEAR_FIRST.exec(text) ??
    YEAR_FIRST.exec(
      text
        .replace(COMPACT, '$1-$2-$3T$4:$5:$6')
        .replace(HTTP_DATE, (_, day: string, month: string, year: string) => {
          return `${year}-${MONTHS.indexOf(month.toLowerCase()) + 1}-${day} `
        }),
    )
  if (!match) return undefined
  const part = (index: number): number => Number(match[index] ?? 0)
  const day = new Date(0)
  day.setUTCFullYear(part(1), part(2) - 1, part(3))
  const exists = day.getUTCMonth() === part(2) - 1 && part(4) < 24 && part(5) < 60 && part(6) <= 60
  if (!exists || part(10) > 23 || part(11) > 59) return undefined
  const wallTime = +day + ((part(4) * 60 + part(5)) * 60 + part(6)) * 1000
  const offset = (part(10) * 60 + part(11)) * (match[9] === '-' ? -60_000 : 60_000)
  const isZoned = timeZone && !match[8] && !match[9]
  return withFraction(isZoned ? instantIn(wallTime, timeZone) : wallTime - offset, match[7] ?? '')
}

function withFraction(time: number, fraction: string): Stamp {
  const milliseconds = Number(fraction.slice(0, 3).padEnd(3, '0'))
  return stampAt(time + milliseconds) + fraction.slice(3, 21).replace(/0+$/, '')
}
