import {
  isEqual,
  type Json,
  type ModelInfo,
  NO_STAMP,
  type Stamp,
  shareStamps,
  type Values,
} from '@fieldwise/core'
import type { QueuedChange, QueuedEdit, StoredRecord } from '../storage/stored-record.ts'
import type { Draft } from './draft.ts'
import { withoutUndefined } from './objects.ts'
import { enqueue } from './queue.ts'
import { editsOfCreate, stateOf, toStored } from './record-state.ts'

// The app's writes, once validated: each adds a change to a record, and puts it in the draft.

/** With no remote a queue never drains, so past this length its transactions are joined. */
const LONGEST_IDLE_QUEUE = 100

/** `defaults` names the fields that the app did not give. They get no stamp. */
export function markCreated(
  draft: Draft,
  model: ModelInfo,
  values: Values,
  defaults: readonly string[] = [],
  replaced?: StoredRecord,
): void {
  const id = values.id as string
  const stamps: Record<string, Stamp> = {}
  if (replaced || defaults[0]) {
    for (const name of model.fields.keys())
      stamps[name] = defaults.includes(name) ? NO_STAMP : draft.stamp
  }
  if (replaced) {
    mark(draft, model, replaced, {
      type: 'create',
      edits: editsOfCreate(model, { values, stamps }),
    })
    return
  }
  const unsent = { next: [stamped(draft, { type: 'create' })] }
  const record: StoredRecord = { id, values, stamp: draft.stamp, uncreated: true, unsent }
  draft.put(model.name, undefined, defaults[0] ? { ...record, ...shareStamps(stamps) } : record)
}

/** Stamps the values that differ, or with `isForced` all of them, and the rest of their groups. */
export function markEdited(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  changes: Values,
  isForced = false,
  follows?: string,
): StoredRecord {
  const edits: Record<string, QueuedEdit> = {}
  let isChanged = false
  for (const changed in changes) {
    if (!isForced && isEqual(changes[changed], record.values[changed])) continue
    isChanged = true
    for (const name of model.fields.get(changed)?.group ?? [changed]) {
      const base = record.values[name] as Json
      const edit = { value: changes[name] === undefined ? base : changes[name], stamp: draft.stamp }
      edits[name] = model.fields.get(name)?.combine ? { ...edit, base } : edit
    }
  }
  return isChanged ? mark(draft, model, record, { type: 'update', edits, follows }) : record
}

type Unstamped = Omit<QueuedChange, 'stamp'>

export function mark(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  change: Unstamped,
): StoredRecord {
  const state = stateOf(model, record)
  const isJoined = !draft.source.remote && state.next.length > LONGEST_IDLE_QUEUE
  enqueue(model, state, stamped(draft, change, isJoined))
  const after = toStored(model, record, state, draft.source.now())
  draft.put(model.name, record, after)
  return after ?? record
}

function stamped(draft: Draft, change: Unstamped, isAlone = false): QueuedChange {
  const transaction = isAlone ? undefined : draft.transaction
  const order = draft.changeCount++ || undefined
  return withoutUndefined({ stamp: draft.stamp, order, transaction, ...change })
}
