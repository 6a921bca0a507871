import { FieldwiseError } from '@fieldwise/core'
import type { VettingConnection } from '../../engine/engine.ts'
import type { RemoteConnection } from '../../remote/remote.ts'

/**
 * Makes a write of the app's throw `read-only` where the remote `lacks` it. A change to an unsent
 * create and one that a relation's rule makes may need no request, so they stay allowed.
 */
export function refusingWhatItLacks(
  connection: RemoteConnection,
  lacks: (model: string, type: 'create' | 'update' | 'delete', field?: string) => boolean,
): RemoteConnection {
  const vetting: VettingConnection = {
    ...connection,
    vet(draft) {
      for (const { table: model, after } of draft.changes()) {
        for (const { type, stamp, edits = {}, follows } of after?.unsent?.next ?? []) {
          if (
            type === 'restore' ||
            follows !== undefined ||
            (after?.uncreated && type !== 'create')
          )
            continue
          const edited = Object.keys(edits).filter((name) => edits[name]?.stamp === draft.stamp)
          const field =
            type === 'update' ? edited.find((name) => lacks(model, type, name)) : undefined
          if (!field && !(type !== 'update' && stamp === draft.stamp && lacks(model, type)))
            continue
          const message = `The API has no way to ${type} ${field ? `"${field}"` : 'such a record'}.`
          throw new FieldwiseError('read-only', message, { model, id: after?.id, field })
        }
      }
    },
  }
  return vetting
}
