import { setTimeout as sleep } from 'node:timers/promises'
import {
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  type QueryResult,
  type RawBuilder,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  sql,
  type TransactionSettings,
} from 'kysely'
import type Libsql from 'libsql'
import type { Cell } from './columns.ts'
import { codeOf, type Database, type Failure, type Insertion, type Sql } from './database.ts'
import { importLibsql } from './import-driver.ts'

const CACHED_STATEMENTS = 200
/** SQLite's functions take at most 127. */
const MAX_ARGUMENTS = 100
/** No field's column has this name: see `columnOf`. */
const PACKED = 'ctid'
/** How long to wait, in milliseconds, for another connection's write to end. */
const BUSY_TIMEOUT = 10_000
/** SQLite's own waiting blocks the thread, in which that other connection may have to go on. */
const BUSY_STEP = 10

interface Prepared {
  readonly statement: Libsql.Statement
  /** The names of the columns, if it gives rows. */
  readonly columns: readonly string[] | undefined
}

export async function openSqlite(path: string): Promise<Database> {
  const Connection = await importLibsql()
  const file = new Connection(path)
  // `synchronous = full`: a write that was acknowledged must survive a power cut.
  file.exec(
    `pragma busy_timeout = ${BUSY_TIMEOUT}; pragma journal_mode = wal; pragma synchronous = full`,
  )
  file.exec(`pragma busy_timeout = ${BUSY_STEP}`)
  // Ids are random, so one push touches more pages than the defaults of 2 and 4 MiB hold.
  file.exec('pragma cache_size = -65536; pragma wal_autocheckpoint = 10000')
  // Without this, a purged record's text would stay in the file's free pages.
  file.exec('pragma secure_delete = on')
  const driver = new LibsqlDriver(file)
  return {
    dialect: 'sqlite',
    sql: new Kysely({
      dialect: {
        createDriver: () => driver,
        createAdapter: () => new SqliteAdapter(),
        createIntrospector: (db) => new SqliteIntrospector(db),
        createQueryCompiler: () => new SqliteQueryCompiler(),
      },
    }),
    classify,
    insert,
    select,
    isAmong: (column, texts) =>
      sql`${sql.ref(column)} in (select value from json_each(${JSON.stringify(texts)}))`,
    listOf: (texts) => sql`json_each(${JSON.stringify(texts)})`,
    arePairs: (columns, pairs) =>
      sql`(${sql.raw(columns.join())}) in
        (select value ->> 0, value ->> 1 from json_each(${JSON.stringify(pairs)}))`,
    // A transaction that writes has the whole file to itself.
    lock: async () => {},
    eraseRemoved: () => driver.emptyLog(),
    // One process serves a SQLite file, so there is nobody else to tell.
    announce: async () => {},
    listen: async () => {},
    close: () => driver.destroy(),
  }
}

async function insert(db: Sql, into: Insertion, rows: readonly Cell[][]): Promise<number> {
  if (rows.length === 0) return 0
  const { table, columns, onConflict } = into
  const text = `insert into ${table} (${columns.map(([name]) => name)})
    values (${columns.map(() => '?')}) on conflict ${onConflict}`
  return Number((await db.executeQuery(CompiledQuery.raw(text, [...rows]))).numAffectedRows)
}

/** libsql charges by the cell, so cells travel as one JSON array. It would round a fraction. */
async function select<Row>(
  db: Sql,
  columns: Insertion['columns'],
  rest: RawBuilder<unknown>,
): Promise<Row[]> {
  const packed = columns.filter(([, kind]) => kind !== 'number').slice(0, MAX_ARGUMENTS)
  const loose = columns.filter((column) => !packed.includes(column))
  const list = [
    `json_array(${packed.map(([name]) => name)}) as ${PACKED}`,
    ...loose.map(([n]) => n),
  ]
  const names = packed.map(([name]) => name.replace(/^"|"$/g, '').replaceAll('""', '"'))
  const query = sql<Record<string, unknown>>`select ${sql.raw(list.join())} ${rest}`
  const { rows } = await query.execute(db)
  return rows.map((row) => named(names, JSON.parse(row[PACKED] as string), row) as Row)
}

