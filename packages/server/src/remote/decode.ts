import { READ_ONLY, type RemoteRecord, type Unreadable } from '@fieldwise/client'
import {
  FieldwiseError,
  isObject,
  type Json,
  type ModelInfo,
  NO_STAMP,
  parseValue,
  type Stamp,
  SyncError,
} from '@fieldwise/core'
import type { WireRecord } from '../protocol/messages.ts'

/** Guards against a reply from something other than a Fieldwise server. */
export function expectReply(condition: boolean): asserts condition {
  if (condition) return
  throw new SyncError('remote', "The reply is not a Fieldwise server's. Check serverRemote's url.")
}

export function checkRecords(records: unknown, count?: number): readonly WireRecord[] {
  expectReply(Array.isArray(records) && records.every(isRecord))
  expectReply(count === undefined || records.length === count)
  return records
}

/** Fields that this version of the app does not declare stay on the server until it does. */
export function decodeRecord(model: ModelInfo, wire: WireRecord): RemoteRecord | Unreadable {
  const { id, stamp = NO_STAMP, existence, deleted, outside, partial } = wire
  const values: Record<string, Json> = { id }
  let stamps: Record<string, Stamp> | undefined
  try {
    for (const [name, field] of model.fields) {
      const value = wire.values?.[name]
      if (value === undefined) continue
      values[name] = parseValue(model, field, id, value)
      const own = wire.stamps?.[name]
      if (own === undefined) continue
      stamps ??= {}
      stamps[name] = own
    }
  } catch (error) {
    if (!(error instanceof FieldwiseError)) throw error
    return { model: model.name, id, error }
  }
  const memo = wire.readOnly ? READ_ONLY : undefined
  return {
    model: model.name,
    id,
    values,
    stamp,
    stamps,
    existence,
    deleted,
    outside,
    partial,
    memo,
  }
}

function isRecord(record: unknown): record is WireRecord {
  if (!isObject(record)) return false
  const { model, id, values = {}, stamp = '', stamps = {}, existence = '' } = record
  return (
    isObject(values) &&
    isObject(stamps) &&
    [model, id, stamp, existence, ...Object.values(stamps)].every((t) => typeof t === 'string')
  )
}
