import {
  isEqual,
  type Json,
  type ModelInfo,
  type Stamp,
  shareStamps,
  stampOf,
} from '@fieldwise/core'
import type {
  Attempt,
  Hold,
  QueuedChange,
  QueuedEdit,
  QueuedEdits,
  StoredRecord,
} from '../storage/stored-record.ts'
import { isEmpty, withoutUndefined } from './objects.ts'

/** A record at one moment. */
export interface Version {
  values: Record<string, Json>
  stamps: Record<string, Stamp>
  exists: boolean
}

/** What the remote last showed. For a record that it never had, the values are the device's. */
export interface Base extends Version {
  uncreated: true | undefined
  existence: Stamp | undefined
  authored: Record<string, 0 | 1 | 2>
  outside: true | undefined
  memo: Json | undefined
}

/** All that syncing knows of a record. The app sees `base`, `sent` and `next` applied in order. */
export interface RecordState {
  readonly base: Base
  sent: readonly Attempt[]
  next: readonly QueuedChange[]
  hold: Hold | undefined
}

export function stateOf(model: ModelInfo, record: StoredRecord): RecordState {
  const { unsent, uncreated } = record
  const values = { ...record.values }
  const stamps: Record<string, Stamp> = {}
  for (const name of model.fields.keys()) stamps[name] = stampOf(record, name)
  for (const name in record.undeclared) stamps[name] = stampOf(record, name)
  for (const name in unsent?.base) [values[name], stamps[name]] = unsent.base[name] as [Json, Stamp]
  const exists = !uncreated && (unsent ? !unsent.isGone : record.deletedAt === undefined)
  const { existence, outside, memo } = record
  const authored = { ...record.authored }
  const base = { values, stamps, exists, uncreated, existence, authored, outside, memo }
  let next = unsent?.next ?? []
  if (next[0]?.type === 'create' && !next[0].edits)
    next = [{ ...next[0], edits: editsOfCreate(model, base) }]
  return { base, sent: unsent?.sent ?? [], next, hold: unsent?.hold }
}

/**
 * The row for a state. It is `original` itself if nothing changed, and nothing for a record outside
 * the device's share that has nothing left to send.
 */
export function toStored(
  model: ModelInfo,
  original: StoredRecord,
  state: RecordState,
  now: number,
): StoredRecord | undefined {
  const { base, sent, hold } = state
  let { next } = state
  const isUnsent = sent.length + next.length > 0
  if (base.outside && !isUnsent) return undefined
  const queue = queueOf(state)
  const view = isUnsent ? viewOf(model, base, queue) : base
  const edited: Record<string, [Json, Stamp]> = {}
  if (base.uncreated && next.length === 1 && next[0]?.type === 'create' && sent.length === 0) {
    next = [withoutUndefined({ ...next[0], edits: undefined })]
  } else if (!base.uncreated) {
    for (const { edits } of queue) {
      for (const name in edits)
        if (model.fields.has(name))
          edited[name] ??= [base.values[name] ?? null, base.stamps[name] as Stamp]
    }
  }
  const { stamp, stamps } = shareStamps(view.stamps)
  // Members are copied by name, since V8 takes many times as long over a spread.
  const record = withoutUndefined<StoredRecord>({
    id: original.id,
    key: original.key,
    deletedAt: view.exists ? undefined : (original.deletedAt ?? now),
    existence: base.existence,
    movedTo: original.movedTo,
    uncreated: base.uncreated,
    outside: base.outside,
    undeclared: original.undeclared,
    memo: base.memo,
    values: isEqual(view.values, original.values) ? original.values : view.values,
    stamp,
    stamps,
    authored: isEmpty(base.authored) ? undefined : base.authored,
    unsent: isUnsent
      ? withoutUndefined({
          base: isEmpty(edited) ? undefined : edited,
          isGone: !(base.exists || base.uncreated) || undefined,
          sent: sent[0] && sent,
          next: next[0] && next,
          hold,
        })
      : undefined,
  } satisfies Record<keyof StoredRecord, unknown>)
  return isEqual(record, original) ? original : record
}

/** The attempts that still stand. */
export function inFlight({ sent }: RecordState): Attempt[] {
  return sent.filter(({ isWithdrawn }) => !isWithdrawn)
}

/** Every change that the app sees on top of the base. */
export function queueOf(state: RecordState): readonly QueuedChange[] {
  return state.sent[0] ? [...inFlight(state), ...state.next] : state.next
}

export function viewOf(model: ModelInfo, base: Version, changes: readonly QueuedChange[]): Version {
  const view = { values: { ...base.values }, stamps: { ...base.stamps }, exists: base.exists }
  for (const change of changes) applyChange(model, view, change)
  return view
}

export function applyChange(model: ModelInfo, version: Version, change: QueuedChange): void {
  const { type, edits } = change
  for (const name in edits) {
    if (!model.fields.has(name)) continue
    const edit = edits[name] as QueuedEdit
    version.values[name] =
      type === 'create' ? edit.value : rebased(model, name, edit, version.values[name])
    version.stamps[name] = edit.sentAs ?? edit.stamp
  }
  if (type !== 'update') version.exists = type !== 'delete'
}

/** What an edit makes of `theirs`: its value, or for a field that merges, its difference added. */
export function rebased(
  model: ModelInfo,
  name: string,
  { value, base = null }: Pick<QueuedEdit, 'value' | 'base'>,
  theirs: Json = null,
  mineIsNewer = true,
): Json {
  const combine = model.fields.get(name)?.combine
  if (!combine || isEqual(base, theirs)) return value
  return combine({ base, mine: value, theirs, mineIsNewer }).value
}

/** A create is an edit of every field, on a blank base. */
export function editsOfCreate(model: ModelInfo, version: Omit<Version, 'exists'>): QueuedEdits {
  const edits: Record<string, QueuedEdit> = {}
  for (const [name, { combine, makeDefault }] of model.fields) {
    const edit = { value: version.values[name] ?? null, stamp: version.stamps[name] as Stamp }
    edits[name] = combine ? { ...edit, base: makeDefault?.(version.values) ?? null } : edit
  }
  return edits
}

export function isRevival({ type }: QueuedChange): boolean {
  return type === 'create' || type === 'restore'
}
