import { isEqual, NO_STAMP, stampOf, timeOf } from '@fieldwise/core'
import { mapEntries } from '../../records/objects.ts'
import { withoutEdits } from '../../records/queue.ts'
import { inFlight, isRevival, queueOf } from '../../records/record-state.ts'
import { isEchoOf } from '../../remote/echo.ts'
import type { RemoteConnection } from '../../remote/remote.ts'
import type { Attempt, QueuedEdit } from '../../storage/stored-record.ts'
import { land } from './attempts.ts'
import { baseOfCollision, listLostDelete, listLostEdit, listLostToDelete } from './losses.ts'
import { isBare, mergeVersion } from './pulled.ts'
import type { Pulled, Reply, Step, Strategy } from './step.ts'

/** For a remote that runs our merge: it is asked again about every attempt, and its answer is exact. */
export function mergingRemote(remote: RemoteConnection): Strategy {
  return { isExact: true, precision: (model) => remote.precision(model), recognize, acknowledge }
}

function recognize({ state }: Step, { remote }: Pulled): Set<string> | undefined {
  // Only the answer to the attempt tells whether its amount is in this version.
  if (inFlight(state)[0]) return undefined
  const own = new Set<string>()
  // A stamp names one edit. The remote has one of ours if another copy of this data sent it.
  for (const name in state.next[0] && remote.values) {
    const stamp = stampOf(remote, name)
    // A write that was discarded too late is replaced by the next one, and is no conflict.
    const isLate = ({ edits }: Attempt): boolean =>
      (edits?.[name]?.sentAs ?? edits?.[name]?.stamp) === stamp
    if (state.sent.some(isLate)) own.add(name)
    const last = state.next.map(({ edits }) => edits?.[name]?.stamp).lastIndexOf(stamp)
    const edit = state.next[last]?.edits?.[name]
    if (!edit || stamp === NO_STAMP || (stamp === state.base.stamps[name] && !state.base.uncreated))
      continue
    const landed = state.next.slice(0, last + 1)
    state.next = [...withoutEdits(landed, (field) => field === name), ...state.next.slice(last + 1)]
    state.base.values[name] = edit.value
    own.add(name)
  }
  return own
}

function acknowledge(step: Step, attempt: Attempt, { remote, losses }: Reply): void {
  const { model, id, state } = step
  const { type, edits } = attempt
  const seen = state.base.values
  const before = { ...seen }
  state.sent = state.sent.filter((sent) => sent !== attempt)
  land(step, attempt)
  // The reply shows the record after all the writes of its request, so only the last takes it in.
  const isLast = !inFlight(state)[0]
  if (!remote) return
  const later = queueOf(state)
  const isUndone = later.some((change) => change.type !== 'update')

  if (
    remote.deleted &&
    type === 'create' &&
    isLast &&
    (remote.existence ?? '') < (attempt.sentAs ?? attempt.stamp) &&
    !isBare(remote)
  ) {
    // A server of the first release merges a create into the deleted record, which stays deleted.
    Object.assign(seen, remote.values)
    const again = mapEntries(edits, ({ value, stamp }, name) => ({
      value,
      stamp: stamp || attempt.stamp,
      base: seen[name] ?? null,
    }))
    state.next = [{ type: 'restore', stamp: attempt.stamp, edits: again }, ...state.next]
    state.base.exists = false
    return
  }
  if (remote.deleted && type !== 'delete' && !isUndone && !attempt.isWithdrawn) {
    listLostToDelete(step, [attempt, ...(isLast ? later : [])], remote, isRevival(attempt), 1)
    for (const { transaction } of isLast ? later : []) {
      if (transaction)
        step.broken.push([transaction, `${model.name}/${id} was deleted on the remote.`])
    }
    if (isLast) state.next = []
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
    const base = field.combine && baseOfCollision(field, edit.base ?? null, value, kept)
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
