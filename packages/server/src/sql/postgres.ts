import { randomUUID } from 'node:crypto'
import {
  CompiledQuery,
  type DatabaseConnection,
  Kysely,
  PostgresDialect,
  PostgresDriver,
  type RawBuilder,
  sql,
  type TransactionSettings,
} from 'kysely'
import type { ClientConfig } from 'pg'
import { describeError, type Log } from '../log.ts'
import { type Cell, sqlTypeOf } from './columns.ts'
import { codeOf, type Database, type Failure, type Insertion, type Sql } from './database.ts'
import { importPg } from './import-driver.ts'
import { announce, hearNews } from './postgres-news.ts'

/** `directUrl` is for the one connection that needs a session of its own. */
export async function openPostgres(url: string, directUrl: string, log: Log): Promise<Database> {
  const pg = await importPg()
  // PgBouncer refuses any other setting at the start of a connection.
  const config: ClientConfig = {
    application_name: 'fieldwise',
    keepAlive: true,
    connectionTimeoutMillis: 10_000,
  }
  const { INT8, JSON: JSON_TYPE } = pg.types.builtins
  const getTypeParser = (type: number): unknown =>
    type === INT8 ? Number : type === JSON_TYPE ? String : pg.types.getTypeParser(type)
  const types = { getTypeParser } as ClientConfig['types']
  const pool = new pg.Pool({ ...config, connectionString: url, types })
  const lost = (error: unknown): void =>
    log({ level: 'warn', event: 'database-connection-lost', error: describeError(error) })
  // Without listeners, a restart of PostgreSQL would end this process. The pool repeats the errors
  // of its idle connections, which are already logged.
  pool.on('connect', (client) => client.on('error', lost))
  pool.on('error', () => {})

  const instance = randomUUID()
  let stopListening = async (): Promise<void> => {}
  const dialect = new PostgresDialect({ pool })
  dialect.createDriver = () => new PoolerSafeDriver({ pool })
  const db: Sql = new Kysely({ dialect })
  return {
    dialect: 'postgres',
    sql: db,
    classify,
    insert,
    select,
    isAmong: (column, texts) => sql`${sql.ref(column)} = any(${texts})`,
    listOf: (texts) => sql`unnest(${texts}::text[]) as list (value)`,
    arePairs: (columns, pairs) =>
      sql`(${sql.raw(columns.join())}) in (select * from unnest(
        ${pairs.map(([first]) => first)}::text[], ${pairs.map(([, second]) => second)}::text[]))`,
    async lock(transaction, name) {
      await sql`select pg_advisory_xact_lock(${LOCKS[name]})`.execute(transaction)
    },
    announce: (transaction, audiences) => announce(transaction, instance, audiences),
    async listen(hear) {
      const createClient = () => new pg.Client({ ...config, connectionString: directUrl })
      stopListening = await hearNews({ db, createClient, instance, hear, lost, log })
    },
    // Old versions of rows are for PostgreSQL's own vacuum to remove.
    eraseRemoved: async () => {},
    async close() {
      await stopListening()
      await pool.end()
    },
  }
}

/** Any numbers will do, as long as all instances use the same. */
const LOCKS = { 'start-up': 0x66_77_73_79, rules: 0x66_77_72_6c }

/** Behind a pooler no setting outlasts its transaction, so each begins by making its own. */
class PoolerSafeDriver extends PostgresDriver {
  override async beginTransaction(
    connection: DatabaseConnection,
    { isolationLevel = 'read committed', accessMode = 'read write' }: TransactionSettings,
  ): Promise<void> {
    // An instance that freezes while it holds the feed's lock must not stop the others for good.
    // With fewer digits, which is Supabase's default, a double would come back rounded.
    const statements = `begin isolation level ${isolationLevel} ${accessMode};
      set local idle_in_transaction_session_timeout = 30000; set local extra_float_digits = 3`
    await connection.executeQuery(CompiledQuery.raw(statements))
  }
}

/** One array per column: a long `values` list takes PostgreSQL longer to plan than to run. */
async function insert(db: Sql, into: Insertion, rows: readonly Cell[][]): Promise<number> {
  if (rows.length === 0) return 0
  const { table, columns, onConflict } = into
  const arrays = columns.map(([, kind], i) => `$${i + 1}::${sqlTypeOf(kind, 'postgres')}[]`)
  const text = `insert into ${table} (${columns.map(([name]) => name)})
    select * from unnest(${arrays}) on conflict ${onConflict}`
  const parameters = columns.map((_, i) => rows.map((row) => row[i]))
  return Number((await db.executeQuery(CompiledQuery.raw(text, parameters))).numAffectedRows)
}

async function select<Row>(
  db: Sql,
  columns: Insertion['columns'],
  rest: RawBuilder<unknown>,
): Promise<Row[]> {
  const names = sql.raw(columns.map(([name]) => name).join())
  return (await sql<Row>`select ${names} ${rest}`.execute(db)).rows
}

function classify(error: unknown): Failure {
  const code = codeOf(error)
  if (code === '40001' || code === '40P01') return 'contention'
  // Class 23 is a broken constraint, 54000 a value too large for an index, P0001 a trigger's raise.
  return /^(23...|54000|P0001)$/.test(code) ? 'constraint' : 'other'
}
