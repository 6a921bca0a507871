import type { KeyRange, ScanRange } from '@fieldwise/client'
import { addTo } from '@fieldwise/client'
import { hashOf, mayHold } from './bloom-filter.ts'
import { addressOf, type Entries, rankOf, sliceEntries, sumEntries, weightOf } from './entries.ts'
import type { Index, Run } from './head.ts'
import { jsonOf, type Row } from './row.ts'
import { type Directory, filterKey, pageKey } from './run.ts'
import { forEachPage, type Snapshot } from './snapshot.ts'

/** The address of each id's record. Reads only pages whose run's filter may hold one of the ids. */
export async function findAddresses(
  snapshot: Snapshot,
  { runs, recent }: Index,
  ids: readonly string[],
): Promise<(number | undefined)[]> {
  const directoriesAndFilters = await snapshot.load(
    runs.flatMap((run) => [run.key, filterKey(run)]),
    (row, position) => (position % 2 ? row : jsonOf<Directory>(row)),
  )
  const askersByPage = new Map<number, number[]>()
  const sums = ids.map((id, asker) => {
    const hash = hashOf(id)
    for (let r = 0; r < runs.length; r++) {
      if (!mayHold(directoriesAndFilters[2 * r + 1] as Row, hash)) continue
      const page = pageOf(directoriesAndFilters[2 * r] as Directory, id)
      addTo(askersByPage, pageKey(runs[r] as Run, page), asker)
    }
    return pointerOf(recent, id)
  })
  await forEachPage(snapshot, askersByPage, jsonOf<Entries>, (page, asker) => {
    sums[asker] = (sums[asker] as number) + pointerOf(page, ids[asker] as string)
  })
  return sums.map((sum) => (sum ? addressOf(sum) : undefined))
}

export async function scanAddresses(
  snapshot: Snapshot,
  index: Index,
  range: ScanRange,
): Promise<number[]> {
  const addresses: number[] = []
  for await (const [, pointers] of readEntries(snapshot, index, range)) {
    for (const pointer of range.reverse ? [...pointers].reverse() : pointers) {
      if (addresses.length < range.limit) addresses.push(addressOf(pointer))
    }
    if (addresses.length >= range.limit) break
  }
  return addresses
}

/** Reads at most two pages of each run, however many keys lie between them. */
export async function countKeys(
  snapshot: Snapshot,
  { runs, recent }: Index,
  { from = '', before }: KeyRange,
): Promise<number> {
  if (before !== undefined && before <= from) return 0
  const weightBefore = async (run: Run, key: string | undefined): Promise<number> => {
    if (!key) return key === undefined ? run.weight : 0
    const [directory] = (await loadDirectories(snapshot, [run])) as [Directory]
    const page = pageOf(directory, key)
    const [entries] = (await snapshot.load([pageKey(run, page)], jsonOf)) as [Entries]
    return (directory[1][page] as number) + weightOf(sliceEntries(entries, '', key)[1])
  }
  const weights = await Promise.all(
    runs.map(async (run) => (await weightBefore(run, before)) - (await weightBefore(run, from))),
  )
  return weights.reduce((a, b) => a + b, weightOf(sliceEntries(recent, from, before)[1]))
}

const READ_AHEAD = 8

/**
 * The sum of the runs and recent entries, a stretch of keys at a time. A stretch ends where the
 * first run needs another page. In reverse the stretches descend, but each one still ascends.
 */
export async function* readEntries(
  snapshot: Snapshot,
  { runs, recent }: Pick<Index, 'runs' | 'recent'>,
  { from = '', before, reverse, limit }: ScanRange,
): AsyncGenerator<Entries> {
  const directories = await loadDirectories(snapshot, runs)
  while (before === undefined || from < before) {
    let low = from
    let high = before
    const keys: number[] = []
    const keysAhead: number[] = []
    directories.forEach((directory, r) => {
      const run = runs[r] as Run
      const [firstKeys] = directory
      const page = reverse ? rankOf(firstKeys, before) - 1 : pageOf(directory, from)
      if (page < 0) return
      const edge = firstKeys[reverse ? page : page + 1]
      if (edge !== undefined && edge > low && (high === undefined || edge < high)) {
        if (reverse) low = edge
        else high = edge
      }
      keys.push(pageKey(run, page))
      // A long read takes the whole block of pages around this one, to save round trips.
      const block = limit > 1000 ? page - (page % READ_AHEAD) : run.pages
      for (let n = block; n < Math.min(block + READ_AHEAD, run.pages); n++) {
        if (n !== page) keysAhead.push(pageKey(run, n))
      }
    })
    const pages = await snapshot.load([...keys, ...keysAhead], jsonOf<Entries>)
    const lists = [recent, ...pages.slice(0, keys.length)]
    yield sumEntries(lists.map((entries) => sliceEntries(entries, low, high)))
    if (reverse) before = low
    else if (high === undefined) return
    else from = high
  }
}

function loadDirectories(snapshot: Snapshot, runs: readonly Run[]): Promise<Directory[]> {
  return snapshot.load(
    runs.map((run) => run.key),
    jsonOf<Directory>,
  )
}

/** The page on which the key is, or would be. */
function pageOf([firstKeys]: Directory, key: string): number {
  const rank = rankOf(firstKeys, key)
  return firstKeys[rank] === key || rank === 0 ? rank : rank - 1
}

function pointerOf([keys, pointers]: Entries, key: string): number {
  const rank = rankOf(keys, key)
  return keys[rank] === key ? (pointers[rank] as number) : 0
}
