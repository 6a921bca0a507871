import {
  type AppSortKey,
  FieldwiseError,
  isEqual,
  type ModelInfo,
  type SchemaInfo,
} from '@fieldwise/core'
import type { DerivedField } from '../derived/derived-field.ts'
import type { Draft } from '../records/draft.ts'
import { indexName, UNSENT } from '../records/layout.ts'
import { scanPages } from '../records/reader.ts'
import { RECORD_FORMAT } from '../records/state.ts'
import type { Storage } from '../storage/storage.ts'
import type { DeviceMigration, StoredSchema } from './stored-schema.ts'
import { declaredPart, wholeRecord } from './undeclared.ts'

/** What a field's stored values depend on. */
const TRAITS = ['name', 'type', 'optional', 'choices', 'scale', 'element', 'reference', 'targets']

/**
 * Runs at each open, and reshapes the records for a changed schema. It is one commit, so a failure
 * or an interruption leaves the old data whole. Open tabs stop when `state.schema` changes.
 */
export async function upgrade(draft: Draft): Promise<void> {
  const { schema } = draft.source
  const stored = draft.state.schema as StoredSchema | undefined
  const next = describe(schema)
  const models = [...schema.models.values()]
  const derivedBy = fingerprintFunctions(schema)
  const isReshaped = !isEqual(stored, next)
  const isOldFormat = draft.state.format < RECORD_FORMAT
  const isKnown = !isReshaped && !isOldFormat && derivedBy === draft.state.derivedBy
  if (isKnown && !(await derivedOf(schema)[0]?.hasStaleSample(draft))) return
  draft.state = { ...draft.state, format: RECORD_FORMAT, schema: next, derivedBy }
  if (!stored) return
  if (stored.version > next.version) {
    const message = `The data is at version ${stored.version}, and this app at ${next.version}. Update the app.`
    throw new FieldwiseError('outdated', message)
  }

  const { run } = (schema.migrations[0] ?? {}) as Partial<DeviceMigration>
  const migrated = stored.version < next.version ? await run?.(draft, stored) : undefined
  let pending = 0
  for (const model of models) {
    const { name } = model
    const [, ...derived] = stored.models[name] ?? []
    const isCurrent = isEqual(stored.models[name], next.models[name]) && model.derived.length === 0
    if ((!isCurrent || isOldFormat) && !migrated?.has(name)) {
      for await (const page of scanPages(draft, name, isCurrent ? { index: UNSENT } : {})) {
        for (const record of page) {
          const fitted = declaredPart(model, wholeRecord(record, derived), draft.source)
          // A new object also marks the record for its derived values to be computed.
          const isSame = model.synonyms.size + model.derived.length === 0 && isEqual(fitted, record)
          if (!isSame) draft.put(name, record, fitted)
        }
      }
    }
    pending += await draft.count(name, { index: UNSENT })
  }
  // The commit adds the draft's own effect. Edits of a model that is gone wait, uncounted.
  for (const { before, after } of draft.changes()) pending -= +!!after?.unsent - +!!before?.unsent
  // Without cursors the next sync lists everything, and so brings the fields that are new.
  const restarted = Object.fromEntries(Object.keys(draft.state.feeds).map((feed) => [feed, {}]))
  draft.state = { ...draft.state, pending, ...(isReshaped && { feeds: restarted }) }
}

/** The storage, with indexes that are true to the app's own sort keys, if it has any. */
export function withCurrentIndexes(storage: Storage, schema: SchemaInfo): Pick<Storage, 'open'> {
  const [key] = appSortKeysOf(schema)
  if (!key) return storage
  const derivedBy = fingerprintFunctions(schema)
  return { open: (tables) => key.openChecked({ storage, tables, schema, derivedBy, indexName }) }
}

function derivedOf({ models }: SchemaInfo): DerivedField[] {
  return [...models.values()].flatMap((model) => [...model.derivations.values()] as DerivedField[])
}

function appSortKeysOf({ models }: SchemaInfo): AppSortKey[] {
  const keys = [...models.values()].flatMap((model) => [...model.sortKeys.values()] as AppSortKey[])
  return keys.filter((key) => key.source)
}

/** Apart from `schema`: two builds spell one function differently, and must not stop each other. */
function fingerprintFunctions(schema: SchemaInfo): string {
  return fingerprint([
    ...derivedOf(schema).map((derived) => derived.signature),
    ...appSortKeysOf(schema).map((key) => key.source),
  ])
}

function describe({ version, models }: SchemaInfo): StoredSchema {
  const entry = ({ name, fields, synonyms, derived }: ModelInfo): [string, string[]] => {
    const traits = [...fields.values()].map((field) => JSON.stringify(field, TRAITS))
    return [
      name,
      [fingerprint([...traits, ...synonyms].sort()), ...[...synonyms.keys(), ...derived].sort()],
    ]
  }
  return { version, models: Object.fromEntries([...models.values()].map(entry)) }
}

/** FNV-1a. */
function fingerprint(parts: readonly unknown[]): string {
  let hash = 0x811c9dc5
  for (const char of parts.join()) hash = Math.imul(hash ^ char.charCodeAt(0), 0x1000193)
  return (hash >>> 0).toString(36)
}
