// An index holds what a sort key gave when each record was stored, and a new release of the app may
// give something else. The check is reached from the key, so only custom types bundle it.
import type { Json } from '../json.ts'
import type { ModelInfo, SchemaInfo } from './info.ts'

/** A sort key that the app wrote. */
export interface AppSortKey {
  (value: Json): string
  /** The text of the app's function. What that calls can change while this stays the same. */
  readonly source: string
  readonly openChecked: typeof openChecked
}

/** The parts of the client's storage contract that the check uses. */
interface Index {
  readonly name: string
  readonly multiple: boolean
  keysOf(record: unknown): readonly string[]
}

interface Table {
  readonly name: string
  readonly indexes: readonly Index[]
}

interface Connection {
  revision(): Promise<number>
  state(): Promise<Json | undefined>
  scan(
    table: string,
    range: { index: string; limit: number; reverse?: boolean },
  ): Promise<unknown[]>
  count(table: string, range: { index: string; from: string; before: string }): Promise<number>
  close(): Promise<void>
}

interface Opening<C, T> {
  readonly storage: { open(tables: readonly T[]): Promise<C> }
  readonly tables: readonly T[]
  readonly schema: SchemaInfo
  /** The fingerprint of the app's functions, as the client stores it. */
  readonly derivedBy: string
  indexName(model: ModelInfo, fields: readonly string[]): string
}

interface StoredState {
  readonly schema?: { readonly version: number }
  readonly derivedBy?: string
}

const SAMPLE_AT_EACH_END = 32
const MOST_LOOKUPS = 2000
const MOST_TRIES = 5

export function appSortKey(
  sortKey: (value: Json) => string,
  accepts: (value: Json) => boolean,
): AppSortKey {
  const keyOf = (value: Json): string => {
    try {
      return sortKey(value)
    } catch (error) {
      // Indexes are built before a migration runs, so they meet values of the field's former type.
      if (accepts(value)) throw error
      return ''
    }
  }
  return Object.assign(keyOf, { source: `${sortKey}`, openChecked })
}

/** Opens the storage, and builds anew the indexes whose keys the app's sort keys no longer give. */
async function openChecked<C extends Connection, T extends Table>(
  opening: Opening<C, T>,
): Promise<C> {
  const { storage, tables } = opening
  const connection = await storage.open(tables)
  let stale: Set<Index> | undefined
  try {
    stale = await staleIndexes(connection, opening)
    if (stale.size === 0) return connection
  } finally {
    if (stale?.size !== 0) await connection.close()
  }
  // A storage drops the indexes that are not listed, and builds those that it lacks. Either stops
  // the tabs that would go on writing the old keys.
  const without = tables.map((table) => ({
    ...table,
    indexes: table.indexes.filter((index) => !stale.has(index)),
  }))
  await (await storage.open(without)).close()
  return storage.open(tables)
}

async function staleIndexes(
  connection: Connection,
  { tables, schema, derivedBy, indexName }: Opening<Connection, Table>,
): Promise<Set<Index>> {
  const stale = new Set<Index>()
  const stored = (await connection.state()) as (StoredState & { state?: StoredState }) | undefined
  // The first release stored the state bare.
  const state = stored?.state ?? stored
  // The data of a newer app stays untouched.
  if (!state?.schema || state.schema.version > schema.version) return stale
  const isMigrating = state.schema.version < schema.version
  const check = state.derivedBy === derivedBy ? endsHold : wholeHolds
  for (const table of tables) {
    const model = schema.models.get(table.name)
    const names = model?.indexes
      .filter((fields) => fields.some((field) => 'source' in (model.sortKeys.get(field) ?? {})))
      .map((fields) => indexName(model, fields))
    for (const index of table.indexes.filter(({ name }) => names?.includes(name))) {
      const holds = (): Promise<boolean> => check(connection, table.name, index)
      if (isMigrating || (await failsAtRest(connection, holds))) stale.add(index)
    }
  }
  return stale
}

/** A key is also missed when another tab changes its record during the check. */
async function failsAtRest(
  connection: Connection,
  holds: () => Promise<boolean>,
): Promise<boolean> {
  for (let tries = 1; ; tries++) {
    const revision = await connection.revision()
    if (await holds()) return false
    if (tries === MOST_TRIES || revision === (await connection.revision())) return true
  }
}

async function endsHold(connection: Connection, table: string, index: Index): Promise<boolean> {
  const end = (reverse: boolean): Promise<unknown[]> =>
    connection.scan(table, { index: index.name, limit: SAMPLE_AT_EACH_END, reverse })
  return areFound(connection, table, index, (await Promise.all([end(false), end(true)])).flat())
}

/** Other text may be the same function, minified anew. A rebuild would stop tabs for nothing. */
async function wholeHolds(connection: Connection, table: string, index: Index): Promise<boolean> {
  const records = await connection.scan(table, { index: index.name, limit: 2 ** 31 - 1 })
  const keys = index.multiple ? [] : records.flatMap((record) => index.keysOf(record))
  if (keys.some((key, i) => key < (keys[i - 1] ?? ''))) return false
  const stride = Math.ceil(records.length / MOST_LOOKUPS)
  const spread = records.filter((_, i) => i % stride === 0)
  return areFound(connection, table, index, spread)
}

async function areFound(
  connection: Connection,
  table: string,
  index: Index,
  records: readonly unknown[],
): Promise<boolean> {
  const isMissing = async (record: unknown): Promise<boolean> => {
    const [from] = index.keysOf(record)
    if (from === undefined) return false
    return (await connection.count(table, { index: index.name, from, before: `${from}\0` })) === 0
  }
  return !(await Promise.all(records.map(isMissing))).includes(true)
}
