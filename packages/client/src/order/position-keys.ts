import { BASE_62_DIGITS, generateKeyBetween } from 'fractional-indexing'

/** The library recurses once for each digit that two keys share. */
const LONGEST_KEY = 2000

export function isPosition(input: unknown): input is string {
  if (typeof input !== 'string' || input.length > LONGEST_KEY) return false
  try {
    return /^[\da-z]+$/i.test(input) && !!generateKeyBetween(input, null)
  } catch {
    return false
  }
}

/**
 * A position between two others, where `null` is an open end. Its last digits come from `seed`, so
 * two devices that choose the same gap leave room between their choices.
 */
export function positionBetween(low: string | null, high: string | null, seed: string): string {
  let key = generateKeyBetween(low, high)
  // More digits would carry a key that begins the upper one past it.
  while (high?.startsWith(key)) key = generateKeyBetween(low, key)
  return key + digitsOf(seed)
}

/** For a record that came without a position: before the placed ones, and alike on every device. */
export function unplaced(id: string): string {
  return `Y00${digitsOf(id)}`
}

/** Five digits of an FNV-1a hash. None is a zero, in which no key may end. */
function digitsOf(seed: string): string {
  let hash = 0x811c9dc5
  for (let i = 0; i < seed.length; i++)
    hash = Math.imul(hash ^ seed.charCodeAt(i), 0x01000193) >>> 0
  let digits = ''
  for (; digits.length < 5; hash = Math.floor(hash / 61)) digits += BASE_62_DIGITS[1 + (hash % 61)]
  return digits
}
