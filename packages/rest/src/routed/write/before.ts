import type { Write } from '@fieldwise/client'
import type { Values } from '@fieldwise/core'
import { type Found, knownOf } from '../read/record.ts'
import type { Delivery } from './delivery.ts'

/** A record as it was read just before a write. */
export interface Before extends Found {
  /** All that is known of its values. */
  readonly values: Values
}

/** Proves that the record's URL gives this record, and tells what the write is about to replace. */
export async function readBefore(
  delivery: Delivery,
  write: Write,
): Promise<Before | 'gone' | 'unsure'> {
  const { resource, call, lookup } = delivery
  const known = await knownOf(resource, write.id, call)
  const found = await delivery.find(known, { wanted: Object.keys(write.edits) }, lookup)
  if (typeof found === 'string') return found
  return { ...found, values: { ...known, ...valuesIn(found) } }
}

/** None, if the record does not fit the schema. */
export function valuesIn({ record }: Found): Values {
  return 'values' in record ? record.values : {}
}
