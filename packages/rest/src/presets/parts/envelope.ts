import { isObject } from '@fieldwise/core'
import type { Envelope } from '../../config/dialect.ts'

/** Where records lie in a body, each as keys joined by dots, such as `result.items`. */
export interface EnvelopeOptions {
  /** In the reply to a request for a list. A bare array is taken too. */
  readonly list?: string
  /** In a reply about one record. */
  readonly record?: string
  /** In the body of a write. */
  readonly write?: string
}

/** For an API that wraps its records, as in `{ "data": [...] }`. */
export function envelope({ list, record, write }: EnvelopeOptions): Envelope {
  return {
    list: (body) => (Array.isArray(body) ? body : valueAt(body, list)),
    record: (body) => (record ? valueAt(body, record) : body),
    write: (row) =>
      write?.split('.').reduceRight<unknown>((inner, key) => ({ [key]: inner }), row) ?? row,
  }
}

export function valueAt(body: unknown, path: string | undefined): unknown {
  return path?.split('.').reduce((outer, key) => (isObject(outer) ? outer[key] : undefined), body)
}
