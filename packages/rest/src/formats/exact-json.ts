import { isObject } from '@fieldwise/core'

/** Stands in for a number's digits while it passes through `JSON`. No API can know it. */
const MARK = /* @__PURE__ */ Math.random().toString(36).slice(1)
/** Written out, not as `{16}`: V8 then skips through a text many times as fast. */
const LONG_NUMBER = /* @__PURE__ */ new RegExp('[\\d.]'.repeat(16))
const LONG_INTEGER = /* @__PURE__ */ new RegExp(`[^\\d.]${'\\d'.repeat(16)}`)
/** Quotes are matched one by one: a pattern for a whole string overflows on millions of escapes. */
const TOKEN = /\\["\\]|"|[-\d][\d.e+-]{15,}/gi
export const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?$/

/** A JSON number with more digits than JavaScript's numbers keep. */
export class ExactNumber {
  readonly digits: string

  constructor(digits: string) {
    this.digits = digits
  }

  toString(): string {
    return this.digits
  }

  toJSON(): string {
    return MARK + this.digits
  }
}

/** `JSON.parse`, but integers above 2^53, and long fractions if asked, become `ExactNumber`s. */
export function parseExact(text: string, keepFractions: boolean): unknown {
  if (!(keepFractions ? LONG_NUMBER : LONG_INTEGER).test(text)) return JSON.parse(text)
  let isInString = false
  const marked = text.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString
    if (isInString || !NUMERAL.test(token)) return token
    const isKept = token.includes('.')
      ? !keepFractions || String(Number(token)) === token
      : Number.isSafeInteger(Number(token))
    return isKept ? token : `"${MARK}${token}"`
  })
  if (marked.length === text.length) return JSON.parse(text)
  // A reviver would be slower, and deep nesting would overflow its stack.
  const root: Record<string, unknown> = { body: JSON.parse(marked) }
  const holders = [root]
  for (const holder of holders) {
    for (const key in holder) {
      const value = holder[key]
      if (typeof value === 'object' && value) holders.push(value as Record<string, unknown>)
      else if (typeof value === 'string' && value.startsWith(MARK)) {
        holder[key] = new ExactNumber(value.slice(MARK.length))
      }
    }
  }
  return root.body
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value).replace(new RegExp(`"\\${MARK}([\\d.-]+)"`, 'g'), '$1')
}

/** Turns long integers into text and long fractions into numbers. Stops where validation does. */
export function withoutExact(value: unknown, depth = 0): unknown {
  if (value instanceof ExactNumber) return value.digits.includes('.') ? +value : value.digits
  if (depth > 64) return value
  if (Array.isArray(value)) return value.map((item) => withoutExact(item, depth + 1))
  if (!isObject(value)) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, withoutExact(item, depth + 1)]),
  )
}
