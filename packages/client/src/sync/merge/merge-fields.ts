import {
  believable,
  type Edit,
  isEqual,
  type Json,
  mergeEdits,
  type Stamp,
  stampOf,
} from '@fieldwise/core'
import { withoutEdits } from '../../records/queue.ts'
import { rebased, viewOf } from '../../records/record-state.ts'
import type { FieldDecision } from '../../records/reports.ts'
import type { RemoteRecord } from '../../remote/remote.ts'
import type { QueuedChange } from '../../storage/stored-record.ts'
import { listLostEdit } from './losses.ts'
import type { Step } from './step.ts'

/** Merges the remote's values into the base, and takes the edits that lose off the queue. */
export function mergeFields(step: Step, remote: RemoteRecord, own: ReadonlySet<string>): void {
  const { model, state, now } = step
  const { base } = state
  // A create that follows a delete starts another record, which nothing merges into.
  const end = state.next.findIndex(({ type }) => type === 'create')
  let queue = end < 0 ? state.next : state.next.slice(0, end)
  const later = state.next.slice(queue.length)
  const view = queue[0] ? viewOf(model, base, queue) : base
  const edits: Record<string, Edit> = {}
  for (const change of queue) {
    for (const name in change.edits) {
      edits[name] ??= {
        value: view.values[name] as Json,
        stamp: view.stamps[name] as Stamp,
        // Where the base is unknown, nothing says that the remote's value is a change.
        base: (base.authored[name] === 0 ? remote : base).values[name] ?? null,
        baseStamp: base.stamps[name] as Stamp,
      }
    }
  }
  const outcomes = mergeEdits(model, edits, remote, { now, unstamped: remote.unstamped })

  for (const [name, field] of model.fields) {
    const shown = remote.values[name]
    if (shown === undefined) continue
    const theirs = [shown, stampOf(remote, name)] as const
    const mine = [view.values[name] as Json, view.stamps[name] as Stamp] as const
    const [edit, outcome] = [edits[name], outcomes[name]]
    const isUnstamped = remote.unstamped?.has(name)
    const isOwn = own.has(name)
    const isSame = isEqual(shown, mine[0])
    const log = (winner: FieldDecision['winner'], reason: FieldDecision['reason']): void => {
      if (!step.isLogging) return
      const [local, localStamp] = mine
      const sides = { local, localStamp, remote: shown, remoteStamp: theirs[1] }
      step.decisions.push({ field: name, winner, reason, ...sides })
    }
    const take = (reason: FieldDecision['reason']): void => {
      if (!isSame) log('remote', reason)
      if (edit) queue = withoutEdits(queue, (dropped) => dropped === name)
    }
    const lose = (from?: Json): void => {
      listLostEdit(step, name, 'remote', mine, theirs, from)
      take('newer')
    }
    const sends = base.authored[name]

    if (!edit || !outcome) {
      // An older stamp over a value that this device wrote shows that it lost a race.
      const hasLostRace =
        sends &&
        theirs[1] < mine[1] &&
        !(isOwn || isUnstamped || isSame) &&
        believable(mine[1], now) === mine[1]
      if (!hasLostRace) take(isOwn ? 'stored-by-remote' : 'only-change')
      // What a counter or a set had gained is no longer known, so it cannot be sent again.
      else if (sends > 1 || field.combine || remote.deleted || queue.some(isDelete)) lose()
      else {
        listLostEdit(step, name, 'local', theirs, mine)
        log('local', 'lost-race')
        const [value, stamp] = mine
        queue = [
          { type: 'update', stamp, edits: { [name]: { value, stamp, repeat: true } } },
          ...queue,
        ]
      }
    } else if (!isOwn || field.combine) {
      const { value, winner, loser } = outcome
      const theyChanged = !isEqual(shown, edit.base)
      const tried = step.strategy.isExact ? [] : [...state.sent, ...queue.filter(({ key }) => key)]
      // An attempt may yet be stored, so even a value that equals the remote's has to follow it.
      const isSettled = !field.group && !tried.some((sent) => sent.edits?.[name])
      const isInDoubt = ({ edits }: QueuedChange): boolean =>
        isEqual(edits?.[name]?.base, edit.base) &&
        !!field.addsOnBoth?.(edit.base, edits?.[name]?.value, shown)
      // Nothing tells whether an amount whose reply was lost is in there. It is never added twice.
      if (!isOwn && tried.some(isInDoubt)) lose(edit.base)
      else if (sends === 0 && !isSame && theirs[1] > mine[1]) lose()
      // Without stamps, an edit that was changed back is no change on this side.
      else if (isUnstamped && isSettled && theyChanged && isEqual(edit.value, edit.base))
        take('only-change')
      else if (winner === 'stored' && loser) lose()
      else if (winner === 'stored') take('newer')
      else {
        if (loser && !isOwn && !(loser === 'stored' && queue.some(isDelete))) {
          const [lost, kept] = loser === 'edit' ? [mine, theirs] : [theirs, mine]
          const from = field.combine && (field.unmerged?.(edit.base, lost[0], value) ?? edit.base)
          const side = loser === 'edit' ? 'remote' : 'local'
          listLostEdit(step, name, side, lost, [value, kept[1]], from)
        }
        if (theyChanged)
          log(winner === 'both' ? 'both' : 'local', winner === 'both' ? 'combined' : 'newer')
        // An equal value is still sent where its newer stamp has to beat a third device's edit.
        if (
          isSettled &&
          (isUnstamped || field.combine) &&
          isEqual(value, shown) &&
          !queue.some((change) => change.transaction && change.edits?.[name])
        )
          take('only-change')
        else if (field.combine) queue = rebase(step, queue, name, shown, value, loser !== 'edit')
      }
    }

    const isKept = isEqual(shown, base.values[name])
    if (isUnstamped || !(isOwn || (isKept && theirs[1] === base.stamps[name])))
      delete base.authored[name]
    if (!isKept) base.values[name] = shown
    base.stamps[name] = theirs[1]
  }
  state.next = later[0] ? [...queue, ...later] : queue
}

/** Moves a field's edits on top of `theirs`, so that the last of them gives `result`. */
function rebase(
  { model }: Step,
  queue: readonly QueuedChange[],
  name: string,
  theirs: Json,
  result: Json,
  mineIsNewer: boolean,
): QueuedChange[] {
  const last = queue.filter(({ edits }) => edits?.[name]).at(-1)
  let value = theirs
  return queue.map((change) => {
    const edit = change.edits?.[name]
    if (!edit) return change
    const base = value
    value = change === last ? result : rebased(model, name, edit, base, mineIsNewer)
    return { ...change, edits: { ...change.edits, [name]: { ...edit, base, value } } }
  })
}

function isDelete({ type }: QueuedChange): boolean {
  return type === 'delete'
}
