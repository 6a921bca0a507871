import { FieldwiseError, type ModelInfo, type SchemaInfo } from '@fieldwise/core'
import { digest } from '../digest.ts'
import type { ModelRules } from '../rules/rules.ts'
import { type ColumnKind, columnOf, isStorableText, kindOf } from './columns.ts'
import { OWN_COLUMNS } from './record-table.ts'

/** The tables that a database has. A model or field that leaves the schema stays in here. */
export interface Layout {
  /** The number of the latest migration that was applied. */
  readonly version: number
  readonly tables: Readonly<Record<string, TableLayout>>
}

export interface TableLayout {
  readonly columns: Readonly<Record<string, ColumnKind>>
  /** The fields that the feed's audiences were taken from; `null` if it lacks the records. */
  readonly sharing: readonly string[] | null
  /** A digest of what else the audiences were taken from, if anything. */
  readonly access?: string | undefined
  /** A digest of what the records' keys were taken from, if they have any. */
  readonly keys?: string | undefined
}

/** PostgreSQL cuts longer names short. */
const MAX_NAME_BYTES = 63

export function declaredLayout(model: ModelInfo): TableLayout {
  const columns = [...model.fields.values()].map((field) => [field.name, kindOf(field)])
  const sharing = [...model.fields.values()].filter(({ type }) => type === 'groups')
  return { columns: Object.fromEntries(columns), sharing: sharing.map(({ name }) => name).sort() }
}

/** Has only the members that apply, so that a model without rules is laid out as it always was. */
export function declaredRules({
  model,
  groups,
  everyone,
  shares,
  links,
}: ModelRules): Pick<TableLayout, 'access' | 'keys'> {
  const described = (fields: ModelRules['links']): string[] =>
    fields.map(({ name, reference: { shares, polymorphic, targets } }) =>
      JSON.stringify([name, shares, polymorphic, targets]),
    )
  const readers = groups.filter(({ access }) => access === 'read').map(({ name }) => `read ${name}`)
  const access = [...described(shares), ...readers, ...(everyone ? [`everyone ${everyone}`] : [])]
  const keys = [...described(links), ...model.uniques.map((fields) => JSON.stringify(fields))]
  return {
    ...(access.length > 0 && { access: digest(...access.sort()) }),
    ...(keys.length > 0 && { keys: digest(...keys.sort()) }),
  }
}

/** A digest of what is stored but not declared, and so not served. Empty if there is nothing. */
export function viewOf(schema: SchemaInfo, layout: Layout): string {
  const withheld = Object.entries(layout.tables).flatMap(([model, { columns }]) =>
    Object.keys(columns)
      .filter((field) => !schema.models.get(model)?.fields.has(field))
      .map((field) => `${model}/${field}`),
  )
  return withheld.length > 0 ? digest(...withheld.sort()).slice(0, 8) : ''
}

/** Refuses names that cannot be those of tables and columns on both databases. */
export function checkNames(schema: SchemaInfo): void {
  const tables = new Set<string>()
  for (const [model, { fields }] of schema.models) {
    const isReserved = /^(fieldwise|sqlite|pg)_/i.test(model)
    if (isReserved || !claim(tables, model)) refuseName('table', model)
    const columns = new Set<string>(['id', ...OWN_COLUMNS.map(([name]) => name)])
    for (const field of fields.keys()) {
      if (!claim(columns, columnOf(field))) refuseName('column', model, field)
    }
  }
}

/** SQLite takes names that differ only in case for the same. */
function claim(taken: Set<string>, name: string): boolean {
  const folded = name.toLowerCase()
  const isFree = !taken.has(folded)
  taken.add(folded)
  return isFree && Buffer.byteLength(name) <= MAX_NAME_BYTES && isStorableText(name)
}

function refuseName(what: string, model: string, field?: string): never {
  throw new FieldwiseError(
    'invalid-schema',
    `"${field ?? model}" cannot name a SQL ${what}: it is reserved, longer than ${MAX_NAME_BYTES} ` +
      'bytes, or differs from another name only in case. Rename it.',
    { model, field },
  )
}
