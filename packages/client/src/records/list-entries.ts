import { isEqual, type Json, NO_STAMP, type Stamp, stampAt, type Values } from '@fieldwise/core'
import type { Unreadable } from '../remote/remote.ts'
import type { Draft } from './draft.ts'
import { CONFLICTS, REJECTIONS } from './layout.ts'
import { addressKey } from './record.ts'
import type { Conflict, Rejection } from './reports.ts'

type Stored<Listed> = Omit<Listed, 'key' | 'at' | 'reapply' | 'dismiss'> & { readonly redo?: Redo }

/** What `reapply` needs beyond the values that the app sees. */
interface Redo {
  /** For fields that merge by difference: what the difference was taken from. */
  readonly bases?: Values
  /** The record's fields, in case it is gone from the device by then. */
  readonly whole?: Values
  /** The remote has given the id to another record. */
  readonly isDisplaced?: boolean
  /** What lost was a create, so a deleted record of that id may be another one. */
  readonly isNew?: boolean
  /** The stamp of each value that lost. */
  readonly stamps?: Readonly<Record<string, Stamp>>
  /** What lost was a delete. */
  readonly delete?: boolean
}

// A row of either list holds `{ id, at, entry }` as its values.
export type ConflictEntry = Stored<Conflict>
export type RejectionEntry = Stored<Rejection>

/** How the key of an entry starts whose record may show again. */
export const VANISHED = 'gone:'

export function listConflict(draft: Draft, entry: ConflictEntry): void {
  const { redo, keptStamp } = entry
  // No stamp vouches for the delete, so the record may only be out of sight.
  const isUnproved = redo?.whole && !redo.isDisplaced && !keptStamp
  putEntry(draft, CONFLICTS, (isUnproved ? VANISHED : '') + draft.source.randomId(), entry)
}

/** A record has one entry for a change that stays unsent, and one for being unreadable. */
export async function listRejection(
  draft: Draft,
  entry: RejectionEntry,
  kind: string = entry.type,
): Promise<void> {
  const { model, id } = entry
  const key = /create|pull/.test(kind) ? rejectionKey(kind, model, id) : draft.source.randomId()
  const [earlier] = await draft.get(REJECTIONS, [key])
  if (isEqual(earlier?.values.entry, entry)) return
  draft.put(REJECTIONS, earlier, undefined)
  putEntry(draft, REJECTIONS, key, entry)
}

export function listUnreadable(draft: Draft, { model, id = '', error }: Unreadable): Promise<void> {
  return listRejection(draft, { type: 'pull', model, id, reason: error.message, values: {} })
}

export function rejectionKey(type: string, model: string, id: string): string {
  return `${type}:${addressKey(model, id)}`
}

function putEntry(draft: Draft, table: string, id: string, entry: object): void {
  const values = { id, at: stampAt(draft.source.now()), entry: entry as Json }
  draft.put(table, undefined, { id, values, stamp: NO_STAMP })
}
