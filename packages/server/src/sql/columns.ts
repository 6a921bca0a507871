import type { FieldInfo, Json } from '@fieldwise/core'

export type Dialect = 'sqlite' | 'postgres'

/** How a field is held in its column. */
export type ColumnKind = 'text' | 'integer' | 'number' | 'boolean' | 'json'

export type Cell = string | number | boolean | null

const SQL_TYPES: Record<ColumnKind, Record<Dialect, string>> = {
  text: { sqlite: 'text', postgres: 'text' },
  integer: { sqlite: 'integer', postgres: 'bigint' },
  number: { sqlite: 'real', postgres: 'double precision' },
  boolean: { sqlite: 'integer', postgres: 'boolean' },
  // Unlike `jsonb`, `json` keeps the order of an object's keys.
  json: { sqlite: 'text', postgres: 'json' },
}

/** NUL and half a surrogate pair are fine in JavaScript, but not in SQL text. */
const UNSTORABLE = /[\0\p{Surrogate}]/u
/** The same as `JSON.stringify` writes them. It may also match text that only looks so. */
const UNSTORABLE_IN_JSON = /\\u(0000|d[89a-f])/

/** PostgreSQL has columns of these names in every table. */
const SYSTEM_COLUMN = /^(tableoid|[xc]m(in|ax)|ctid)$/

export function kindOf(field: FieldInfo): ColumnKind {
  if (field.shape === 'number') return field.type === 'integer' ? 'integer' : 'number'
  return field.shape === 'string' ? 'text' : field.shape === 'boolean' ? 'boolean' : 'json'
}

export function sqlTypeOf(kind: ColumnKind, dialect: Dialect): string {
  return SQL_TYPES[kind][dialect]
}

export function columnOf(field: string): string {
  return SYSTEM_COLUMN.test(field) ? `_${field}` : field
}

export function isStorableText(text: string): boolean {
  return !UNSTORABLE.test(text)
}

/** `undefined` when the column cannot hold the value exactly. */
export function toCell(kind: ColumnKind, value: Json): Cell | undefined {
  if (value === null) return null
  switch (kind) {
    case 'text':
      return typeof value === 'string' && isStorableText(value) ? value : undefined
    case 'integer':
      return typeof value === 'number' && Number.isSafeInteger(value) ? value : undefined
    case 'number':
      return typeof value === 'number' ? value : undefined
    case 'boolean':
      return typeof value === 'boolean' ? value : undefined
    case 'json': {
      const text = JSON.stringify(value)
      return UNSTORABLE_IN_JSON.test(text) ? undefined : text
    }
  }
}

export function fromCell(kind: ColumnKind, cell: Cell): Json {
  if (cell === null) return null
  return kind === 'json' ? JSON.parse(String(cell)) : kind === 'boolean' ? Boolean(cell) : cell
}
