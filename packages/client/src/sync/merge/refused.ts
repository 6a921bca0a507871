import type { Stamp } from '@fieldwise/core'
import { isEmpty, mapEntries, withoutUndefined } from '../../records/objects.ts'
import { joinEdits, withoutEdits } from '../../records/queue.ts'
import { inFlight, isRevival, queueOf, viewOf } from '../../records/record-state.ts'
import type { QueuedChange, QueuedEdits } from '../../storage/stored-record.ts'
import { thaw } from './attempts.ts'
import { rejectionOf } from './losses.ts'
import type { Step } from './step.ts'

export interface Refusal {
  /** Names an attempt by its group. Without one, `stamp` names a change in the queue. */
  readonly group?: string | undefined
  readonly stamp?: Stamp | undefined
  readonly reason: string
  /** The fields at fault. The others stay unsent. */
  readonly fields?: readonly string[] | undefined
  /** It gets no entry, since another one stands for it. */
  readonly isUnlisted?: boolean | undefined
  /** It leaves its transaction, which is not undone for it. */
  readonly isApart?: boolean | undefined
}

/** Drops a refused change, or the fields that are blamed, and lists it. A refused create stays. */
export function refuse(step: Step, refusal: Refusal): void {
  const { model, state, strategy } = step
  const { group, stamp, reason, fields, isApart } = refusal
  const change = group
    ? inFlight(state).find((attempt) => attempt.group === group)
    : state.next.find((queued) => queued.stamp === stamp && !queued.refused)
  // A final answer ends all doubt about earlier tries of the same change.
  if (group) state.sent = strategy.isExact ? state.sent.filter((sent) => sent !== change) : []
  if (!change) return
  state.hold = undefined
  const { type } = change
  const transaction = isApart ? undefined : change.transaction
  const index = group ? 0 : state.next.indexOf(change)
  const earlier = state.next.slice(0, index)
  let later = state.next.slice(group ? 0 : index + 1)
  const thawed = thaw(model, change)
  let edits = thawed.edits as QueuedEdits
  const list = (what: QueuedChange['type'], refused: QueuedEdits | undefined): void => {
    step.rejections.push(rejectionOf(step, what, reason, refused))
  }

  if (type === 'create') {
    const create = withoutUndefined({ ...thawed, transaction, key: undefined })
    // References that it had left for later are no edit since, which would give it another try.
    const [rest] = later
    const isRest =
      rest?.type === 'update' &&
      rest.stamp === create.stamp &&
      Object.keys(rest.edits ?? {}).every((name) => model.fields.get(name)?.reference)
    if (isRest) edits = joinEdits([create, later.shift() as QueuedChange])
    later = [{ ...create, edits, refused: true }, ...later]
  } else if (type === 'update') {
    const isBlamed = (name: string): boolean =>
      (model.fields.get(name)?.group ?? [name]).some((member) => fields?.includes(member))
    // Its other fields could not go before a later attempt that has left already.
    if (!transaction && !state.sent[0] && Object.keys(edits).some(isBlamed)) {
      const rest = withoutUndefined({ ...thawed, transaction, key: undefined })
      later = [...withoutEdits([rest], isBlamed), ...later]
      edits = mapEntries(edits, (edit, name) => (isBlamed(name) ? edit : undefined))
    }
  } else if (type === 'delete' ? later[0]?.type === 'create' : !state.base.exists) {
    // What was made on top of it has no record to go to.
    const end = later.findIndex((queued, i) => isRevival(queued) && (i > 0 || type === 'restore'))
    for (const lost of later.splice(0, end < 0 ? later.length : end)) {
      if (!isEmpty(lost.edits)) list(type === 'delete' ? 'update' : type, lost.edits)
      if (lost.transaction) step.broken.push([lost.transaction, reason])
    }
  }
  state.next = [...earlier, ...later]
  if (transaction) step.broken.push([transaction, reason])
  const isDeleted = type === 'create' && !viewOf(model, state.base, queueOf(state)).exists
  if (!refusal.isUnlisted && !isDeleted) list(type, edits)
}
