import { lowerBound } from '@fieldwise/client'

/**
 * Changes to an index, sorted by key. Giving a key a record adds the record's pointer, and taking
 * it away subtracts the same pointer. The index is the sum of all its changes, in any order: a
 * key is present where the sum is not zero.
 */
export type Entries = readonly [keys: readonly string[], pointers: readonly number[]]

export const NO_ENTRIES: Entries = [[], []]

/** The added 1 lets a sum of pointers also tell how many keys it adds: see `weightOf`. */
export function pointerTo(address: number): number {
  return address * 4 + 1
}

export function addressOf(pointer: number): number {
  return (pointer - 1) / 4
}

/** The number of keys that the changes add: 1 for a new key, -1 for a removed, 0 for a moved. */
export function weightOf(pointers: readonly number[]): number {
  let weight = 0
  for (const pointer of pointers) weight += ((pointer + 1) & 3) - 1
  return weight
}

export function sortEntries(changes: ReadonlyMap<string, number>): Entries {
  const keys = [...changes.keys()].sort()
  return [keys, keys.map((key) => changes.get(key) as number)]
}

/** How many of the sorted keys lie before `key`. No key stands for the end. */
export function rankOf(keys: readonly string[], key: string | undefined): number {
  return key === undefined ? keys.length : lowerBound(keys, (other) => other < key)
}

export function sliceEntries([keys, pointers]: Entries, from: string, before?: string): Entries {
  const start = rankOf(keys, from)
  const end = rankOf(keys, before)
  return [keys.slice(start, end), pointers.slice(start, end)]
}

/** Adds up the lists, half against half. Changes that cancel out leave nothing. */
export function sumEntries(lists: readonly Entries[]): Entries {
  if (lists.length < 2) return lists[0] ?? NO_ENTRIES
  const half = lists.length >> 1
  const left = sumEntries(lists.slice(0, half))
  const right = sumEntries(lists.slice(half))
  const [leftKeys, leftPointers] = left
  const [rightKeys, rightPointers] = right
  if (leftKeys.length === 0) return right
  if (rightKeys.length === 0) return left
  const keys: string[] = []
  const pointers: number[] = []
  for (let l = 0, r = 0; l < leftKeys.length || r < rightKeys.length; ) {
    const leftKey = leftKeys[l]
    const rightKey = rightKeys[r]
    const isLeft = rightKey === undefined || (leftKey !== undefined && leftKey < rightKey)
    let pointer = (isLeft ? leftPointers[l++] : rightPointers[r++]) as number
    if (!isLeft && leftKey === rightKey) pointer += leftPointers[l++] as number
    if (pointer === 0) continue
    keys.push((isLeft ? leftKey : rightKey) as string)
    pointers.push(pointer)
  }
  return [keys, pointers]
}
