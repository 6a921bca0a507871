/**
 * When a value was written. Stamps order as plain text, so `a > b` means that `a` is newer.
 *
 *     2026-03-04T05:06:07.123Z             a foreign time; `toISOString()` already is a stamp
 *     2026-03-04T05:06:07.123Z456          digits below the millisecond, no trailing zeros
 *     2026-03-04T05:06:07.123Z-0002-k3x9   from a Fieldwise clock: counter (base 36) and replica
 *
 * The empty text is "no stamp", which is older than every stamp.
 */
export type Stamp = string

export const NO_STAMP: Stamp = ''

/** A stamp further ahead than this, in milliseconds, comes from a wrong clock. */
export const MAX_DRIFT = 60_000

const FIRST_TIME = -62_167_219_200_000
const LAST_TIME = 253_402_300_799_999
const LAST_COUNTER = 36 ** 4 - 1
const STAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z(\d{0,17}[1-9])?(-[0-9a-z]{4}-[\w-]{1,40})?$/

/** Checks a stamp that came over the wire or from a file. */
export function isStamp(value: unknown): value is Stamp {
  if (typeof value !== 'string') return false
  return value === NO_STAMP || (STAMP.test(value) && value.startsWith(stampAt(timeOf(value) || 0)))
}

/** Times outside the years 0 to 9999 are pinned to that range, where text order holds. */
export function stampAt(time: number): Stamp {
  return new Date(Math.min(Math.max(time, FIRST_TIME), LAST_TIME)).toISOString()
}

/** Milliseconds since 1970, or `NaN` for no stamp. */
export function timeOf(stamp: Stamp): number {
  return Date.parse(stamp.slice(0, 24))
}

/** The closest stamp of `replica` that beats `stamp`. */
export function stampAfter(stamp: Stamp, replica: string): Stamp {
  const counter = stamp[24] === '-' ? Number.parseInt(stamp.slice(25, 29), 36) : -1
  const isFinerThanClock = counter < 0 && stamp.length > 24
  if (isFinerThanClock || counter === LAST_COUNTER) {
    return `${stampAt(timeOf(stamp) + 1)}-0000-${replica}`
  }
  return `${stamp.slice(0, 24)}-${(counter + 1).toString(36).padStart(4, '0')}-${replica}`
}

/** A stamp far ahead of `now` counts as made at `now`. */
export function believable(stamp: Stamp, now: number): Stamp {
  return timeOf(stamp) > now + MAX_DRIFT ? stampAt(now) : stamp
}

/**
 * The stamp to send for an edit, such that it still beats the value that it replaced once the
 * remote has cut it to `precision` milliseconds. Precision 0 keeps Fieldwise stamps whole.
 */
export function stampToSend(edit: Stamp, replaced: Stamp, precision: number): Stamp {
  if (precision === 0)
    return edit > replaced || !replaced ? edit : stampAfter(replaced, edit.slice(30) || '0')
  const cut = (stamp: Stamp): number => Math.floor(timeOf(stamp) / precision) * precision
  const stamp = edit === NO_STAMP ? NO_STAMP : stampAt(cut(edit))
  return replaced === NO_STAMP || stamp > replaced ? stamp : stampAt(cut(replaced) + precision)
}
