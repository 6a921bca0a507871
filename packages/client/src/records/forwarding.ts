import { type ModelInfo, NO_STAMP } from '@fieldwise/core'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Draft } from './draft.ts'

/** Leaves a row in a record's place that keeps its old id working. */
export function forward(draft: Draft, model: ModelInfo, record: StoredRecord, id: string): void {
  draft.put(model.name, record, { id: record.id, values: {}, stamp: NO_STAMP, movedTo: id })
}
