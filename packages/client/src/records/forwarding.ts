import { type ModelInfo, stampAt, type Values } from '@fieldwise/core'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Draft } from './draft.ts'

/** Leaves a row in a record's place that keeps its old id working. Its stamp tells when it may go. */
export function forward(draft: Draft, model: ModelInfo, record: StoredRecord, id: string): void {
  draft.put(model.name, record, {
    id: record.id,
    values: {},
    stamp: stampAt(draft.source.now()),
    movedTo: id,
  })
}

/** What `field.key` adds to a model, whose id changes when a record that its key names moves. */
export interface Rekeying {
  idOf(values: Values): string
  /** The remote's record of the old key cannot be given another, so a new one takes its place. */
  replace(draft: Draft, model: ModelInfo, record: StoredRecord, values: Values): Promise<void>
}

export function rekeyingOf(model: ModelInfo): Rekeying | undefined {
  return (model as { rekeying?: Rekeying }).rekeying
}
