import { FieldwiseError, messageOf } from '../errors.ts'
import type { Json, Values } from '../json.ts'
import { NO_STAMP, type Stamp } from '../stamp.ts'
import { type Stamped, shareStamps, stampOf } from '../stamped.ts'
import type { ModelChange, ModelInfo, SchemaInfo, Transform } from './info.ts'
import { parseValue } from './parse-value.ts'
import { completeValues } from './prepare.ts'

/** The way from a model at an earlier version to the same model now. */
export interface MigrationPath {
  /** The model's name now. The schema may no longer declare it. */
  readonly model: string
  readonly changes: readonly ModelChange[]
}

export function migrationPath(schema: SchemaInfo, version: number, model: string): MigrationPath {
  let name = model
  const changes: ModelChange[] = []
  for (const migration of schema.migrations) {
    if (migration.version <= version) continue
    const entries = Object.entries(migration.models)
    const entry =
      entries.find(([, { renamedFrom }]) => renamedFrom === name) ??
      entries.find(([after, { renamedFrom }]) => after === name && renamedFrom === undefined)
    if (!entry) continue
    name = entry[0]
    changes.push(entry[1])
  }
  return { model: name, changes }
}

/**
 * Moves something kept per field along a path. `join` makes a transformed field's entry from the
 * entries of its sources, of which at least one is present.
 */
export function carry<T>(
  { changes }: MigrationPath,
  byField: Readonly<Record<string, T>>,
  join: (sources: Readonly<Record<string, T>>, transform: Transform, field: string) => T,
): Record<string, T> {
  let entries = new Map(Object.entries(byField))
  for (const { rename = {}, transform = {}, remove = [] } of changes) {
    const old = entries
    entries = new Map(old)
    for (const name of [...remove, ...Object.entries(rename).flat()]) entries.delete(name)
    for (const [from, to] of Object.entries(rename)) {
      if (old.has(from)) entries.set(to, old.get(from) as T)
    }
    for (const [name, step] of Object.entries(transform)) {
      const sources = [...old].filter(([source]) => step.from.includes(source))
      if (sources.length > 0) entries.set(name, join(Object.fromEntries(sources), step, name))
      else entries.delete(name)
    }
  }
  return Object.fromEntries(entries)
}

export function carryStamps(
  path: MigrationPath,
  stamps: Readonly<Record<string, Stamp>>,
): Record<string, Stamp> {
  return carry(path, stamps, (sources) => Object.values(sources).sort().at(-1) as Stamp)
}

/** Values stored at `version`, under today's names. Neither checked nor completed. */
function carryValues(
  schema: SchemaInfo,
  version: number,
  path: MigrationPath,
  values: Values,
): Values {
  const carried = carry<Json>(path, values, (sources, { from, value }, field) => {
    try {
      const old = Object.fromEntries(from.map((name) => [name, sources[name] ?? null]))
      const result = value(old)
      if (result === undefined) throw new Error('it returned undefined instead of a value or null')
      return result as Json
    } catch (cause) {
      const message = `The transform of "${field}" failed: ${messageOf(cause)}. No data was changed.`
      const context = { model: path.model, id: values.id as string, field, cause }
      throw new FieldwiseError('migration', message, context)
    }
  })
  // A polymorphic reference spells out the name of its target's model.
  const follow = (pointer: Json): Json =>
    typeof pointer === 'string'
      ? pointer.replace(/^[^/]+(?=\/)/, (name) => migrationPath(schema, version, name).model)
      : pointer
  for (const { name, reference } of schema.models.get(path.model)?.fields.values() ?? []) {
    const value = carried[name]
    if (value === undefined || !reference?.polymorphic) continue
    carried[name] = Array.isArray(value) ? value.map(follow) : follow(value)
  }
  return carried
}

/** A record stored at `version`, under today's names. Neither checked nor completed. */
export function carryRecord(
  schema: SchemaInfo,
  version: number,
  path: MigrationPath,
  record: Stamped,
): Stamped {
  const names = Object.keys(record.values).filter((name) => name !== 'id')
  const stamps = Object.fromEntries(names.map((name) => [name, stampOf(record, name)]))
  const values = carryValues(schema, version, path, record.values)
  return { values, ...shareStamps(carryStamps(path, stamps)) }
}

/**
 * Checks a stored record against a model that may have changed. Absent fields get their default,
 * with no stamp. Fields that the model does not declare are kept.
 */
export function fitRecord(model: ModelInfo, record: Stamped): Stamped {
  const id = record.values.id as string
  try {
    const present: Record<string, Json> = {}
    for (const [name, value] of Object.entries(record.values)) {
      const field = model.fields.get(name)
      present[name] = field ? parseValue(model, field, id, value) : value
    }
    const values = completeValues(model, present)
    const stamps: Record<string, Stamp> = {}
    for (const name of Object.keys(values)) {
      if (name !== 'id') stamps[name] = name in present ? stampOf(record, name) : NO_STAMP
    }
    return { values, ...shareStamps(stamps) }
  } catch (cause) {
    const reason = messageOf(cause).replace(`${model.name}/${id}: `, '')
    const message = `${reason} Give a new field a default; transform an old one in a migration. No data was changed.`
    const { field } = cause as FieldwiseError
    throw new FieldwiseError('migration', message, { model: model.name, id, field, cause })
  }
}

/**
 * Brings a record that was stored under `model` at an earlier `version` up to the schema, with its
 * stamps. Pure, so that every replica gets the same result. Throws a `migration` error.
 */
export function migrateRecord(
  schema: SchemaInfo,
  version: number,
  model: string,
  record: Stamped,
): Stamped & { readonly model: string } {
  const path = migrationPath(schema, version, model)
  const carried = carryRecord(schema, version, path, record)
  const target = schema.models.get(path.model)
  return { model: path.model, ...(target ? fitRecord(target, carried) : carried) }
}
