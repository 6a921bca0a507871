import type { ModelName, RecordOf } from '@fieldwise/core'
import type { Collection } from '../api/typed-api.ts'
import { HIDDEN } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'
import { present } from '../records/record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'

/** The records that `restore` can bring back, the latest to go first. */
export async function deletedOf<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
): Promise<readonly RecordOf<S, Name>[]> {
  const { engine, model } = collectionBehind(collection)
  const hidden = await engine.store.read((reader) => scanAll(reader, model.name, { index: HIDDEN }))
  return hidden
    .filter(({ deletedAt, movedTo }) => deletedAt !== undefined && movedTo === undefined)
    .sort((a, b) => (b.deletedAt as number) - (a.deletedAt as number))
    .map((record) => present(model.name, record) as RecordOf<S, Name>)
}
