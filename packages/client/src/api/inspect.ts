import { deepFreeze, type Json, type ModelInfo, stampOf } from '@fieldwise/core'
import { isLive } from '../records/record.ts'
import { queueOf, stateOf } from '../records/record-state.ts'
import type { FieldInspection, Inspection } from '../records/reports.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

export function inspectRecord(model: ModelInfo, record: StoredRecord): Inspection {
  const state = stateOf(model, record)
  const queue = queueOf(state)
  const fields: Record<string, FieldInspection> = {}
  for (const { name, shape, reference } of model.fields.values()) {
    const value = record.values[name] ?? null
    const synced = record.uncreated ? undefined : (state.base.values[name] ?? null)
    fields[name] = {
      value,
      synced,
      stamp: stampOf(record, name) || null,
      unsent: !!record.uncreated || queue.some(({ edits }) => edits?.[name]),
      ...((shape === 'array' || reference) && {
        added: elementsOnlyIn(value, synced),
        removed: elementsOnlyIn(synced, value),
      }),
    }
  }
  const type = queue.reduce<Inspection['unsent']>(
    (earlier, { type }) => (type === 'update' ? earlier : type),
    record.unsent ? 'update' : null,
  )
  return deepFreeze({ id: record.id, deleted: !isLive(record), unsent: type, fields })
}

function elementsOnlyIn(these: Json | undefined, those: Json | undefined): Json[] {
  const others = new Set([those ?? []].flat().map((other) => JSON.stringify(other)))
  return [these ?? []].flat().filter((one) => !others.has(JSON.stringify(one)))
}
