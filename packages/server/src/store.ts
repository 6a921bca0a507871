import {
  FieldwiseError,
  type ModelInfo,
  type RecordAddress,
  type SchemaInfo,
} from '@fieldwise/core'
import type { Hub } from './feed/hub.ts'
import type { ServerLimits } from './limits.ts'
import type { Log } from './log.ts'
import type { ModelRules, Rules } from './rules/rules.ts'
import type { ServerRecord } from './server-record.ts'
import type { Database, Sql } from './sql/database.ts'
import type { RecordTable } from './sql/record-table.ts'
import type { SystemTables } from './sql/system-tables.ts'

/** The models' tables and rules, in the order of their names. */
export interface Tables {
  readonly tables: ReadonlyMap<string, RecordTable>
  readonly rules: Rules
}

/** The open database as one schema sees it: what every pull and write works on. */
export interface Store extends Tables {
  readonly database: Database
  readonly schema: SchemaInfo
  /** The revision of the layout that `tables` was made for. */
  readonly revision: number
  /** Differs between instances that leave out different stored fields. Empty if none is. */
  readonly view: string
  readonly hub: Hub
  readonly limits: ServerLimits
  readonly log: Log
  readonly now: () => number
}

export type State = Pick<SystemTables['fieldwise_state'], 'revision' | 'head' | 'token' | 'purged'>

export async function readState(store: Store, db: Sql): Promise<State> {
  const state = await db
    .selectFrom('fieldwise_state')
    .select(['revision', 'head', 'token', 'purged'])
    .executeTakeFirstOrThrow()
  checkRevision(store, state.revision)
  return state
}

/** An instance with an older layout would hand out records that lack the newer fields. */
export function checkRevision(store: Store, revision: number): void {
  if (revision === store.revision) return
  throw new FieldwiseError(
    'outdated',
    'The tables have changed since this instance started. Restart it with the current schema.',
  )
}

/** For names that are known to be in the schema. */
export function modelOf(store: Store, name: string): ModelInfo {
  return store.schema.models.get(name) as ModelInfo
}

export function rulesOf(store: Tables, name: string): ModelRules {
  return store.rules.get(name) as ModelRules
}

export function tableOf(store: Tables, name: string): RecordTable {
  return store.tables.get(name) as RecordTable
}

/** The records that exist among these. */
export async function loadRecords(
  store: Tables,
  db: Sql,
  addresses: Iterable<RecordAddress>,
  lock = false,
): Promise<ServerRecord[]> {
  const ids = new Map<string, Set<string>>()
  for (const { model, id } of addresses) if (!ids.get(model)?.add(id)) ids.set(model, new Set([id]))
  const records: ServerRecord[][] = []
  // Always in the tables' order, so that two transactions take their locks in the same order.
  for (const [model, table] of store.tables) {
    const wanted = ids.get(model)
    if (wanted) records.push(await table.get(db, [...wanted], lock))
  }
  return records.flat()
}
