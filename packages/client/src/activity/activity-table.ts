import type { Values } from '@fieldwise/core'
import { keyPart } from '../records/index-key.ts'
import type { TableLayout } from '../storage/storage.ts'

export const ACTIVITY = '$activity'
export const BY_RECORD = 'record'

/** One change to a record, from `activityOf`. */
export interface Activity<Shown = Values> {
  /** When this device stored it, as a UTC ISO string. */
  readonly at: string
  /** `local` is the app, in any tab. `remote` is a sync. `upkeep` is the database's own tidying. */
  readonly origin: 'local' | 'remote' | 'upkeep'
  /** `remove` takes a record off the device without deleting it, as when it is no longer shared. */
  readonly change: 'create' | 'update' | 'delete' | 'restore' | 'remove'
  /** The whole record if it went. Of an update, the fields that changed. */
  readonly before: Partial<Shown> | undefined
  /** The whole record if it came. Of an update, the fields that changed. */
  readonly after: Partial<Shown> | undefined
}

/** A row holds this as its values, with `id` and `at`. */
export type Described = {
  readonly model: string
  /** The record's id at the time, and its first one if that was another. */
  readonly ids: readonly string[]
  readonly origin: Activity['origin']
  readonly change: Activity['change']
  readonly before: Values | null
  readonly after: Values | null
}

/** Rows are numbered without gaps, so the first and the last tell how many there are. */
export function rowId(serial: number): string {
  return `${Math.max(0, serial)}`.padStart(12, '0')
}

export function recordPrefix(model: string, id: string): string {
  return keyPart(model) + keyPart(id)
}

export const ACTIVITY_TABLE: TableLayout = {
  name: ACTIVITY,
  indexes: [
    {
      name: BY_RECORD,
      multiple: true,
      keysOf(row) {
        const { model, ids } = row.values as Described
        return ids.map((id) => recordPrefix(model, id) + row.id)
      },
    },
  ],
}
