import {
  describeValue,
  FieldwiseError,
  type InsertOf,
  isEqual,
  type Json,
  type ModelName,
  NO_STAMP,
  type Schema,
  type Stamp,
  shareStamps,
  type UpdateOf,
} from '@fieldwise/core'
import type { Database } from '../api/typed-api.ts'
import { behind } from '../engine/engine.ts'
import { unrecorded } from '../engine/unrecorded.ts'
import type { Draft } from '../records/draft.ts'
import { withoutUndefined } from '../records/objects.ts'
import { enqueue } from '../records/queue.ts'
import { addressKey } from '../records/record.ts'
import { queueOf, type RecordState, stateOf, toStored, viewOf } from '../records/record-state.ts'
import { lookUpAll } from '../records/references.ts'
import type { QueuedChange, QueuedEdit, StoredRecord } from '../storage/stored-record.ts'
import { Ledger } from '../sync/ledger.ts'
import { listLostEdit } from '../sync/merge/losses.ts'
import { mergeFields } from '../sync/merge/merge-fields.ts'
import type { Step, Strategy } from '../sync/merge/step.ts'
import { awaitRemote } from '../unsent/unconfirmed.ts'
import { type Row, readRows } from './rows.ts'

/** A row of an existing app's, with what is known of it. It needs an `id`, a `localId` or both. */
export interface AdoptedRow<S, Name extends ModelName<S>> {
  /** Its id on the remote. Without one, the row was never uploaded. */
  readonly id?: string | number | null | undefined
  /** The old app's own id for it. References to that follow the row. */
  readonly localId?: string | number | null | undefined
  readonly values: InsertOf<S, Name>
  /** The fields that were edited and not uploaded. */
  readonly unsent?: readonly Exclude<keyof UpdateOf<S, Name>, 'id'>[] | undefined
  /** What those fields held before, if the old app kept that. */
  readonly synced?: UpdateOf<S, Name> | undefined
  /** It was deleted, and the remote has not been told. */
  readonly deleted?: boolean | undefined
  /** When the unsent change was made. Default: now. */
  readonly editedAt?: string | number | Date | null | undefined
}

/** Takes over an existing app's rows in one commit. A second call with the same `key` does nothing. */
export async function adopt<S extends Schema>(
  db: Database<S>,
  key: string,
  tables: { readonly [Name in ModelName<S>]?: readonly AdoptedRow<NoInfer<S>, Name>[] | undefined },
): Promise<void> {
  const { engine } = behind(db)
  if (typeof key !== 'string' || key === '') {
    const message = `adopt needs a key such as "from-dexie", not ${describeValue(key)}.`
    throw new FieldwiseError('invalid-option', message)
  }
  await unrecorded(engine, async (draft) => {
    const { adopted = [] } = draft.state
    if (adopted.includes(key)) return
    await storeRows(draft, readRows(draft, tables))
    draft.state = { ...draft.state, adopted: [...adopted, key] }
  })
}

async function storeRows(draft: Draft, all: readonly Row[]): Promise<void> {
  const rows = all.filter(({ isNew, isDeleted }) => !(isNew && isDeleted))
  const addressOf = ({ model, values }: Row) => ({ model: model.name, id: values.id as string })
  const isTaken = new Map<string, boolean>()
  for (const { name } of new Set(rows.map(({ model }) => model))) {
    isTaken.set(name, (await draft.scan(name, { limit: 1 })).length > 0)
  }
  const held = await lookUpAll(
    draft,
    rows.filter(({ model }) => isTaken.get(model.name)).map(addressOf),
  )
  // No event here asks the remote's strategy anything.
  const ledger = new Ledger(draft, { isExact: true } as Strategy)
  for (const row of rows) {
    const { model, values } = row
    const record = held.get(addressKey(model.name, values.id as string))
    if (!record) {
      draft.put(model.name, undefined, row.isNew ? newRecord(draft, row) : oldRecord(draft, row))
      if (!row.isNew) awaitRemote(ledger, addressOf(row))
    } else if (row.unsent[0] || row.isDeleted) {
      ledger.apply(ledger.open(model, record), {
        type: 'feature',
        run: (step) => meet(draft, step, row),
      })
    }
  }
  await ledger.store()
}

function newRecord(draft: Draft, { model, values, unsent, stamp }: Row): StoredRecord {
  const stamps: Record<string, Stamp> = {}
  for (const name of model.fields.keys()) stamps[name] = unsent.includes(name) ? stamp : NO_STAMP
  const next = [changeOf(draft, 'create')]
  return {
    id: values.id as string,
    values,
    ...shareStamps(stamps),
    uncreated: true,
    unsent: { next },
  }
}

/** Its values have no stamp, so that the remote's replace them. */
function oldRecord(draft: Draft, row: Row): StoredRecord | undefined {
  const { model, values, unsent, isDeleted } = row
  const record = { id: values.id as string, values, stamp: NO_STAMP }
  if (!unsent[0] && !isDeleted) return record
  const state = stateOf(model, record)
  queueEdits(draft, state, row, unsent)
  if (isDeleted) enqueue(model, state, changeOf(draft, 'delete'))
  return toStored(model, record, state, draft.source.now())
}

function queueEdits(draft: Draft, state: RecordState, row: Row, names: readonly string[]): void {
  const { model, values, synced, stamp } = row
  const edits: Record<string, QueuedEdit> = {}
  for (const name of new Set(names.flatMap((each) => model.fields.get(each)?.group ?? each))) {
    const value = values[name] as Json
    const base = synced[name] === undefined ? value : synced[name]
    state.base.values[name] = base
    state.base.stamps[name] = NO_STAMP
    if (synced[name] === undefined) state.base.authored[name] = 0
    edits[name] = model.fields.get(name)?.combine ? { value, stamp, base } : { value, stamp }
  }
  enqueue(model, state, { ...changeOf(draft, 'update'), edits })
}

/** A sync has brought the record already, so the row's edits merge with it as with a pulled one. */
function meet(draft: Draft, step: Step, row: Row): void {
  const { model, state, id } = step
  const queue = queueOf(state)
  const view = viewOf(model, state.base, queue)
  const merging: string[] = []
  for (const name of row.unsent) {
    const [mine = null, held = null] = [row.values[name], view.values[name]]
    const isOutdone =
      !view.exists || queue.some(({ edits, type }) => edits?.[name] || type !== 'update')
    if (!isOutdone) merging.push(name)
    else if (!isEqual(mine, held)) {
      const kept = [held, view.stamps[name] as Stamp] as const
      listLostEdit(
        step,
        name,
        'remote',
        [mine, row.stamp],
        kept,
        model.fields.get(name)?.combine && row.synced[name],
      )
    }
  }
  if (merging[0]) {
    const names = merging.flatMap((each) => model.fields.get(each)?.group ?? each)
    const values = Object.fromEntries(names.map((name) => [name, state.base.values[name] ?? null]))
    const remote = {
      model: model.name,
      id,
      values,
      stamp: NO_STAMP,
      stamps: { ...state.base.stamps },
    }
    queueEdits(draft, state, row, merging)
    mergeFields(step, { ...remote, unstamped: new Set(names) }, new Set())
  }
  if (row.isDeleted && view.exists) enqueue(model, state, changeOf(draft, 'delete'))
}

function changeOf(draft: Draft, type: QueuedChange['type']): QueuedChange {
  return withoutUndefined({ type, stamp: draft.stamp, order: draft.changeCount++ || undefined })
}
