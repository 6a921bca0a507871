import { type Json, type ModelInfo, type SchemaInfo, stampAt } from '@fieldwise/core'
import type { IndexLayout, TableLayout } from '../storage/storage.ts'
import { keyPart, sortable } from './index-key.ts'
import { isLive } from './record.ts'

export const CONFLICTS = '$conflicts'
export const REJECTIONS = '$rejections'

/** The sync's own notes: records to read again, and what has landed of unfinished transactions. */
export const NOTES = '$notes'

/** Records with something to send, by id. */
export const UNSENT = '$unsent'

/** Rows that no query shows: first those that may be purged, oldest first, then the others. */
export const HIDDEN = '$hidden'

const NONE: readonly string[] = []

const OWN_INDEXES: readonly IndexLayout[] = [
  { name: UNSENT, multiple: false, keysOf: (record) => (record.unsent ? [record.id] : NONE) },
  {
    name: HIDDEN,
    multiple: false,
    keysOf(record) {
      if (isLive(record)) return NONE
      const { deletedAt, unsent, id } = record
      return [(deletedAt === undefined || unsent ? '~' : stampAt(deletedAt)) + id]
    },
  },
]

export function layoutOf(schema: SchemaInfo): TableLayout[] {
  const tables = [...schema.models.values()].map((model) => ({
    name: model.name,
    indexes: [...OWN_INDEXES, ...model.indexes.map((fields) => indexOn(model, fields))],
  }))
  // A migration reads the tables of models that have since been renamed.
  const unindexed = [...schema.formerModels, CONFLICTS, REJECTIONS, NOTES]
  return [...tables, ...unindexed.map((name) => ({ name, indexes: [] }))]
}

/** A list is indexed under each of its elements. */
export function isList(model: ModelInfo, field: string): boolean {
  return model.fields.get(field)?.shape === 'array'
}

/** Tells apart all that the keys depend on, so that a field whose type changes is indexed anew. */
export function indexName(model: ModelInfo, fields: readonly string[]): string {
  return fields
    .map((field) => field + (isList(model, field) ? '*' : model.sortKeys.has(field) ? '~' : ''))
    .join('+')
}

function indexOn(model: ModelInfo, fields: readonly string[]): IndexLayout {
  const multiple = fields.some((field) => isList(model, field))
  const columns = fields.map((field) => ({ field, list: isList(model, field) }))
  return {
    name: indexName(model, fields),
    multiple,
    keysOf(record) {
      if (!isLive(record)) return NONE
      if (!multiple) {
        let key = ''
        for (const field of fields) key += keyPart(sortable(model, field, record.values[field]))
        return [key + record.id]
      }
      let keys = ['']
      for (const { field, list } of columns) {
        const value = record.values[field]
        const elements: Json[] = Array.isArray(value) ? value : []
        const parts = new Set((list ? elements : [sortable(model, field, value)]).map(keyPart))
        keys = keys.flatMap((key) => [...parts].map((part) => key + part))
      }
      return keys.map((key) => key + record.id)
    },
  }
}
