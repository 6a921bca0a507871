import { type Json, type RecordAddress, type Stamp, shareStamps } from '@fieldwise/core'
import type { Access } from '../access/grants.ts'
import type { Viewer } from '../access/viewer.ts'
import type { WireRecord } from '../protocol/messages.ts'
import type { ServerRecord } from '../server-record.ts'
import { modelOf, type Store } from '../store.ts'

/**
 * A record as this user may know it; with `fields`, only those. Every record in every reply goes
 * through here, which is what keeps hidden contents hidden.
 */
export function show(
  store: Store,
  viewer: Viewer,
  access: Access,
  { model, id }: RecordAddress,
  record: ServerRecord | undefined,
  fields?: Iterable<string>,
): WireRecord {
  if (!record) return { model, id, deleted: true }
  const info = modelOf(store, model)
  const level = viewer.levelIn(access.grantsOf(record))
  if (!level) return { model, id, outside: true }
  // Whoever had a deleted record's values still has them, and nobody else is to get them.
  if (record.deleted) return { model, id, existence: record.existence || undefined, deleted: true }
  const values: Record<string, Json> = {}
  const byField: Record<string, Stamp> = {}
  for (const field of fields ?? info.fields.keys()) {
    const value = record.values[field]
    if (value === undefined || !info.fields.has(field)) continue
    values[field] = value
    byField[field] = record.stamps[field] as Stamp
  }
  const { stamp, stamps } = shareStamps(byField)
  return {
    model,
    id,
    values,
    stamp,
    stamps,
    existence: record.existence || undefined,
    readOnly: level === 'read' || undefined,
    partial: fields ? true : undefined,
  }
}
