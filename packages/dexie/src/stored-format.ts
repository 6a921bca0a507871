import type { StoredRecord, TableLayout } from '@fieldwise/client'

export const FORMAT_VERSION = 1

/**
 * The adapter's own object store. It holds the manifest, the client's state, and one row whose
 * key is the revision, negated so that a lookup meets it before the traces of its deleted
 * forerunners. That row is the only one in the unique index `HEAD`.
 */
export const META = '#fieldwise'
export const MANIFEST_KEY = 'manifest'
export const STATE_KEY = 'state'
export const HEAD = 'head'
export const HEAD_ROW = { [HEAD]: 0 }

export interface Manifest {
  readonly kind: 'dexie'
  readonly version: number
  /** Tells this database from a later one of the same name. */
  readonly instance: string
  /** How often indexes were rebuilt: one that is dropped and added again may have other keys. */
  readonly rebuilds?: number
  /** By object store, the indexes that every row has its keys for, in Dexie's notation. */
  readonly stores: Readonly<Record<string, string>>
}

/** A record, stored under its id, with one member per index that it has keys in. */
export type Row = Record<string, unknown>

/** Dexie keeps tables in plain objects, and has a `$meta` of its own. */
export function storeName(table: string): string {
  return table in Object.prototype || table === '$meta' || /^[#~]/.test(table) ? `~${table}` : table
}

/** The index's name and key path. A key path must be an identifier; no record member starts so. */
export function indexName(index: string): string {
  return `$${index.replace(/\W/g, (unit) => `$${unit.charCodeAt(0).toString(16)}$`)}`
}

export function storeSpec({ indexes }: TableLayout): string {
  const specs = indexes.map(({ name, multiple }) => (multiple ? '*' : '') + indexName(name))
  // The empty first entry asks for keys that are kept outside the rows.
  return ['', ...specs.sort()].join()
}

export function rowWriter({ indexes }: TableLayout): (record: StoredRecord) => Row {
  const members = indexes.map((index) => ({ index, member: indexName(index.name) }))
  return (record) => {
    const { id, ...rest } = record
    // The id is nearly always among the values, and a second copy would add a tenth to a row.
    const row: Row = id === record.values.id ? rest : { ...record }
    for (const { index, member } of members) {
      const keys = index.keysOf(record)
      if (keys.length > 0) row[member] = index.multiple ? keys : keys[0]
    }
    return row
  }
}

export function recordOf(row: Row): StoredRecord {
  const record: Row = { id: (row.values as Row).id }
  for (const member in row) if (member[0] !== '$') record[member] = row[member]
  return record as unknown as StoredRecord
}

/** Numbers sort before text, so the head row comes first. */
export function requestRevision(tx: IDBTransaction): IDBRequest<number> {
  return tx.objectStore(META).getKey(IDBKeyRange.upperBound(0)) as IDBRequest<number>
}
