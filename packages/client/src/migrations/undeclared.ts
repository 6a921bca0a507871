import {
  fitRecord,
  type Json,
  type ModelInfo,
  NO_STAMP,
  type Stamp,
  stampOf,
  type Values,
} from '@fieldwise/core'
import type { DraftSource } from '../records/draft.ts'
import { isEmpty, mapEntries, withoutUndefined } from '../records/objects.ts'
import { tidyQueue, withoutEdits } from '../records/queue.ts'
import { isLive } from '../records/record.ts'
import { stateOf, toStored } from '../records/record-state.ts'
import type { QueuedChange, QueuedEdit, StoredRecord } from '../storage/stored-record.ts'
import { fromFirstFormat } from './first-format.ts'

// A field that leaves the schema keeps its value, stamp and unsent edit, for the version of the app
// that declares it again. The edits lie in `undeclared` under `$edits`, which no field can be named.

type Parked = Readonly<
  Record<
    string,
    { readonly base: Json; readonly baseStamp: Stamp; readonly key?: string | undefined }
  >
>

/**
 * The record in today's format, with its undeclared fields and their edits back among the others,
 * and without derived values.
 */
export function wholeRecord(stored: StoredRecord, derived: readonly string[]): StoredRecord {
  const { $edits, ...undeclared } = stored.undeclared ?? {}
  const values = mapEntries({ ...stored.values, ...undeclared }, (value, name) =>
    derived.includes(name) ? undefined : value,
  )
  const names = Object.keys(values).filter((name) => name !== 'id')
  const record = { ...fromFirstFormat({ ...stored, values }, names), undeclared: undefined }
  const parked = ($edits ?? {}) as Parked
  if (!record.unsent && (isEmpty(parked) || record.uncreated)) return record
  const editOf = (name: string, base: Json = null): QueuedEdit => ({
    value: values[name] ?? null,
    stamp: stampOf(record, name),
    base,
  })
  const next = (record.unsent?.next ?? []).map((change) =>
    change.type === 'create' && !change.edits
      ? { ...change, edits: Object.fromEntries(names.map((name) => [name, editOf(name)])) }
      : change,
  )
  const edits = mapEntries(parked, ({ base }, name) => editOf(name, base))
  const [first] = Object.values(edits)
  // With a key they count as in doubt, as they were when they were set aside.
  const key = Object.values(parked).find((edit) => edit.key)?.key
  // They were made before the record was deleted.
  if (first)
    next.splice(
      next.at(-1)?.type === 'delete' ? -1 : next.length,
      0,
      withoutUndefined({ type: 'update', stamp: first.stamp, edits, key }),
    )
  const base = {
    ...mapEntries(parked, ({ base, baseStamp }) => [base, baseStamp] as const),
    ...record.unsent?.base,
  }
  const isGone = (!record.unsent && !isLive(record)) || undefined
  return { ...record, unsent: { isGone, ...record.unsent, base, next } }
}

/** Checks and completes a whole record, and sets aside what the model does not declare. */
export function declaredPart(
  model: ModelInfo,
  whole: StoredRecord,
  source: DraftSource,
): StoredRecord | undefined {
  if (whole.movedTo !== undefined) return withoutUndefined(whole)
  let record = whole
  try {
    record = { ...whole, stamps: undefined, ...fitRecord(model, whole) }
  } catch (error) {
    // Nobody can mend a deleted record, so it must not keep the database from opening.
    if (isLive(whole)) throw error
  }
  const isUndeclared = (name: string): boolean => name !== 'id' && !model.fields.has(name)
  const values = mapEntries(record.values, (value, name) =>
    isUndeclared(name) ? undefined : value,
  )
  const undeclared = mapEntries(record.values, (value, name) =>
    isUndeclared(name) ? value : undefined,
  )
  const { unsent } = record
  const parked: Record<string, Parked[string]> = {}
  const bases = mapEntries(unsent?.base, (base, name) => (isUndeclared(name) ? undefined : base))
  // For a remote that merges an attempt stays whole, since it is sent again as it was.
  const attempts = source.remote?.merges ? [] : (unsent?.sent ?? [])
  const key = attempts.at(-1)?.group
  for (const { edits } of [
    ...attempts.filter(({ isWithdrawn }) => !isWithdrawn),
    ...(unsent?.next ?? []),
  ]) {
    for (const [name, edit] of Object.entries(edits ?? {})) {
      const [synced = null, baseStamp = NO_STAMP] = unsent?.base?.[name] ?? []
      if (isUndeclared(name) && edit.stamp)
        parked[name] ??= withoutUndefined({ base: edit.base ?? synced, baseStamp, key })
    }
  }
  if (!isEmpty(parked)) undeclared.$edits = parked as unknown as Values
  const declared = withoutUndefined({
    ...record,
    values,
    undeclared: isEmpty(undeclared) ? undefined : undeclared,
  })
  if (!unsent) return declared

  const state = stateOf(model, { ...declared, unsent: { ...unsent, base: bases } })
  if (key) state.sent = withoutEdits(state.sent, isUndeclared)
  state.next = withoutEdits(state.next, isUndeclared).map((change) => fitted(model, change, values))
  tidyQueue(model, state)
  return toStored(model, declared, state, source.now())
}

/** A create has an edit of every field, and only a field that merges by difference has a base. */
function fitted(model: ModelInfo, change: QueuedChange, values: Values): QueuedChange {
  if (!change.edits) return change
  const edits: Record<string, QueuedEdit> = {}
  for (const [name, { combine, makeDefault }] of model.fields) {
    const isNew = change.type === 'create'
    const edit = change.edits[name] ?? (isNew && { value: values[name] ?? null, stamp: NO_STAMP })
    if (!edit) continue
    const base = (edit as QueuedEdit).base ?? makeDefault?.(values) ?? null
    edits[name] = withoutUndefined({ ...edit, base: combine && base })
  }
  return { ...change, edits }
}
