import type { Json, ModelInfo } from '@fieldwise/core'

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8))

/**
 * A value as text that orders as the value does, also with more text after it. IndexedDB cannot
 * index `null` or booleans, and every adapter can order text.
 */
export function keyPart(value: Json | undefined): string {
  if (typeof value === 'string') {
    const isPlain = !value.includes('\0') && !value.includes('\x01')
    return `'${isPlain ? value : value.replaceAll('\x01', '\x01\x02').replaceAll('\0', '\x01\x01')}\0`
  }
  if (typeof value === 'number') {
    bits.setFloat64(0, value + 0)
    const high = bits.getUint32(0) ^ (value < 0 ? -1 : 1 << 31)
    const low = bits.getUint32(4) ^ (value < 0 ? -1 : 0)
    return `$${(hex(high) + hex(low)).replace(/0+$/, '')}\0`
  }
  if (typeof value === 'boolean') return value ? '#1\0' : '#0\0'
  return value == null ? '\0' : '~\0'
}

function hex(word: number): string {
  return (word >>> 0).toString(16).padStart(8, '0')
}

/** The lowest text past everything that starts with `prefix`, if there is any. */
export function pastPrefix(prefix: string): string | undefined {
  let end = prefix.length
  while (prefix[end - 1] === '\uffff') end--
  if (end === 0) return undefined
  return prefix.slice(0, end - 1) + String.fromCharCode(prefix.charCodeAt(end - 1) + 1)
}

/** The order of values in queries, which is the order of their `keyPart`. */
export function compareValues(a: Json | undefined, b: Json | undefined): number {
  if (a === b) return 0
  if (typeof a === typeof b && typeof a !== 'object') return (a as string) < (b as string) ? -1 : 1
  return rankOf(a) - rankOf(b)
}

function rankOf(value: Json | undefined): number {
  return value == null ? -1 : ['boolean', 'number', 'string', 'object'].indexOf(typeof value)
}

/** What a value of `field` is ordered by: itself, unless its type sorts otherwise than it reads. */
export function sortable(model: ModelInfo, field: string, value: Json | undefined): Json {
  return value == null ? null : (model.sortKeys.get(field)?.(value) ?? value)
}
