import { isEqual, type ModelInfo } from '@fieldwise/core'
import type { QueuedChange, QueuedEdit } from '../storage/stored-record.ts'
import { isEmpty, mapEntries, withoutUndefined } from './objects.ts'
import {
  applyChange,
  editsOfCreate,
  inFlight,
  isRevival,
  queueOf,
  type RecordState,
  rebased,
  viewOf,
} from './record-state.ts'

/** Adds a change of the app's to a record's queue. */
export function enqueue(model: ModelInfo, state: RecordState, change: QueuedChange): void {
  let { next } = state
  let added = change
  if (change.type === 'create') {
    // The record that an unsent create made has been deleted, and is now replaced.
    const replaced = next.findIndex(({ type, key }) => type === 'create' && !key)
    if (replaced >= 0) next = next.slice(0, replaced)
  } else if (change.type === 'restore' && state.base.uncreated && !queueOf(state)[0]) {
    added = { ...change, type: 'create', edits: editsOfCreate(model, state.base) }
  }
  state.next = [...next, added]
  tidyQueue(model, state)
}

/**
 * Brings a queue into its one form. Each difference is taken from the value before it,
 * neighbouring plain edits are joined, and steps that cancel each other are gone.
 */
export function tidyQueue(model: ModelInfo, state: RecordState): void {
  if (!state.next[0]) return
  const { base, sent } = state
  const version = viewOf(model, base, inFlight(state))
  const isGone = !version.exists
  const queue: QueuedChange[] = []
  for (let change of state.next) {
    const last = queue.at(-1)
    if (change.type !== 'create') change = onTopOf(model, version.values, change)
    applyChange(model, version, change)
    if (change.type === 'restore' && last?.type === 'delete') {
      queue.pop()
      if (queue.some(isRevival)) change = { ...change, type: 'update' }
    } else if (change.type === 'delete' && last?.type === 'restore' && isEmpty(last.edits)) {
      queue.pop()
    }
    if (isGone && isRevival(change) && !queue.some(isRevival)) {
      // Nothing can reach a record that is gone before the step that brings it back.
      const earlier = queue.splice(0)
      if (change.type === 'restore') change = { ...change, edits: joinEdits([...earlier, change]) }
    }
    append(model, queue, change)
  }
  state.next = queue
  // The remote need not hear of a record that is deleted before its create was ever sent.
  if (isGone && !version.exists && !sent[0] && queue[0]?.type === 'create' && !queue[0].key) {
    Object.assign(base, version, { uncreated: true })
    state.next = []
  }
}

function append(model: ModelInfo, queue: QueuedChange[], change: QueuedChange): void {
  const last = queue.at(-1)
  const [first] = queue
  if (change.type !== 'update') queue.push(change)
  else if (isEmpty(change.edits)) return
  else if (last && canJoin(last, change)) queue[queue.length - 1] = joined(last, change)
  else {
    queue.push(change)
    if (!first?.refused) return
    // A later transaction may mend a refused create, and cannot go before it.
    const edits = mapEntries(change.edits, (edit, name) =>
      model.fields.get(name)?.combine || edit.stamp <= (first.edits?.[name]?.stamp ?? '')
        ? undefined
        : edit,
    )
    if (!isEmpty(edits)) queue[0] = joined(first, { ...change, edits })
  }
}

function canJoin(last: QueuedChange, change: QueuedChange): boolean {
  if (last.type === 'delete' || last.key || change.key) return false
  return last.transaction === change.transaction || (!!last.refused && !change.transaction)
}

function joined(first: QueuedChange, second: QueuedChange): QueuedChange {
  const follows = first.follows === second.follows ? first.follows : undefined
  const edits = joinEdits([first, second])
  return withoutUndefined({ ...first, edits, follows, refused: undefined })
}

export function joinEdits(changes: readonly QueuedChange[]): Record<string, QueuedEdit> {
  const edits: Record<string, QueuedEdit> = {}
  for (const change of changes) {
    for (const name in change.edits) {
      const edit = change.edits[name] as QueuedEdit
      const base = edits[name]?.base
      edits[name] = base === undefined ? edit : { ...edit, base }
    }
  }
  return edits
}

/** The same change, with its differences taken from `values`. */
function onTopOf(
  model: ModelInfo,
  values: RecordState['base']['values'],
  change: QueuedChange,
): QueuedChange {
  let { edits } = change
  for (const name in edits) {
    const edit = edits[name] as QueuedEdit
    const base = values[name] ?? null
    if (!model.fields.get(name)?.combine || isEqual(edit.base, base)) continue
    edits = { ...edits, [name]: { ...edit, base, value: rebased(model, name, edit, base) } }
  }
  return edits === change.edits ? change : { ...change, edits }
}

/** The changes without their edits of some fields. */
export function withoutEdits<Change extends QueuedChange>(
  changes: readonly Change[],
  isDropped: (name: string, change: Change) => boolean,
): Change[] {
  return changes.map((change) =>
    change.edits
      ? {
          ...change,
          edits: mapEntries(change.edits, (edit, name) =>
            isDropped(name, change) ? undefined : edit,
          ),
        }
      : change,
  )
}
