import {
  FieldwiseError,
  type ModelInfo,
  type ModelName,
  type RecordOf,
  type UpdateOf,
} from '@fieldwise/core'
import { generateNKeysBetween } from 'fractional-indexing'
import { checkedWrite } from '../api/checked-write.ts'
import type { Collection, Id } from '../api/typed-api.ts'
import { deriveValues } from '../engine/before-commit.ts'
import { findStored } from '../query/find.ts'
import { parseQuery } from '../query/parse-query.ts'
import type { Draft } from '../records/draft.ts'
import { present } from '../records/record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { snapshot } from '../writes/snapshot.ts'
import { liveRecord, updateRecord } from '../writes/write-records.ts'
import { nearestPosition } from './neighbours.ts'
import { positionBetween } from './position-keys.ts'

/** Where `move` puts a record. With neither `before` nor `after`, it goes to the end. */
export interface Destination<S, Name extends ModelName<S>> {
  readonly before?: Id<S, Name> | null | undefined
  readonly after?: Id<S, Name> | null | undefined
  /** Other changes to make in the same write, such as the card's new column. */
  readonly set?: UpdateOf<S, Name> | undefined
  /** Needed only when the model has several positions. */
  readonly field?: (keyof UpdateOf<S, Name> & string) | undefined
}

/** Puts a record next to another in the order of its `field.position()`, and resolves to it. */
export async function move<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: NoInfer<Id<S, Name>>,
  destination: NoInfer<Destination<S, Name>>,
): Promise<RecordOf<S, Name>> {
  const { engine, model } = collectionBehind(collection)
  const { before, after, set, field: named, ...unknown } = destination ?? {}
  if ((before != null && after != null) || Object.keys(unknown).length > 0) {
    refuse(model, 'move takes { before } or { after }, and perhaps { set, field }.')
  }
  const field = positionField(model, named)
  const changes = snapshot(set) as object | undefined
  return checkedWrite(engine, async (draft) => {
    const record = await liveRecord(draft, model, id)
    const side = after == null ? 'lt' : 'gt'
    const otherId = before ?? after
    const other = otherId == null ? undefined : await liveRecord(draft, model, otherId)
    const own = record.values[field] as string
    let position = own
    if (other?.id !== record.id) {
      const anchor = other ? await untied(draft, model, field, other.id, record.id) : undefined
      const neighbour = await nearestPosition(draft, model, field, side, anchor)
      const [low = null, high = null] = side === 'lt' ? [neighbour, anchor] : [anchor, neighbour]
      // A record that is there already is left alone, and so cannot undo another device's move.
      const isThere = neighbour === own && (await holdersOf(draft, model, field, own)).length === 1
      if (!isThere) position = positionBetween(low, high, draft.source.randomId())
    }
    await updateRecord(draft, model, record.id, { ...changes, [field]: position })
    await deriveValues(draft)
    return present(model.name, await liveRecord(draft, model, record.id)) as RecordOf<S, Name>
  })
}

/** The position of `anchorId`. Equal positions, as of copied records, are first spread apart. */
async function untied(
  draft: Draft,
  model: ModelInfo,
  field: string,
  anchorId: string,
  movedId: string,
): Promise<string> {
  let position = (await liveRecord(draft, model, anchorId)).values[field] as string
  const tied = (await holdersOf(draft, model, field, position)).filter((id) => id !== movedId)
  if (tied.length === 1) return position
  const high = await nearestPosition(draft, model, field, 'gt', position)
  const keys = generateNKeysBetween(position, high, tied.length)
  for (const [i, id] of tied.entries()) {
    await updateRecord(draft, model, id, { [field]: keys[i] })
    if (id === anchorId) position = keys[i] as string
  }
  return position
}

async function holdersOf(
  draft: Draft,
  model: ModelInfo,
  field: string,
  position: string,
): Promise<string[]> {
  const query = parseQuery(model, { where: { [field]: position } })
  return (await findStored(draft, model, query)).map(({ id }) => id)
}

function positionField(model: ModelInfo, named: string | undefined): string {
  const names = [...model.fields.values()]
    .filter(({ type }) => type === 'position')
    .map(({ name }) => name)
  const [only, second] = names.filter((name) => name === (named ?? name))
  if (only !== undefined && second === undefined) return only
  return refuse(
    model,
    names.length === 0
      ? 'To move records, give the model a field.position().'
      : `Give move a "field": ${names.join(' or ')}.`,
  )
}

function refuse(model: ModelInfo, message: string): never {
  throw new FieldwiseError('invalid-option', message, { model: model.name })
}
