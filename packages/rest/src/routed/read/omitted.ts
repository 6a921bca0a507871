import {
  heldRecords,
  isEchoOf,
  type PullPage,
  type RemoteCall,
  type RemoteRecord,
  type Unreadable,
} from '@fieldwise/client'
import { isEqual, type Values } from '@fieldwise/core'
import { concurrently } from '../../read/concurrently.ts'
import { emptyOf } from '../config/empty.ts'
import type { RoutedResource } from '../config/resource.ts'
import { EMPTY, FULL, IN_LIST, IN_READ, noteSeen, wasSeen } from '../config/seen.ts'
import { readRecord } from './record.ts'

/** This many records with a value, and none without, suggest that the API fills a field in. */
const SEVERAL = 3

/**
 * Makes a page of listed records. A field that a row leaves out is unknown. But where lists do show
 * that field and the device holds a value, someone may have cleared it, so that record is read.
 */
export async function pageOf(
  resource: RoutedResource,
  listed: readonly (RemoteRecord | Unreadable)[],
  call: RemoteCall,
): Promise<Pick<PullPage, 'records' | 'unreadable'>> {
  const { model, habits, confirmed } = resource
  const records = listed.filter((record): record is RemoteRecord => !('error' in record))
  const empties: Values = {}
  for (const field of model.fields.values()) {
    const { name } = field
    const shown = records.filter(({ values }) => values[name] !== undefined)
    const isFull = records.every(({ values }) => !isEchoOf(null, values[name] ?? null))
    noteSeen(
      habits,
      name,
      (shown[0] ? IN_LIST : 0) | (isFull ? (shown[SEVERAL - 1] ? FULL : 0) : EMPTY),
    )
    if (shown.length < records.length && wasSeen(habits, name, IN_LIST))
      Object.assign(empties, emptyOf(field))
  }
  const names = Object.keys(empties)
  const lacking = new Map<unknown, RemoteRecord>()
  for (const record of records) {
    const isNews = !record.deleted && confirmed.get(record.id) !== record.stamp
    if (isNews && names.some((name) => !(name in record.values))) lacking.set(record.id, record)
  }
  const held =
    lacking.size > 0 ? await heldRecords(call, model.name, [...lacking.keys()] as string[]) : []

  const read = new Map<unknown, RemoteRecord>()
  await concurrently(held, resource.concurrency, async ({ values }) => {
    const record = lacking.get(values.id) as RemoteRecord
    if (
      names.every(
        (name) => name in record.values || isEqual(values[name] ?? empties[name], empties[name]),
      )
    )
      return
    const found = await readRecord(resource, values, call, { expects: IN_LIST | IN_READ })
    const whole = typeof found === 'object' && !('error' in found.record) ? found.record : record
    if (
      names.some(
        (name) =>
          !(name in record.values) && !isEchoOf(empties[name], whole.values[name] ?? empties[name]),
      )
    )
      confirmed.set(record.id, record.stamp)
    read.set(record.id, { ...whole, values: { ...empties, ...record.values, ...whole.values } })
  })
  return {
    records: read.size > 0 ? records.map((record) => read.get(record.id) ?? record) : records,
    unreadable: listed.filter((record) => 'error' in record),
  }
}
