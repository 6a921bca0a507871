import type { RecordAddress, Stamp, Values } from '@fieldwise/core'

/** A record as the server works with it. It is never changed in place. */
export interface ServerRecord extends RecordAddress {
  /** Without the id. A field that was added after the record's last write is absent. */
  readonly values: Values
  /** One per value. */
  readonly stamps: Readonly<Record<string, Stamp>>
  /** `null` when server code made the record for nobody in particular. */
  readonly owner: string | null
  readonly deleted: boolean
  /** The stamp of the latest delete or restore. */
  readonly existence: Stamp
  /** The `existence` with which this transaction made it in a tombstone's place. Not stored. */
  readonly remadeAt?: Stamp
}

export function isRemade({ remadeAt, existence }: ServerRecord): boolean {
  return remadeAt === existence
}

/** A text that only equal addresses share, even when a client makes up the model's name. */
export function addressKey({ model, id }: RecordAddress): string {
  return `${model.length}:${model}${id}`
}

export function bytesOf(values: Values): number {
  return Buffer.byteLength(JSON.stringify(values))
}
