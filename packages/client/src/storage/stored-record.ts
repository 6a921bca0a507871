import type { Json, RecordAddress, Stamp, Stamped, Values } from '@fieldwise/core'

/**
 * A record as a storage holds it: plain JSON, never changed in place. An adapter must give back
 * every member that it was given. A record that is only synced has just `id`, `values`, `stamp`
 * and perhaps `stamps`, so that case is the one worth packing.
 */
export interface StoredRecord extends Stamped {
  readonly id: string
  /** The id that the record had first, when the remote has since given it another. */
  readonly key?: string | undefined
  /** When the device learned that the record is gone. It can be restored until it is purged. */
  readonly deletedAt?: number | undefined
  /** The stamp of the latest delete or restore that the remote told of. */
  readonly existence?: Stamp | undefined
  /** Set on the forwarding row that stays under a record's old id. */
  readonly movedTo?: string | undefined
  readonly unsent?: Unsent | undefined
  /** The remote is not known to have ever had the record. */
  readonly uncreated?: true | undefined
  /**
   * Fields whose synced value this device wrote, and how often it sent that value. With 0 it never
   * did: the value only stands in for the remote's, which is unknown.
   */
  readonly authored?: Readonly<Record<string, 0 | 1 | 2>> | undefined
  /** The record has left the device's share of the data, and stays only until it is sent. */
  readonly outside?: true | undefined
  /** Values of fields that the schema in use does not declare. */
  readonly undeclared?: Values | undefined
  /** The remote's own note on this record, handed back with each write. */
  readonly memo?: Json | undefined
}

/** What the remote does not have yet. The record's own values are `base` with all this applied. */
export interface Unsent {
  /** The value and stamp that the remote last showed, for each field that is edited. */
  readonly base?: Readonly<Record<string, readonly [Json, Stamp]>> | undefined
  /** The remote last showed the record as deleted. */
  readonly isGone?: true | undefined
  /** Frozen changes that were handed to the remote and may have been stored, oldest first. */
  readonly sent?: readonly Attempt[] | undefined
  /** The changes to send, oldest first. */
  readonly next?: readonly QueuedChange[] | undefined
  readonly hold?: Hold | undefined
}

/** One step of the user's on one record. */
export interface QueuedChange {
  readonly type: 'create' | 'update' | 'delete' | 'restore'
  /** When it was made. It keeps this when later edits join it, so it names the change too. */
  readonly stamp: Stamp
  /** Its place among the changes that share its stamp. */
  readonly order?: number | undefined
  /** A record's only change, if it is a create, leaves them out: they are the record's values. */
  readonly edits?: QueuedEdits | undefined
  readonly transaction?: string | undefined
  /** Made by a relation's rule: the `addressKey` of the cascade's root, or `''` on an orphan. */
  readonly follows?: string | undefined
  /** On a delete that was refused before: the cascade goes first this time. */
  readonly insists?: true | undefined
  /** An export holds it too. Both copies send it under this key, so that it counts once. */
  readonly key?: string | undefined
  /** The remote refused this create. It waits for an edit or a retry. */
  readonly refused?: true | undefined
}

export type QueuedEdits = Readonly<Record<string, QueuedEdit>>

export interface QueuedEdit {
  readonly value: Json
  /** None on a default that the app did not give. */
  readonly stamp: Stamp
  /** What it was made on top of. Kept for fields that merge by difference, and in attempts. */
  readonly base?: Json | undefined
  readonly baseStamp?: Stamp | undefined
  /** In an attempt: the stamp that was sent, if it is another. */
  readonly sentAs?: Stamp | undefined
  /** This is the one repeat that an edit gets after a lost race. */
  readonly repeat?: true | undefined
}

export interface Attempt extends QueuedChange {
  /** The key of the group that it was sent in. */
  readonly group: string
  /** Its place in its batch, so that a repeat keeps the order. */
  readonly position?: number | undefined
  /** The stamp that was sent for a create, delete or restore, if it is another. */
  readonly sentAs?: Stamp | undefined
  /** It was sent as a restore, with this as the whole record. */
  readonly whole?: Stamped | undefined
  /** It was discarded, or is back in `next`. It stays so that a late arrival is recognised. */
  readonly isWithdrawn?: true | undefined
  /** The very same write had been sent before. */
  readonly isRepeat?: true | undefined
  /** The remote took this create, but has not shown its record. */
  readonly accepted?: true | undefined
}

/** Why the last sync left a record unsent. */
export interface Hold {
  readonly since: Stamp
  readonly waitingFor?: RecordAddress | undefined
  readonly error?: { readonly code: string; readonly message: string } | undefined
}
