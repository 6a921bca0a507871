import {
  believable,
  type Edit,
  type Edits,
  isEqual,
  type Json,
  type ModelInfo,
  mergeEdits,
  NO_STAMP,
  parseValue,
  type Stamp,
  stampToSend,
} from '@fieldwise/core'
import type { WireLoss, WireWrite } from '../protocol/messages.ts'
import type { ServerRecord } from '../server-record.ts'

export interface Merged {
  readonly record: ServerRecord
  readonly losses: readonly WireLoss[]
}

/** What a create merges into when the id is new. */
export function blankRecord(model: string, id: string, owner: string | null): ServerRecord {
  return { model, id, values: {}, stamps: {}, owner, deleted: false, existence: NO_STAMP }
}

/** Decides a write against the stored record. */
export function mergeWrite(
  model: ModelInfo,
  write: WireWrite,
  edits: Edits,
  stored: ServerRecord,
  now: number,
): Merged {
  const values: Record<string, Json> = { ...stored.values }
  const stamps: Record<string, Stamp> = { ...stored.stamps }
  const losses: WireLoss[] = []
  const news = write.type === 'create' ? unseenEdits(edits, stored) : edits
  const outcomes = mergeEdits(model, news, { ...stored, stamp: NO_STAMP }, { now })
  for (const [field, info] of model.fields) {
    const [edit, outcome] = [news[field], outcomes[field]]
    if (!edit || !outcome) continue
    const { value, winner, loser } = outcome
    const old = { value: stored.values[field] ?? null, stamp: stored.stamps[field] ?? NO_STAMP }
    if (loser) {
      const lost = loser === 'edit' ? edit : old
      const place = { model: model.name, id: stored.id, field }
      losses.push({ ...place, loser, value: lost.value, stamp: lost.stamp })
    }
    if (winner === 'stored') continue
    values[field] = winner === 'both' ? parseValue(model, info, stored.id, value) : value
    stamps[field] = risingStamp(edit.stamp, old.stamp)
  }
  return {
    record: { ...stored, values, stamps, ...existenceAfter(model, write, stored, now) },
    losses,
  }
}

/** A field's stamp never goes back, even when the edit that wins comes from a slow clock. */
export function risingStamp(stamp: Stamp, stored: Stamp): Stamp {
  return stored === NO_STAMP ? stamp : stampToSend(stamp, stored, 0)
}

/**
 * A create that meets a stored record brings neither its unstamped defaults, nor what is there
 * already: after an import, two devices send the same create, and a counter must not double.
 */
function unseenEdits(edits: Edits, stored: ServerRecord): Edits {
  const isNews = ([field, { value, stamp }]: [string, Edit]): boolean =>
    stored.values[field] === undefined ||
    (stamp !== NO_STAMP &&
      (stamp !== stored.stamps[field] || !isEqual(value, stored.values[field])))
  return Object.fromEntries(Object.entries(edits).filter(isNews))
}

/** Whether a record exists is a fact of its own, which the latest word on it decides. */
function existenceAfter(
  model: ModelInfo,
  write: WireWrite,
  stored: ServerRecord,
  now: number,
): Partial<ServerRecord> {
  // Only under a composite key do two devices make one record, so only there does a create compete.
  const isSilent = write.type === 'update' || (write.type === 'create' && model.idSource !== 'key')
  const existence = believable(write.stamp, now)
  if (isSilent || existence < stored.existence) return {}
  return { existence, deleted: write.type === 'delete' }
}
