import {
  copyJson,
  FieldwiseError,
  type Json,
  type ModelInfo,
  messageOf,
  parseValue,
  SyncError,
} from '@fieldwise/core'
import type { Database } from '../api/typed-api.ts'
import { behind } from '../engine/engine.ts'
import { unrecorded } from '../engine/unrecorded.ts'
import { upgrade } from '../migrations/upgrade.ts'
import type { Draft } from '../records/draft.ts'
import { layoutOf, NOTES } from '../records/layout.ts'
import { withoutUndefined } from '../records/objects.ts'
import { scanAll } from '../records/reader.ts'
import { isLive } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import {
  BACKUP_FORMAT,
  BACKUP_VERSION,
  type Backup,
  checkBackup,
  invalidBackup,
} from './backup-format.ts'

/** How much deeper than a field's value the format itself nests. */
const FORMAT_DEPTH = 12

/** All the data of a database as JSON text: records, stamps, unsent edits, conflicts, rejections. */
export async function exportData(db: Database): Promise<string> {
  const { store, schema } = behind(db).engine
  // As a write, it is done again if another tab commits half-way, and so shows one moment.
  const write = (isShared: boolean): Promise<string> =>
    store.write('upkeep', async (draft) => {
      const tables: Record<string, StoredRecord[]> = {}
      const keys = new Map<string, string>()
      for (const { name } of layoutOf(schema)) {
        if (name === NOTES) continue
        tables[name] = (await scanAll(draft, name)).map((record) => {
          const shared = withKeys(draft, record, keys)
          if (isShared) draft.put(name, record, shared)
          return shared
        })
      }
      const { user, schema: shape } = draft.state
      const head = { format: BACKUP_FORMAT, version: BACKUP_VERSION, replica: store.clock.replica }
      return JSON.stringify({ ...head, user, schema: shape, tables })
    })
  // A device that can store nothing more is the one that most needs its export.
  return write(true).catch(() => write(false))
}

/** Both copies of an unsent change may be sent. Under one key, the remote applies it once. */
function withKeys(draft: Draft, record: StoredRecord, keys: Map<string, string>): StoredRecord {
  const { unsent } = record
  if (!unsent?.next?.some(({ key, refused }) => !key && !refused)) return record
  const next = unsent.next.map((change) => {
    const { transaction, refused } = change
    if (change.key || refused) return change
    const key = (transaction && keys.get(transaction)) || draft.source.randomId()
    if (transaction) keys.set(transaction, key)
    return { ...change, key }
  })
  return { ...record, unsent: { ...unsent, next } }
}

/**
 * Replaces a database's records with an export, given as text or as parsed JSON. It is refused,
 * changing nothing, if the export is damaged or the database has unsent edits of its own.
 */
export async function importData(db: Database, data: string | object): Promise<void> {
  const { engine } = behind(db)
  const { schema } = engine
  const backup = checkBackup(parse(data))
  const known = layoutOf(schema).map(({ name }) => name)
  for (const [name, records] of Object.entries(backup.tables)) {
    if (records.length > 0 && !known.includes(name))
      throw invalidBackup('The schema has no such model.', name)
  }
  await unrecorded(engine, async (draft) => {
    if (draft.state.pending > 0) {
      throw invalidBackup('This database has unsent edits. Sync or discard them first.')
    }
    if (backup.user !== undefined && (draft.state.user ?? backup.user) !== backup.user) {
      throw new SyncError('wrong-user', 'The export holds the data of another user.')
    }
    await replaceRecords(draft, backup, known)
    const feeds = Object.fromEntries((engine.options.remote?.feeds ?? []).map((feed) => [feed, {}]))
    // A sync that is under way loses its lease, and starts again from the new data.
    draft.state = withoutUndefined({
      ...draft.state,
      ...{ user: draft.state.user ?? backup.user, schema: backup.schema, feeds },
      ...{ format: backup.version, derivedBy: undefined, lease: undefined, marks: undefined },
      // Our server knows a write that was in flight by its replica.
      clock: { ...draft.state.clock, replica: backup.replica },
    })
    await upgrade(draft).catch((error) => {
      throw invalidBackup(messageOf(error))
    })
    for (const model of schema.models.values()) {
      for (const { after } of draft.changes(model.name)) {
        if (after) draft.put(model.name, after, withCheckedValues(model, after))
      }
    }
  })
}

function parse(data: unknown): Json {
  try {
    return copyJson(typeof data === 'string' ? JSON.parse(data.trim()) : data, -FORMAT_DEPTH)
  } catch (error) {
    throw invalidBackup(`The export is not whole JSON: ${messageOf(error)}.`)
  }
}

async function replaceRecords(
  draft: Draft,
  { tables }: Backup,
  known: readonly string[],
): Promise<void> {
  for (const name of known) {
    const held = new Map((await scanAll(draft, name)).map((record) => [record.id, record]))
    for (const record of tables[name] ?? []) {
      draft.put(name, held.get(record.id), record)
      held.delete(record.id)
    }
    // The entries of this database's own lists stay until they are dismissed.
    if (name === NOTES || !name.startsWith('$'))
      for (const record of held.values()) draft.put(name, record, undefined)
  }
}

/** A tool that has rewritten the export may have spelled a value in another way. */
function withCheckedValues(model: ModelInfo, record: StoredRecord): StoredRecord {
  const { id, values, movedTo, unsent } = record
  if (movedTo !== undefined) return record
  const checked: Record<string, Json> = { id }
  try {
    for (const [name, field] of model.fields) {
      if (values[name] === undefined) throw new Error(`${model.name}/${id}: "${name}" is missing.`)
      checked[name] = parseValue(model, field, id, values[name])
      const base = unsent?.base?.[name]?.[0]
      if (base != null) parseValue(model, field, id, base)
      for (const { edits } of unsent?.next ?? [])
        if (edits?.[name]?.value != null) parseValue(model, field, id, edits[name].value)
    }
    const edited = [unsent?.base, ...(unsent?.next ?? []).map(({ edits }) => edits)]
    for (const name of edited.flatMap((byField) => Object.keys(byField ?? {}))) {
      if (!model.fields.has(name)) throw new Error(`${model.name}/${id}: "${name}" is not a field.`)
    }
    for (const [name, value] of Object.entries(values)) {
      if (model.derived.includes(name)) checked[name] = value
      else if (!Object.hasOwn(checked, name)) {
        throw new Error(`${model.name}/${id}: "${name}" is not a field.`)
      }
    }
  } catch (cause) {
    // A migration leaves a deleted record that does not fit as it is, so an export may hold one.
    if (!isLive(record) && !unsent) return record
    throw new FieldwiseError('invalid-import', `${messageOf(cause)} Nothing was imported.`, {
      cause,
    })
  }
  return { ...record, values: checked }
}
