import { DEVELOPMENT, FieldwiseError, type Json } from '@fieldwise/core'
import type { Entries } from './entries.ts'
import { damaged, jsonOf, type Row } from './row.ts'

/** The one row that every commit replaces, and from which all other rows are found. */
export interface Head {
  /** Tells this database from one that was made under the same name after it was removed. */
  readonly identity: number
  /** Counts every write, including those that only rearrange the indexes. */
  serial: number
  revision: number
  /** Rises when the indexes change, which outdates earlier connections. */
  layout: number
  /** The next number to give to a page. None is used twice. */
  next: number
  state?: Json | undefined
  indexes: Index[]
}

/** Leads from keys to records: the sum of `runs` and `recent`. */
export interface Index {
  readonly table: string
  /** Left out for the table's ids. */
  readonly name?: string | undefined
  runs: readonly Run[]
  /** Changes that are too few for a run of their own. */
  recent: Entries
  /** With the ids: the record page that new records go to. */
  tail?: number | undefined
}

/** Sorted entries in consecutive rows: a directory, a Bloom filter (ids only), then the pages. */
export interface Run {
  readonly key: number
  readonly pages: number
  readonly entries: number
  /** The number of keys that it adds to the index. */
  readonly weight: number
}

/** Removing a run visits each of its rows, so it may not claim more than were ever written. */
export function decodeHead(row: Row): Head {
  const head = jsonOf<Head>(row)
  const isWritten = ({ key, pages }: Run): boolean => key > 0 && key + pages < head.next
  if (head.indexes.every(({ runs }) => runs.every(isWritten))) return head
  throw damaged()
}

export function findIndex(head: Head, table: string, name?: string): Index | undefined {
  return head.indexes.find((index) => index.table === table && index.name === name)
}

export function indexOf(head: Head, table: string, name?: string): Index {
  const index = findIndex(head, table, name)
  if (index) return index
  throw findIndex(head, table)
    ? new FieldwiseError('outdated', `The index "${name}" is gone. Reload.`, { model: table })
    : unknownTable(table)
}

export function unknownTable(table: string): FieldwiseError {
  return new FieldwiseError(
    'storage',
    DEVELOPMENT ? `The storage was opened without "${table}".` : table,
  )
}
