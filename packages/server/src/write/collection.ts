import { randomUUID } from 'node:crypto'
import {
  describeValue,
  FieldwiseError,
  type Json,
  type ModelInfo,
  parseId,
  parseValue,
  prepareChanges,
  prepareInsert,
  type RecordAddress,
  type Values,
} from '@fieldwise/core'
import type { ServerRecord } from '../server-record.ts'
import { isStorableText, kindOf, toCell } from '../sql/columns.ts'
import { compareIds } from '../sql/record-table.ts'
import { type Store, tableOf } from '../store.ts'
import { assign, serverStamp, valuesOf } from './assign.ts'
import { checkSize } from './check-write.ts'
import { blankRecord, risingStamp } from './merge-write.ts'
import { inPlaceOf } from './remake.ts'
import type { Workspace } from './workspace.ts'

interface FindOptions {
  readonly where?: Readonly<Record<string, unknown>>
  readonly after?: string
  readonly limit?: number
}

const DEFAULT_LIMIT = 1_000

/** One model's records within a transaction, for server code. `ServerCollection` types it. */
export class Collection {
  readonly #store: Store
  readonly #workspace: Workspace
  readonly #model: ModelInfo

  constructor(store: Store, workspace: Workspace, model: ModelInfo) {
    this.#store = store
    this.#workspace = workspace
    this.#model = model
  }

  async get(id: unknown): Promise<Values | undefined> {
    const record = this.#workspace.get(await this.#lock(id))
    return record && !record.deleted ? valuesOf(this.#model, record) : undefined
  }

  async find({
    where = {},
    after = '',
    limit = DEFAULT_LIMIT,
  }: FindOptions = {}): Promise<Values[]> {
    const model = this.#model
    if (!(Number.isSafeInteger(limit) && limit >= 0)) {
      throw this.#invalidQuery(`The limit is ${describeValue(limit)}. Give a whole number.`)
    }
    if (typeof after !== 'string' || !isStorableText(after)) {
      throw this.#invalidQuery(`"after" is ${describeValue(after)}. Give the last record's id.`)
    }
    const wanted = this.#parseWhere(where)
    const changed = this.#workspace.changedIn(model.name)
    const selection = { where: wanted, after, limit: limit + changed.length }
    const stored = await this.#workspace.query((db) =>
      tableOf(this.#store, model.name).find(db, selection),
    )
    const found = new Map(stored.map((record) => [record.id, record]))
    for (const record of changed) {
      const matches = Object.entries(wanted).every(
        ([f, value]) => (record.values[f] ?? null) === value,
      )
      if (matches && !record.deleted && compareIds(record.id, after) > 0)
        found.set(record.id, record)
      else found.delete(record.id)
    }
    return [...found.values()]
      .sort((a, b) => compareIds(a.id, b.id))
      .slice(0, limit)
      .map((record) => valuesOf(model, record))
  }

  async insert(input: unknown, { owner = null }: { owner?: string | null } = {}): Promise<Values> {
    const model = this.#model
    const values = prepareInsert(model, input, randomUUID)
    const place = { model: model.name, id: values.id as string }
    if (owner !== null && !(typeof owner === 'string' && isStorableText(owner))) {
      const message = `The owner is ${describeValue(owner)}. Give a user's id.`
      throw new FieldwiseError('invalid-option', message, place)
    }
    const stored = this.#workspace.get(await this.#lock(place.id))
    if (stored && !(stored.deleted && stored.owner === owner)) {
      const remedy = stored.deleted ? 'Restore it' : 'Update it'
      throw new FieldwiseError('already-exists', `This id is taken. ${remedy} instead.`, place)
    }
    const blank = blankRecord(model.name, place.id, owner)
    const inserted = this.#assign(blank, values)
    if (stored) {
      const { existence } = this.#withExistence(stored, false)
      this.#workspace.put(inPlaceOf(stored, this.#require(place), existence))
    }
    return inserted
  }

  async update(id: unknown, changes: unknown): Promise<Values> {
    const record = this.#require(await this.#lock(id))
    if (record.deleted) {
      throw new FieldwiseError('not-found', 'This record is deleted. Restore it first.', record)
    }
    const current = valuesOf(this.#model, record)
    const given = typeof changes === 'function' ? changes(current) : changes
    return this.#assign(record, prepareChanges(this.#model, current, given))
  }

  async delete(id: unknown): Promise<void> {
    const record = this.#require(await this.#lock(id))
    if (!record.deleted) this.#workspace.put(this.#withExistence(record, true))
  }

  async restore(id: unknown): Promise<Values> {
    const record = this.#require(await this.#lock(id))
    if (record.deleted) this.#workspace.put(this.#withExistence(record, false))
    return valuesOf(this.#model, record)
  }

  /** Each method reads and writes with no await after this one, so calls side by side all count. */
  async #lock(id: unknown): Promise<RecordAddress> {
    const address = { model: this.#model.name, id: parseId(this.#model, id) }
    await this.#workspace.load([address])
    return address
  }

  #require(address: RecordAddress): ServerRecord {
    const record = this.#workspace.get(address)
    if (record) return record
    throw new FieldwiseError('not-found', 'There is no such record. Check the id.', address)
  }

  #assign(record: ServerRecord, values: Values): Values {
    const now = this.#store.now()
    const stamp = serverStamp(now)
    const assigned = assign(this.#model, record, values, () => stamp, now)
    checkSize(this.#model, assigned, this.#store.limits)
    this.#workspace.put(assigned)
    return valuesOf(this.#model, assigned)
  }

  #withExistence(record: ServerRecord, deleted: boolean): ServerRecord {
    const existence = risingStamp(serverStamp(this.#store.now()), record.existence)
    return { ...record, deleted, existence }
  }

  #parseWhere(where: Readonly<Record<string, unknown>>): Values {
    const model = this.#model
    const wanted: Record<string, Json> = {}
    for (const [name, input] of Object.entries(where)) {
      const field = model.fields.get(model.synonyms.get(name) ?? name)
      if (!field || kindOf(field) === 'json') {
        throw this.#invalidQuery(`"${name}" is no text, number or boolean field. Use SQL for it.`)
      }
      const value = parseValue(model, field, undefined, input)
      if (input === undefined || toCell(kindOf(field), value) === undefined) {
        throw this.#invalidQuery(`SQL cannot compare "${name}" with ${describeValue(input)}.`)
      }
      wanted[field.name] = value
    }
    return wanted
  }

  #invalidQuery(message: string): FieldwiseError {
    return new FieldwiseError('invalid-query', message, { model: this.#model.name })
  }
}

export function collectionsOf(store: Store, workspace: Workspace): Record<string, Collection> {
  const collections: Record<string, Collection> = {}
  for (const [name, model] of store.schema.models) {
    collections[name] = new Collection(store, workspace, model)
  }
  return collections
}
