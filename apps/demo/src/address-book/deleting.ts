import { changesOf } from 'fieldwise'
import { filter, firstValueFrom } from 'rxjs'
import { collectionOf } from './collections.ts'
import type { Device } from './device.ts'
import type { Selection } from './forms.ts'

/** For each device, the record whose delete is its latest step. */
const lastDeleted = new WeakMap<Device, Selection>()

export async function deleteRecord(device: Device, selection: Selection): Promise<void> {
  await collectionOf(device.db, selection.model).delete(selection.id)
  lastDeleted.set(device, selection)
  const nextWrite$ = changesOf(device.db).pipe(filter(({ origin }) => origin === 'local'))
  firstValueFrom(nextWrite$, { defaultValue: null }).then(() => lastDeleted.delete(device))
}

/** An undo also returns the links that the delete cleared. `restore` serves for any other delete. */
export function undoDelete(device: Device, { model, id }: Selection): Promise<unknown> {
  const last = lastDeleted.get(device)
  const isLatest = last?.model === model && last.id === id
  return isLatest ? device.history.undo() : collectionOf(device.db, model).restore(id)
}
