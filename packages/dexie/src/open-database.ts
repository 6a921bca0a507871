import { checkFormat, type TableLayout, unlessBlocked, unlessDropped } from '@fieldwise/client'
import { FieldwiseError, type Json } from '@fieldwise/core'
import { Dexie, type DexieOptions, type Transaction } from 'dexie'
import { lastResult } from './finish.ts'
import {
  FORMAT_VERSION,
  HEAD,
  HEAD_ROW,
  MANIFEST_KEY,
  type Manifest,
  META,
  type Row,
  recordOf,
  requestRevision,
  rowWriter,
  STATE_KEY,
  storeName,
  storeSpec,
} from './stored-format.ts'

export interface OpenDatabase {
  readonly dexie: Dexie
  /** `undefined` while the database is empty. */
  readonly manifest?: Manifest | undefined
  readonly head?: Head
}

/** The latest commit when the database was opened. */
export interface Head {
  readonly revision: number
  readonly state: Json | undefined
}

const REINDEX_BATCH = 1000
const MAX_UPGRADES = 10

/** Opens the database, and moves it to the next version if the tables need that. */
export async function openDatabase(
  name: string,
  tables: readonly TableLayout[],
): Promise<OpenDatabase> {
  // Another tab may take the next version for a layout of its own, so look again after upgrading.
  for (let upgrades = 0; upgrades < MAX_UPGRADES; upgrades++) {
    const opened = await openAsItIs(name)
    if (hasLayout(opened.manifest, tables)) return opened
    opened.dexie.close()
    await upgrade(opened, tables)
  }
  throw new FieldwiseError(
    'blocked',
    `Other versions of the app keep changing the storage "${name}". Close their tabs and reload.`,
  )
}

export function openAsItIs(name: string): Promise<OpenDatabase> {
  const dexie = newDexie(name)
  const open = async (): Promise<OpenDatabase> => {
    try {
      await dexie.open()
      if (dexie.tables.length === 0) return { dexie }
      const meta = await readMeta(dexie.backendDB())
      checkFormat(name, meta.manifest, 'dexie', FORMAT_VERSION)
      return { dexie, ...meta }
    } catch (error) {
      dexie.close()
      throw error
    }
  }
  return unlessBlocked(name, open, () => dexie.close())
}

/** Not through Dexie, whose first query costs a cold start several milliseconds. */
async function readMeta(database: IDBDatabase): Promise<Omit<OpenDatabase, 'dexie'>> {
  if (!database.objectStoreNames.contains(META)) return {}
  const transaction = database.transaction(META)
  const meta = transaction.objectStore(META)
  const revision = requestRevision(transaction)
  const stored = meta.get(STATE_KEY)
  const manifest = await unlessDropped(database, lastResult(transaction, meta.get(MANIFEST_KEY)))
  return { manifest, head: { revision: Math.abs(revision.result), state: stored.result?.state } }
}

export function hasLayout(manifest: Manifest | undefined, tables: readonly TableLayout[]): boolean {
  return manifest !== undefined && tables.every((table) => isBuilt(manifest, table))
}

function isBuilt(manifest: Manifest, table: TableLayout): boolean {
  return manifest.stores[storeName(table.name)] === storeSpec(table)
}

function newDexie(name: string, factory: DexieOptions['indexedDB'] = indexedDB): Dexie {
  const dexie = new Dexie(name, {
    addons: [],
    autoOpen: false,
    cache: 'disabled',
    // Otherwise Dexie deletes a database that it finds empty, which another tab may just be filling.
    allowEmptyDB: true,
    // Dexie's defaults are fixed at import, before a test may have put its own in place.
    indexedDB: factory,
    IDBKeyRange,
  })
  // Let go once running transactions end. Returning false skips Dexie's console warnings.
  dexie.on('versionchange', () => {
    dexie.backendDB()?.close()
    return false
  })
  dexie.on('blocked', () => false)
  return dexie
}

/** One IndexedDB transaction: an upgrade that is cut off leaves the old version whole. */
async function upgrade(old: OpenDatabase, tables: readonly TableLayout[]): Promise<void> {
  const { name, verno } = old.dexie
  const stores = { ...old.manifest?.stores }
  for (const table of tables) stores[storeName(table.name)] = storeSpec(table)
  const version = Math.floor(verno) + 1

  // When another tab gets to this version first, Dexie opens a further one to force our indexes
  // on it, without filling them or telling us. So it is allowed this one version only.
  let isOvertaken = false
  const factory = {
    databases: indexedDB.databases?.bind(indexedDB),
    open(opened: string, nativeVersion?: number): IDBOpenDBRequest {
      isOvertaken = opened === name && nativeVersion !== version * 10
      if (isOvertaken) throw new Error('Another tab has upgraded the database.')
      return indexedDB.open(opened, nativeVersion)
    },
  }
  const dexie = newDexie(name, factory)
  await unlessBlocked(name, async (begun) => {
    const fill = (transaction: Transaction): Promise<void> => {
      begun()
      return fillStores(transaction, tables, stores)
    }
    dexie
      .version(version)
      .stores({ ...stores, [META]: `,&${HEAD}` })
      .upgrade(fill)
    dexie.on('populate', fill)
    try {
      await dexie.open()
    } catch (error) {
      if (!isOvertaken) throw error
    } finally {
      dexie.close()
    }
  })
}

async function fillStores(
  transaction: Transaction,
  tables: readonly TableLayout[],
  stores: Manifest['stores'],
): Promise<void> {
  const meta = transaction.table(META)
  const old: Manifest | undefined = await meta.get(MANIFEST_KEY)
  if (!old) await meta.add(HEAD_ROW, 0)
  let rebuilds = old?.rebuilds ?? 0
  for (const table of tables) {
    if (!old || isBuilt(old, table)) continue
    await reindex(transaction, table)
    if (Object.hasOwn(old.stores, storeName(table.name))) rebuilds++
  }
  const instance = old?.instance ?? crypto.getRandomValues(new Uint32Array(2)).join('-')
  const manifest: Manifest = { kind: 'dexie', version: FORMAT_VERSION, instance, rebuilds, stores }
  await meta.put(manifest, MANIFEST_KEY)
}

/** Index keys are members of the rows, so each row is written again. */
async function reindex(transaction: Transaction, table: TableLayout): Promise<void> {
  const store = transaction.table<Row, string>(storeName(table.name))
  const rowOf = rowWriter(table)
  let from: string | undefined = ''
  while (from !== undefined) {
    const rows: Row[] = await store.where(':id').aboveOrEqual(from).limit(REINDEX_BATCH).toArray()
    const records = rows.map(recordOf)
    const ids = records.map(({ id }) => id)
    await store.bulkPut(records.map(rowOf), ids)
    from = ids.at(-1)?.concat('\0')
  }
}
