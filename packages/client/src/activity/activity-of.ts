import {
  deepFreeze,
  FieldwiseError,
  type IdInput,
  type ModelName,
  type ModelsOf,
  parseId,
  type RecordOf,
} from '@fieldwise/core'
import type { Collection } from '../api/typed-api.ts'
import { pastPrefix } from '../records/index-key.ts'
import { lookUp, scanAll } from '../records/reader.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import {
  ACTIVITY,
  type Activity,
  BY_RECORD,
  type Described,
  recordPrefix,
} from './activity-table.ts'
import type { BoundedLog } from './keep-activity.ts'

/** What has changed the record on this device, newest first. It may be gone, and any id it had will do. */
export async function activityOf<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: IdInput<ModelsOf<S>[Name]>,
): Promise<readonly Activity<RecordOf<S, Name>>[]> {
  const { engine, model } = collectionBehind(collection)
  const log = engine.options.activity as BoundedLog | undefined
  if (!log) {
    const message = 'No activity is kept. Give createDatabase `activity: keepActivity()`.'
    throw new FieldwiseError('invalid-option', message)
  }
  const given = parseId(model, id)
  const rows = new Map<string, StoredRecord>()
  await engine.store.read(async (reader) => {
    const [held] = await lookUp(reader, model.name, [given])
    // The loop also visits the ids that it adds.
    const ids = new Set([given, held?.id ?? given, held?.key ?? given])
    for (const each of ids) {
      const from = recordPrefix(model.name, each)
      const range = { index: BY_RECORD, from, before: pastPrefix(from) }
      for (const row of await scanAll(reader, ACTIVITY, range)) {
        rows.set(row.id, row)
        for (const other of (row.values as Described).ids) ids.add(other)
      }
    }
  })
  const cutoff = log.cutoff(engine.store.now())
  return [...rows.values()]
    .sort((a, b) => (a.id < b.id ? 1 : -1))
    .map(({ values }) => deepFreeze(values) as Described & { at: string })
    .filter(({ at }) => at >= cutoff)
    .map(({ at, origin, change, before, after }) => {
      const entry = { at, origin, change, before: before ?? undefined, after: after ?? undefined }
      return entry as Activity<RecordOf<S, Name>>
    })
}