function classify(error: unknown): Failure {
  return codeOf(error).startsWith('SQLITE_CONSTRAINT') ? 'constraint' : 'other'
}

/**
 * Kysely's own SQLite driver prepares every statement anew and begins every transaction deferred,
 * which fails at once, rather than waits, when another process writes.
 */
class LibsqlDriver implements Driver, DatabaseConnection {
  readonly #file: Libsql.Database
  readonly #statements = new Map<string, Prepared>()
  /** Settles when the last caller in the queue has released the one connection. */
  #queue: Promise<void> = Promise.resolve()
  #release: () => void = () => {}

  constructor(file: Libsql.Database) {
    this.#file = file
  }

  async init(): Promise<void> {}

  async acquireConnection(): Promise<DatabaseConnection> {
    const turn = this.#queue
    let release = (): void => {}
    this.#queue = new Promise((resolve) => {
      release = resolve
    })
    await turn
    this.#release = release
    return this
  }

  async releaseConnection(): Promise<void> {
    this.#release()
  }

  async beginTransaction(_: DatabaseConnection, settings: TransactionSettings): Promise<void> {
    this.#checkOpen()
    const deadline = performance.now() + BUSY_TIMEOUT
    for (;;) {
      try {
        this.#file.exec(settings.accessMode === 'read only' ? 'begin' : 'begin immediate')
        return
      } catch (error) {
        if (!codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error
        await sleep(BUSY_STEP)
      }
    }
  }

  async commitTransaction(): Promise<void> {
    this.#file.exec('commit')
  }

  async rollbackTransaction(): Promise<void> {
    // SQLite has already rolled back after some errors, such as a full disk.
    if (this.#file.inTransaction) this.#file.exec('rollback')
  }

  async executeQuery<R>({ sql: text, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    this.#checkOpen()
    const { statement, columns } = this.#prepare(text)
    try {
      if (columns) {
        const rows = statement.all(bindable(parameters)) as unknown[][]
        return { rows: rows.map((cells) => named(columns, cells) as R) }
      }
      // Parameters that are rows themselves run the statement once each.
      const runs = Array.isArray(parameters[0]) ? (parameters as unknown[][]) : [parameters]
      let changes = 0
      for (const run of runs) changes += statement.run(bindable(run)).changes
      return { rows: [], numAffectedRows: BigInt(changes) }
    } catch (error) {
      // A statement that failed is left unfinished.
      this.#statements.delete(text)
      throw error
    }
  }

  streamQuery(): never {
    throw new Error('The server reads in pages, never in streams.')
  }

  async emptyLog(): Promise<void> {
    await this.acquireConnection()
    try {
      this.#checkOpen()
      this.#file.exec('pragma wal_checkpoint(truncate)')
    } finally {
      this.#release()
    }
  }

  async destroy(): Promise<void> {
    await this.acquireConnection()
    try {
      if (!this.#file.open) return
      // libsql keeps the file open until its statements are collected, so empty the log now.
      this.#file.exec('pragma wal_checkpoint(truncate)')
      this.#statements.clear()
      this.#file.close()
    } finally {
      this.#release()
    }
  }

  /** libsql panics, rather than throws, on some uses of a closed connection. */
  #checkOpen(): void {
    if (!this.#file.open) throw new Error('The database is closed.')
  }

  #prepare(text: string): Prepared {
    let prepared = this.#statements.get(text)
    if (!prepared) {
      if (this.#statements.size === CACHED_STATEMENTS) this.#statements.clear()
      const statement = this.#file.prepare(text)
      const columns = statement.reader ? statement.raw().columns() : undefined
      prepared = { statement, columns: columns?.map((column) => column.name) }
      this.#statements.set(text, prepared)
    }
    return prepared
  }
}

/** libsql cannot bind booleans. */
function bindable(parameters: readonly unknown[]): unknown[] {
  return parameters.map((value) => (typeof value === 'boolean' ? Number(value) : value))
}

/** Naming the cells here is faster than having libsql do it. */
function named(
  columns: readonly string[],
  cells: readonly unknown[],
  row: Record<string, unknown> = {},
): Record<string, unknown> {
  for (let i = 0; i < columns.length; i++) row[columns[i] as string] = cells[i]
  return row
}
