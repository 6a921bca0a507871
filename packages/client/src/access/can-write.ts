import { type ModelName, parseId } from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { Collection } from '../api/typed-api.ts'
import { lookUp } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'

/** The `memo` by which a remote marks a record that the user may not write. */
export const READ_ONLY = 'fieldwise:read-only'

/**
 * Whether the user may change the record, or add to it, as of the last sync. It is `false` for a
 * record that the device lacks. Only the Fieldwise server marks records as read-only.
 */
export async function canWrite<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Parameters<Collection<S, Name>['get']>[0],
): Promise<boolean> {
  const { engine, model } = collectionBehind(collection)
  const [record] = await engine.store.read((reader) =>
    lookUp(reader, model.name, [parseId(model, id)]),
  )
  return isLive(record) && record?.memo !== READ_ONLY
}

/** Emits what `canWrite` gives, now and whenever that changes. */
export function watchCanWrite<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Parameters<Collection<S, Name>['get']>[0],
): Observable<boolean> {
  const { engine, model } = collectionBehind(collection)
  return new Observable((subscriber) => {
    let shown: boolean | undefined
    const check = (): void =>
      void canWrite(collection, id).then(
        (answer) => {
          if (answer === shown) return
          shown = answer
          subscriber.next(answer)
        },
        (error) => (error.code === 'closed' ? subscriber.complete() : subscriber.error(error)),
      )
    check()
    return engine.commits$.subscribe({
      next({ origin, changes }) {
        const mayMatter = changes.some(
          ({ table, before, after }) =>
            table === model.name &&
            (before?.memo !== after?.memo || isLive(before) !== isLive(after)),
        )
        // Another tab's commit comes without its changes.
        if (!origin || mayMatter) check()
      },
      complete: () => subscriber.complete(),
    })
  })
}
