import type { StoredRecord } from '@fieldwise/client'
import { addTo } from '@fieldwise/client'
import { decodePage, readSlot, SLOTS } from './record-page.ts'
import { forEachPage, type Snapshot } from './snapshot.ts'

/** An address is a record page's number and a slot in it. The page's key is minus its number. */
export const addressAt = (key: number, slot: number): number => -key * SLOTS + slot
export const keyAt = (address: number): number => -Math.floor(address / SLOTS)
export const slotAt = (address: number): number => address % SLOTS

export async function readRecords(
  snapshot: Snapshot,
  addresses: readonly (number | undefined)[],
): Promise<(StoredRecord | undefined)[]> {
  const askersByPage = new Map<number, number[]>()
  const records = addresses.map((address, asker): StoredRecord | undefined => {
    if (address !== undefined) addTo(askersByPage, keyAt(address), asker)
    return undefined
  })
  await forEachPage(snapshot, askersByPage, decodePage, (page, asker) => {
    records[asker] = readSlot(page, slotAt(addresses[asker] as number))
  })
  return records
}
