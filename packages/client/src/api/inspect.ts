import { deepFreeze, isEqual, type Json, type ModelInfo, stampOf } from '@fieldwise/core'
import { isLive, isUncreated } from '../records/record.ts'
import type { FieldInspection, Inspection } from '../records/reports.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

export function inspectRecord(model: ModelInfo, record: StoredRecord): Inspection {
  const { unsent } = record
  const isNew = isUncreated(record)
  const fields: Record<string, FieldInspection> = {}
  for (const { name, shape, reference } of model.fields.values()) {
    const value = record.values[name] ?? null
    const edit = unsent?.edits[name]
    const synced = isNew ? undefined : edit ? edit.base : value
    fields[name] = {
      value,
      synced,
      stamp: stampOf(record, name) || null,
      unsent: isNew || edit !== undefined,
      ...((shape === 'array' || reference) && {
        added: elementsOnlyIn(value, synced),
        removed: elementsOnlyIn(synced, value),
      }),
    }
  }
  const type = unsent ? (unsent.action?.type ?? 'update') : null
  return deepFreeze({ id: record.id, deleted: !isLive(record), unsent: type, fields })
}

function elementsOnlyIn(these: Json | undefined, those: Json | undefined): Json[] {
  const elements = (value: Json | undefined): readonly Json[] =>
    Array.isArray(value) ? value : value == null ? [] : [value]
  return elements(these).filter((one) => !elements(those).some((other) => isEqual(one, other)))
}
