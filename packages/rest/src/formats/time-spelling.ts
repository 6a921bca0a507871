import { stampAt, zoneOffset } from '@fieldwise/core'

const CALENDAR =
  /^\d{4}([-/]?)\d\d?\1\d\d?(?:([T ])\d\d?(:?)\d\d(:?\d\d)?(?:([.,])(\d+))?([^[]*))?/i
const OFFSET = /([+-])(\d\d):?(\d\d)?/

/** Writes `time` the way that `example` is written, or in ISO 8601 if that way is unknown. */
export function spellLike(example: string, time: number, timeZone: string | undefined): string {
  const [, whole, fraction] = /^(\d+)(\.\d+)?$/.exec(example) ?? []
  if (whole) {
    // As when reading, the number of digits tells seconds from milli-, micro- and nanoseconds.
    const thousands = Math.ceil((whole.length - 11) / 3)
    if (thousands > 0) return time + '000'.repeat(time && thousands - 1)
    return String(fraction ? time / 1000 : Math.floor(time / 1000))
  }
  if (example.includes('/Date(')) return `/Date(${time})/`
  if (/^\w{3}, /.test(example)) return new Date(time).toUTCString()

  const match = CALENDAR.exec(example)
  if (!match) return stampAt(time)
  const [, dash = '', separator, colon = '', seconds, point, digits = '', zone = ''] = match
  const wall = stampAt(time + (zone || !timeZone ? offsetOf(zone) : zoneOffset(time, timeZone)))
  const day = wall.slice(0, 10).replaceAll('-', dash)
  if (!separator) return day
  const clock = wall.slice(11, seconds ? 19 : 16).replaceAll(':', colon)
  const part = point ? point + wall.slice(20, 23).padEnd(digits.length, '0') : ''
  return day + separator + clock + part + zone
}

function offsetOf(zone: string): number {
  const [, sign, hours = 0, minutes = 0] = OFFSET.exec(zone) ?? []
  return (Number(hours) * 60 + Number(minutes)) * (sign === '-' ? -60_000 : 60_000)
}
