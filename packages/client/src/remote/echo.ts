import { isEqual, isObject, type Json } from '@fieldwise/core'

const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"' }

/**
 * Whether a stored value is the one that was sent, give or take what APIs tidy up: spaces, line
 * ends, case, HTML escapes, the spelling of "empty", and the precision of times and fractions.
 */
export function isEchoOf(sent: Json | undefined, stored: Json | undefined): boolean {
  if (isEqual(sent, stored)) return true
  if (sent === undefined || stored === undefined) return false
  if (sent === null || stored === null)
    return stored === null ? isBlank(sent) : !stored || isBlank(stored)
  if (typeof sent === 'number' && typeof stored === 'number') {
    const decimals = Math.min(Math.max(`${stored}`.split('.')[1]?.length ?? 0, 2), 6)
    return sent % 1 !== 0 && Math.abs(sent - stored) < 10 ** -decimals
  }
  if (typeof sent === 'string' && typeof stored === 'string') {
    if (!INSTANT.test(sent)) return tidied(sent) === tidied(stored)
    const time = Date.parse(stored)
    return [1000, 60_000].some(
      (step) => time % step === 0 && Math.abs(Date.parse(sent) - time) < step,
    )
  }
  if (typeof sent !== 'object' || typeof stored !== 'object') return false
  const [mine, theirs] = [sent, stored] as Record<string, Json>[] as [
    Record<string, Json>,
    Record<string, Json>,
  ]
  const hasSameShape = isObject(sent) ? isObject(stored) : sent.length === theirs.length
  return (
    hasSameShape &&
    Object.keys({ ...mine, ...theirs }).every((key) =>
      isEchoOf(mine[key] ?? null, theirs[key] ?? null),
    )
  )
}

function isBlank(value: Json): boolean {
  if (typeof value === 'string') return !value.trim()
  return typeof value === 'object' && Object.keys(value ?? {}).length === 0
}

function tidied(text: string): string {
  return text
    .replace(/&(amp|lt|gt|quot);|&#0?39;/g, (_, name: string) => ENTITIES[name] ?? "'")
    .replace(/\s+/g, ' ')
    .trim()
    .normalize()
    .toLowerCase()
}
