import { type FieldInfo, type ModelInfo, parseId, type Values } from '@fieldwise/core'
import { deriveValues } from '../engine/before-commit.ts'
import { countRecords, findRecords } from '../query/find.ts'
import { parseQuery } from '../query/parse-query.ts'
import type { Draft, DraftSource } from '../records/draft.ts'
import { lookUp, type Reader } from '../records/reader.ts'
import { isLive, present } from '../records/record.ts'
import type { Inspection } from '../records/reports.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { snapshot } from '../writes/snapshot.ts'
import {
  deleteRecord,
  insertRecords,
  prepareRecords,
  resetRecord,
  restoreRecord,
  updateRecord,
} from '../writes/write-records.ts'
import { inspectRecord } from './inspect.ts'

/** How a collection reaches the records: directly, or through a transaction's draft. */
export interface Access {
  readonly source: DraftSource
  read<T>(work: (reader: Reader) => Promise<T>): Promise<T>
  write<T>(work: (draft: Draft) => Promise<T>): Promise<T>
}

export type AfterInsert = (
  draft: Draft,
  model: ModelInfo,
  field: FieldInfo,
  ids: readonly string[],
) => Promise<void>

/** `TransactionCollection` without its static types. */
export interface TransactionMembers {
  insert(values: unknown): Promise<Values | undefined>
  insertMany(list: unknown): Promise<Values[]>
  update(id: unknown, changes: unknown): Promise<Values | undefined>
  delete(id: unknown): Promise<void>
  restore(id: unknown): Promise<Values | undefined>
  reset(id: unknown, fields?: unknown): Promise<Values | undefined>
  get(id: unknown): Promise<Values | undefined>
  find(query?: unknown): Promise<Values[]>
  count(query?: unknown): Promise<number>
  inspect(id: unknown): Promise<Inspection | undefined>
}

export function transactionMembers(model: ModelInfo, access: Access): TransactionMembers {
  const { source } = access

  function write(work: (draft: Draft) => Promise<string[]>): Promise<Values[]> {
    return access.write(async (draft) => {
      const ids = await work(draft)
      await deriveValues(draft)
      const records = ids.length > 0 ? await draft.get(model.name, ids) : []
      return records.map((record) => present(model.name, record as StoredRecord))
    })
  }

  async function writeOne(work: (draft: Draft) => Promise<string[]>): Promise<Values | undefined> {
    return (await write(work))[0]
  }

  async function insertMany(list: unknown): Promise<Values[]> {
    const records = prepareRecords(model, list, () => source.randomId())
    return write(async (draft) => {
      const ids = await insertRecords(draft, model, records)
      for (const field of model.fields.values()) {
        await (field.afterInsert as AfterInsert | undefined)?.(draft, model, field, ids)
      }
      return ids
    })
  }

  async function held(input: unknown): Promise<StoredRecord | undefined> {
    const id = parseId(model, input)
    return (await access.read((reader) => lookUp(reader, model.name, [id])))[0]
  }

  return {
    insertMany,
    insert: async (values) => (await insertMany([values]))[0],
    async update(id, changes) {
      const given = snapshot(changes)
      return writeOne((draft) => updateRecord(draft, model, id, given))
    },
    async delete(id) {
      await write((draft) => deleteRecord(draft, model, id))
    },
    restore: (id) => writeOne((draft) => restoreRecord(draft, model, id)),
    reset: (id, fields) => writeOne((draft) => resetRecord(draft, model, id, fields)),
    async get(id) {
      const record = await held(id)
      return record && isLive(record) ? present(model.name, record) : undefined
    },
    async find(query) {
      const parsed = parseQuery(model, query)
      return access.read((reader) => findRecords(reader, source.schema, model, parsed))
    },
    async count(query) {
      const parsed = parseQuery(model, query)
      return access.read((reader) => countRecords(reader, model, parsed))
    },
    async inspect(id) {
      const record = await held(id)
      return record && inspectRecord(model, record)
    },
  }
}
