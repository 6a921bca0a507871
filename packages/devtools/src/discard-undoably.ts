import { discard } from '@fieldwise/client'
import type { RecordAddress } from '@fieldwise/core'
import { collectionOf } from './record-listing.ts'
import type { Subject } from './subject.ts'

/** Discards a field's unsent edit, or all of a record's. Resolves to the function that redoes them. */
export async function discardUndoably(
  { db }: Subject,
  { model, id }: RecordAddress,
  field?: string,
): Promise<() => Promise<unknown>> {
  const collection = collectionOf(db, model)
  const before = await collection.inspect(id)
  await discard(collection, id, field === undefined ? undefined : [field])
  const edits = Object.entries(before?.fields ?? {})
    .filter(([name, { unsent }]) => unsent && name === (field ?? name))
    .map(([name, { value }]) => [name, value])
  return async () => {
    if (before?.unsent === 'create' || before?.unsent === 'restore') await collection.restore(id)
    await collection.update(id, Object.fromEntries(edits))
    if (before?.unsent === 'delete') await collection.delete(id)
  }
}
