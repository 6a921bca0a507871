import { activityOf } from '@fieldwise/client'
import type { FieldwiseError, Values } from '@fieldwise/core'
import { type Child, note, table } from './element.ts'
import { collectionOf } from './record-listing.ts'
import { showStamp, showValues } from './show-value.ts'
import type { Subject } from './subject.ts'

const MOST_SHOWN = 50

const CAUSES = { local: 'this device', remote: 'a sync', upkeep: 'tidying' }

/** What has changed one record, or how to have that kept. */
export async function showActivity({ db }: Subject, model: string, id: string): Promise<Child> {
  const entries = await activityOf(collectionOf(db, model), id).catch((error: FieldwiseError) => {
    if (error.code === 'invalid-option') return error
    throw error
  })
  if (entries instanceof Error) return note(entries.message)
  if (entries.length === 0) return note('No change to this record is kept.')
  const rows = entries
    .slice(0, MOST_SHOWN)
    .map(({ at, change, origin, before = {}, after = {} }) => [
      showStamp(at),
      `${change} by ${CAUSES[origin]}`,
      showValues(before as Values),
      showValues(after as Values),
    ])
  return [
    table(['When', 'Change', 'Before', 'After'], rows),
    entries.length > rows.length && note(`And ${entries.length - rows.length} earlier.`),
  ]
}
