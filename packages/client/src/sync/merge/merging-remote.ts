import { isEqual, stampOf, timeOf } from '@fieldwise/core'
import { inFlight, isRevival, queueOf } from '../../records/record-state.ts'
import { isEchoOf } from '../../remote/echo.ts'
import type { RemoteConnection } from '../../remote/remote.ts'
import type { Attempt, QueuedEdit } from '../../storage/stored-record.ts'
import { land } from './attempts.ts'
import { listLostDelete, listLostEdit, listLostToDelete } from './losses.ts'
import { dropAsDeleted, mergeVersion } from './pulled.ts'
import type { Reply, Step, Strategy } from './step.ts'

/** For a remote that runs our merge: it is asked again about every attempt, and its answer is exact. */
export function mergingRemote(remote: RemoteConnection): Strategy {
  return { isExact: true, precision: (model) => remote.precision(model), recognize, acknowledge }
}

/** Only the answer to an attempt tells whether its amount is in a version. */
function recognize({ state }: Step): Set<string> | undefined {
  return inFlight(state)[0] ? undefined : new Set()
}

function acknowledge(step: Step, attempt: Attempt, { remote, losses }: Reply): void {
  const { model, id, state } = step
  const { type, edits } = attempt
  const before = { ...state.base.values }
  state.sent = state.sent.filter((sent) => sent !== attempt)
  land(step, attempt)
  // The reply shows the record after all the writes of its request, so only the last takes it in.
  const isLast = !inFlight(state)[0]
  if (!remote) return
  const later = queueOf(state)
  const isUndone = later.some((change) => change.type !== 'update')

  if (remote.deleted && type !== 'delete' && !isUndone && !attempt.isWithdrawn) {
    listLostToDelete(step, [attempt, ...(isLast ? later : [])], remote, isRevival(attempt), 1)
    if (isLast) dropAsDeleted(step)
  }
  if (!remote.deleted && type === 'delete' && !isUndone && !remote.outside)
    listLostDelete(step, attempt, remote)

  for (const loss of remote.deleted ? [] : (losses ?? [])) {
    const { field: name, value, stamp, loser } = loss
    const [field, edit] = [model.fields.get(name), edits?.[name]]
    if (loss.model !== model.name || loss.id !== id || !field || !edit) continue
    // A value that this device had seen is replaced, not lost.
    if (loser === 'stored' && type !== 'create' && isEqual(value, before[name])) continue
    const kept = remote.values[name] ?? null
    const base =
      field.combine && (field.unmerged?.(edit.base ?? null, value, kept) ?? edit.base ?? null)
    const winner = loser === 'edit' ? 'remote' : 'local'
    listLostEdit(step, name, winner, [value, stamp], [kept, stampOf(remote, name)], base)
  }
  if (!isLast) return
  // The remote may have kept another's value. One that it only corrected keeps its time.
  const isOwn = ([name, { value, stamp, sentAs = stamp }]: [string, QueuedEdit]): boolean =>
    isEchoOf(value, remote.values[name]) || timeOf(stampOf(remote, name)) === timeOf(sentAs)
  const own = Object.entries(edits ?? {}).filter(isOwn)
  state.sent = []
  mergeVersion(step, remote, new Set(own.map(([name]) => name)))
}
