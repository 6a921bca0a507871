import {
  FieldwiseError,
  isObject,
  type Migration,
  type ModelChange,
  type ModelInfo,
  migrationPath,
  refuseMisspeltSources,
  type SchemaInfo,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { CONFLICTS, REJECTIONS } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { carryListRow, carryStored, routeOf } from './carry-stored.ts'
import type { DeviceMigration, StoredSchema } from './stored-schema.ts'
import { declaredPart, wholeRecord } from './undeclared.ts'

const PARTS = ['renamedFrom', 'rename', 'transform', 'remove']

/**
 * Renames, transforms or removes, for data stored before `version`. Stamps and unsent edits follow.
 * `models` is keyed by the name that each model has after this step.
 */
export function migration(
  version: number,
  models: Readonly<Record<string, ModelChange>>,
): Migration {
  if (!Number.isSafeInteger(version) || version < 1 || !isObject(models)) {
    throw new FieldwiseError(
      'invalid-schema',
      'migration() takes a whole number from 1, and an object.',
    )
  }
  const check = (schema: SchemaInfo): void => {
    for (const [model, change] of Object.entries(models))
      checkChange(schema, version, model, change)
  }
  const made: DeviceMigration = { version, models, check, run }
  return made
}

function checkChange(
  schema: SchemaInfo,
  version: number,
  model: string,
  change: ModelChange,
): void {
  const refuse = (message: string, field?: string): never => {
    throw new FieldwiseError('invalid-schema', `Migration ${version} ${message}`, { model, field })
  }
  for (const part of Object.keys(change)) {
    if (!PARTS.includes(part)) refuse(`has "${part}". Use: ${PARTS.join(', ')}.`)
  }
  const { rename = {}, transform = {}, remove = [] } = change
  for (const [name, step] of Object.entries(transform)) {
    if (!Array.isArray(step.from) || !step.from[0] || typeof step.value !== 'function') {
      refuse(`must give "${name}" as { from: ['oldField'], value: (old) => … }.`, name)
    }
  }
  const written = [...Object.values(rename), ...Object.keys(transform)]
  if ([...written, ...Object.keys(rename), ...remove].includes('id'))
    refuse('cannot change "id".', 'id')
  // What an earlier migration wrote may have been renamed or dropped since.
  const isLatest = version === schema.version
  const target = schema.models.get(model)
  if (isLatest && !target) refuse('names a model that the schema lacks. Use its new name.')
  for (const [i, name] of written.entries()) {
    if (written.indexOf(name) < i) refuse(`writes "${name}" twice. Use one transform.`, name)
    if (isLatest && !target?.fields.has(name)) {
      refuse(
        `writes "${name}", which is not a field. If it was one, add a migration that removes it.`,
        name,
      )
    }
  }
}

async function run(draft: Draft, stored: StoredSchema): Promise<ReadonlySet<string>> {
  const { schema } = draft.source
  const affected = await readAffected(draft, stored)
  const fieldsOf = (table: string): string[] => [
    ...new Set(
      affected
        .get(table)
        ?.flatMap(({ values, undeclared }) => Object.keys({ ...values, ...undeclared })),
    ),
  ]
  const tables = Object.keys(stored.models)
  refuseMisspeltSources(
    schema,
    stored.version,
    new Map(tables.map((table) => [table, fieldsOf(table)])),
  )
  // First, while the draft still shows the records that the entries were made from.
  for (const table of [CONFLICTS, REJECTIONS]) {
    for (const row of await scanAll(draft, table)) {
      const carried = await carryListRow(draft, stored.version, row)
      draft.put(table, row, undefined)
      draft.put(table, undefined, carried)
    }
  }
  // All are taken out before any is put back, since two models may have swapped names.
  const migrated = new Map<string, StoredRecord[]>()
  for (const [table, records] of affected) {
    const [, ...derived] = stored.models[table] ?? []
    const route = routeOf(schema, stored.version, table)
    const model = schema.models.get(route.path.model) as ModelInfo
    for (const record of records) draft.put(table, record, undefined)
    const carried = records.map((record) => carryStored(route, wholeRecord(record, derived)))
    migrated.set(
      model.name,
      carried.flatMap((record) => declaredPart(model, record, draft.source) ?? []),
    )
  }
  for (const [table, records] of migrated) {
    if ((await draft.scan(table, { limit: 1 })).length > 0) {
      const message = 'A model is renamed to this name, which still holds records. Choose another.'
      throw new FieldwiseError('migration', message, { model: table })
    }
    for (const record of records) draft.put(table, undefined, record)
  }
  return new Set(migrated.keys())
}

/** The records that the migrations change, by the name that their model is stored under. */
async function readAffected(
  draft: Draft,
  stored: StoredSchema,
): Promise<Map<string, StoredRecord[]>> {
  const { schema } = draft.source
  const tables = Object.keys(stored.models)
  const isAnyRenamed = tables.some(
    (name) => migrationPath(schema, stored.version, name).model !== name,
  )
  const affected = new Map<string, StoredRecord[]>()
  for (const table of tables) {
    const path = migrationPath(schema, stored.version, table)
    const model = schema.models.get(path.model)
    if (!model) continue
    const pointsAtRenamed =
      isAnyRenamed && [...model.fields.values()].some((field) => field.reference?.polymorphic)
    if (path.changes.length > 0 || pointsAtRenamed) affected.set(table, await scanAll(draft, table))
  }
  return affected
}
