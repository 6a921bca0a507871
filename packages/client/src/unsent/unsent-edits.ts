import {
  FieldwiseError,
  isEqual,
  type Json,
  type ModelInfo,
  type ModelName,
  NO_STAMP,
  parseId,
  prepareChanges,
  prepareInsert,
  type UpdateOf,
} from '@fieldwise/core'
import type { Collection } from '../api/typed-api.ts'
import { behind, type Engine } from '../engine/engine.ts'
import { unrecorded } from '../engine/unrecorded.ts'
import { REJECTIONS } from '../records/layout.ts'
import { rejectionKey } from '../records/list-entries.ts'
import { markEdited } from '../records/local-edits.ts'
import { tidyQueue } from '../records/queue.ts'
import { lookUp } from '../records/reader.ts'
import { stateOf, toStored } from '../records/record-state.ts'
import { Ledger } from '../sync/ledger.ts'
import type { Strategy } from '../sync/merge/step.ts'
import { snapshot } from '../writes/snapshot.ts'
import { fieldsNamed, heldRecord, liveRecord } from '../writes/write-records.ts'
import { discardChanges, discardCreate, withdraw } from './discard.ts'
import { awaitRemote, isAwaitingRemote } from './unconfirmed.ts'

type Id<S, Name extends ModelName<S>> = Parameters<Collection<S, Name>['get']>[0]
type FieldName<S, Name extends ModelName<S>> = Exclude<keyof UpdateOf<S, Name>, 'id'>

export function collectionBehind(collection: object): { engine: Engine; model: ModelInfo } {
  const { engine, model: name = '' } = behind(collection)
  const model = engine.schema.models.get(name)
  if (model) return { engine, model }
  throw new FieldwiseError('invalid-option', 'Expected a collection, such as db.people.')
}

/**
 * Takes back the unsent edits of the listed fields. With no list, takes back all that is unsent of
 * the record: its edits, a delete or a restore, or the record itself if it was never sent.
 */
export async function discard<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Id<S, Name>,
  fields?: readonly FieldName<S, Name>[],
): Promise<void> {
  const { engine, model } = collectionBehind(collection)
  await engine.write(async (draft) => {
    const record = await heldRecord(draft, model, id)
    draft.keepsOrphans = true
    const named = fieldsNamed(model, record.id, fields)
    if (
      fields &&
      (record.uncreated || record.unsent?.next?.some(({ type }) => type === 'create'))
    ) {
      const message = 'The record was never sent, so its fields have no synced value. Use reset.'
      throw new FieldwiseError('invalid-value', message, { model: model.name, id: record.id })
    }
    if (record.uncreated) discardCreate(draft, model, record)
    else {
      const names = fields && named.flatMap(({ name, group }) => group ?? name)
      await discardChanges(draft, model, record, names)
    }
    const [refusal] = await draft.get(REJECTIONS, [rejectionKey('create', model.name, record.id)])
    if (!fields) draft.put(REJECTIONS, refusal, undefined)
  })
}

/** Stamps the fields anew and marks them unsent, although their values stay as they are. */
export async function markChanged<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Id<S, Name>,
  fields: readonly FieldName<S, Name>[],
): Promise<void> {
  const { engine, model } = collectionBehind(collection)
  await engine.write(async (draft) => {
    const record = await liveRecord(draft, model, id)
    const values = fieldsNamed(model, record.id, fields).map(
      ({ name }) => [name, record.values[name] as Json] as const,
    )
    const marked = markEdited(draft, model, record, Object.fromEntries(values), true)
    if (marked.uncreated) return
    const state = stateOf(model, marked)
    const isUnseen = await isAwaitingRemote(draft, { model: model.name, id: record.id })
    const unchanged = values.filter(([name, value]) => isEqual(state.base.values[name], value))
    const guessed = unchanged.filter(([name]) => isUnseen && !state.base.stamps[name])
    for (const [name] of guessed) state.base.authored[name] = 0
    // A remote without stamps would take these for edits that were changed back. A change with a
    // key of its own stands until it is sent.
    if (guessed.length < unchanged.length && !draft.source.remote?.merges) {
      state.next = state.next.map((change, i) =>
        i === state.next.length - 1
          ? { ...change, key: change.key ?? draft.source.randomId() }
          : change,
      )
    }
    draft.put(model.name, marked, toStored(model, marked, state, draft.source.now()))
  })
}

/**
 * Stores values that the remote already has, such as the reply to a request of the app's own. They
 * replace unsent edits of the same fields, and are not sent. A record that is new here is added.
 */
export async function storeSynced<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Id<S, Name>,
  values: UpdateOf<S, Name>,
): Promise<void> {
  const { engine, model } = collectionBehind(collection)
  const given = snapshot(values) as object
  const key = parseId(model, id)
  await unrecorded(engine, async (draft) => {
    const [held] = await lookUp(draft, model.name, [key])
    if (!held) {
      const whole = prepareInsert(model, { ...given, id: key }, () => key, true)
      draft.put(model.name, undefined, { id: key, values: whole, stamp: NO_STAMP })
      const ledger = new Ledger(draft, {} as Strategy)
      awaitRemote(ledger, { model: model.name, id: key })
      await ledger.store()
      return
    }
    const record = await liveRecord(draft, model, held.id)
    if (record.uncreated) {
      const message = 'The remote does not have the record yet. Sync first, or use update.'
      throw new FieldwiseError('invalid-value', message, { model: model.name, id: record.id })
    }
    const state = stateOf(model, record)
    const changes = prepareChanges(model, record.values, given, record.key, true)
    for (const field in changes) {
      state.base.values[field] = changes[field] as Json
      delete state.base.authored[field]
    }
    withdraw(state, Object.keys(changes))
    tidyQueue(model, state)
    draft.put(model.name, record, toStored(model, record, state, draft.source.now()))
  })
}
