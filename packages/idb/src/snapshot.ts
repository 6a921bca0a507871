import type { Head } from './head.ts'
import type { CachedPage, PageCache } from './page-cache.ts'
import { decodeRow, type Row } from './row.ts'

/** The stored data as one head describes it. */
export interface Snapshot {
  readonly head: Head
  /** Pages from the cache, and the missing ones in a single round trip. Do not change them. */
  load<T>(keys: readonly number[], decode: (row: Row, position: number) => T): Promise<T[]>
}

export type FetchRows = (keys: readonly number[]) => Promise<unknown[]>

export function snapshotOf(head: Head, cache: PageCache, fetchRows: FetchRows): Snapshot {
  const { revision } = head
  return {
    head,
    async load<T>(
      keys: readonly number[],
      decode: (row: Row, position: number) => T,
    ): Promise<T[]> {
      const cached = keys.map((key) => cache.get(key, revision))
      const missing = keys.filter((_, i) => !cached[i])
      const fetched = missing.length > 0 ? await fetchRows(missing) : []
      let next = 0
      return keys.map((key, i) => {
        const row = cached[i] ? cached[i].row : (fetched[next++] as Row)
        const page: CachedPage = cached[i] ?? { size: row?.length ?? 0 }
        page.decoded ??= decodeRow(row, (checked) => decode(checked, i))
        page.row = undefined
        if (!cached[i]) cache.set(key, revision, page)
        return page.decoded as T
      })
    },
  }
}

const PAGES_AT_ONCE = 128

/** Visits each page's askers, holding only a few pages at a time. */
export async function forEachPage<Page>(
  snapshot: Snapshot,
  askersByPage: ReadonlyMap<number, readonly number[]>,
  decode: (row: Row) => Page,
  visit: (page: Page, asker: number) => void,
): Promise<void> {
  const allKeys = [...askersByPage.keys()]
  for (let start = 0; start < allKeys.length; start += PAGES_AT_ONCE) {
    const keys = allKeys.slice(start, start + PAGES_AT_ONCE)
    const pages = await snapshot.load(keys, decode)
    keys.forEach((key, i) => {
      for (const asker of askersByPage.get(key) ?? []) visit(pages[i] as Page, asker)
    })
  }
}
