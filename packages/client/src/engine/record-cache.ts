import type { Reader } from '../records/reader.ts'
import type { StoredChange } from '../storage/storage.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

const MOST_PER_TABLE = 20_000

/**
 * The records that the app has lately seen, which are the ones that it edits next: a write to one
 * reaches live queries without waiting for a read. Only writers use it, as a commit made from a
 * stale entry is refused by its revision.
 */
export class RecordCache {
  readonly #tables = new Map<string, Map<string, StoredRecord>>()

  remember(table: string, records: readonly (StoredRecord | undefined)[]): void {
    let cached = this.#tables.get(table)
    if (!cached || cached.size + records.length > MOST_PER_TABLE) {
      cached = new Map()
      this.#tables.set(table, cached)
    }
    for (const record of records.slice(0, MOST_PER_TABLE)) if (record) cached.set(record.id, record)
  }

  /** Keeps entries current. With `isFresh`, takes in the changed records too. */
  apply(changes: readonly StoredChange[], isFresh: boolean): void {
    for (const { table, id, after } of changes) {
      const wasCached = this.#tables.get(table)?.delete(id)
      if (wasCached || isFresh) this.remember(table, [after])
    }
  }

  clear(): void {
    this.#tables.clear()
  }

  /** The reader for writers. It lets the adapter answer from its own cache too. */
  over(reader: Reader): Reader {
    return {
      ...reader,
      get: async (table, ids) => {
        const cached = this.#tables.get(table)
        return cached && ids.every((id) => cached.has(id))
          ? ids.map((id) => cached.get(id))
          : reader.get(table, ids, true)
      },
      scan: (table, range) => reader.scan(table, range, true),
    }
  }
}
