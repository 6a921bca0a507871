import { deepFreeze, modelNames, type Values } from '@fieldwise/core'
import type { StoredRecord } from '../storage/stored-record.ts'

const firstIds = /* @__PURE__ */ new WeakMap<object, string>()

/** Whether queries show the record: it is neither deleted nor a forwarding row. */
export function isLive(record: StoredRecord | undefined): boolean {
  return record !== undefined && record.deletedAt === undefined && record.movedTo === undefined
}

/** The record as the app sees it. Frozen here, so that a sync pays nothing for unseen records. */
export function present(model: string, record: StoredRecord): Values {
  modelNames.set(record.values, model)
  if (record.key !== undefined) firstIds.set(record.values, record.key)
  return deepFreeze(record.values)
}

/** Gives a copy of a record, such as one with its relations included, its identity. */
export function inheritIdentity<Copy extends object>(original: Values, copy: Copy): Copy {
  const key = firstIds.get(original)
  const model = modelNames.get(original)
  if (key !== undefined) firstIds.set(copy, key)
  if (model !== undefined) modelNames.set(copy, model)
  return copy
}

/** The model of a record that a database gave out. */
export function modelNameOf(record: object): string | undefined {
  return modelNames.get(record)
}

/** A key for lists, which stays the same when the remote assigns the record's id. */
export function keyOf(record: { readonly id: string }): string {
  return firstIds.get(record) ?? record.id
}

/** One text for a model and an id. Model names hold no slash. */
export function addressKey(model: string, id: string): string {
  return `${model}/${id}`
}
