import {
  describeValue,
  FieldwiseError,
  type InsertOf,
  isObject,
  type ModelInfo,
  type ModelName,
  modelNames,
  parseId,
  type RecordOf,
  type UpdateOf,
} from '@fieldwise/core'
import { checkedWrite } from '../api/checked-write.ts'
import { type TransactionMembers, transactionMembers } from '../api/transaction-members.ts'
import type { Collection, Where } from '../api/typed-api.ts'
import { deriveValues } from '../engine/before-commit.ts'
import { findStored } from '../query/find.ts'
import { parseQuery, refuse } from '../query/parse-query.ts'
import type { Draft } from '../records/draft.ts'
import { lookUp } from '../records/reader.ts'
import { isLive, present } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { collectionBehind } from '../unsent/unsent-edits.ts'
import { deleteAll } from '../writes/delete-all.ts'
import { snapshot } from '../writes/snapshot.ts'
import { updateRecord } from '../writes/write-records.ts'

type Upserted<S, Name extends ModelName<S>> = InsertOf<S, Name> | UpdateOf<S, Name>

/** Updates the record that has this id or key, or else inserts it. A list is one commit. */
export function upsert<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  list: NoInfer<readonly Upserted<S, Name>[]>,
): Promise<RecordOf<S, Name>[]>
/** Updates the record that has this id or key, or else inserts it. */
export function upsert<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  values: NoInfer<Upserted<S, Name>>,
): Promise<RecordOf<S, Name>>
export async function upsert(collection: object, input: unknown): Promise<unknown> {
  const { engine, model } = collectionBehind(collection)
  const list = [input].flat().map((values) => snapshot(values))
  const records = await checkedWrite(engine, async (draft) => {
    const ids = list.map((values) => idIn(model, values))
    const held = await lookUp(
      draft,
      model.name,
      ids.filter((id) => id !== undefined),
    )
    // The first of each new id is inserted, in one go. All others are updates, in their order.
    const taken = new Set<string | undefined>()
    let next = 0
    const isNew = ids.map(
      (id) => id === undefined || (!isLive(held[next++]) && !taken.has(id) && !!taken.add(id)),
    )
    const inserted = await membersOn(draft, model).insertMany(list.filter((_, i) => isNew[i]))
    const written: string[] = []
    next = 0
    for (const [i, values] of list.entries()) {
      if (isNew[i]) written.push(inserted[next++]?.id as string)
      else written.push(...(await updateRecord(draft, model, ids[i], values)))
    }
    await deriveValues(draft)
    return (await draft.get(model.name, written)).map((record) =>
      present(model.name, record as StoredRecord),
    )
  })
  return Array.isArray(input) ? records : records[0]
}

/** Updates every record that matches, in one commit, and resolves to how many matched. */
export async function updateMany<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  where: NoInfer<Where<S, Name>>,
  changes: NoInfer<UpdateOf<S, Name> | ((record: RecordOf<S, Name>) => UpdateOf<S, Name>)>,
): Promise<number> {
  const given = snapshot(changes)
  return writeEach(collection, where, async (draft, model, ids) => {
    for (const id of ids) await updateRecord(draft, model, id, given)
  })
}

/** Deletes every record that matches, in one commit, and resolves to how many matched. */
export async function deleteMany<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  where: NoInfer<Where<S, Name>>,
): Promise<number> {
  return writeEach(collection, where, (draft, model, ids) =>
    deleteAll(
      draft,
      ids.map((id) => ({ model, id })),
    ),
  )
}

function writeEach(
  collection: object,
  where: unknown,
  write: (draft: Draft, model: ModelInfo, ids: string[]) => Promise<void>,
): Promise<number> {
  const { engine, model } = collectionBehind(collection)
  const query = parseQuery(model, { where })
  refuseUndefined(model, 'where', where)
  return checkedWrite(engine, async (draft) => {
    const ids = (await findStored(draft, model, query)).map(({ id }) => id)
    await write(draft, model, ids)
    return ids.length
  })
}

/** A query leaves such a condition out. Here a missing id would then reach every record. */
function refuseUndefined(model: ModelInfo, name: string, part: unknown): void {
  if (part === undefined) refuse(model, `"${name}" is undefined. To write to all records, give {}.`)
  const isRecord = name !== 'where' && isObject(part) && modelNames.has(part)
  if (typeof part !== 'object' || part === null || isRecord) return
  for (const [key, inner] of Object.entries(part)) refuseUndefined(model, key, inner)
}

function idIn(model: ModelInfo, values: unknown): string | undefined {
  if (!isObject(values)) {
    const message = `upsert takes objects of values, not ${describeValue(values)}.`
    throw new FieldwiseError('invalid-value', message, { model: model.name })
  }
  const hasKey = model.idSource === 'key' && model.key.every((name) => values[name] != null)
  const id = values.id ?? (hasKey ? values : undefined)
  return id === undefined ? undefined : parseId(model, id)
}

function membersOn(draft: Draft, model: ModelInfo): TransactionMembers {
  return transactionMembers(model, {
    source: draft.source,
    read: (work) => work(draft),
    write: (work) => work(draft),
  })
}
