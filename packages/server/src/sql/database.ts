import { isObject } from '@fieldwise/core'
import type { Kysely, RawBuilder } from 'kysely'
import type { Cell, ColumnKind, Dialect } from './columns.ts'
import type { SystemTables } from './system-tables.ts'

/** A connection or a transaction. */
export type Sql = Kysely<SystemTables>

/** What a failed statement means for the transaction that ran it. */
export type Failure =
  /** It met another transaction. Running it again will do. */
  | 'contention'
  /** The data broke a constraint, such as a unique index that the operator added. */
  | 'constraint'
  | 'other'

/** Where rows go. The names are SQL, already quoted where they need it. */
export interface Insertion {
  readonly table: string
  readonly columns: readonly (readonly [name: string, kind: ColumnKind])[]
  /** What follows `on conflict`. */
  readonly onConflict: string
}

/** Everything in which SQLite and PostgreSQL differ, apart from column types. */
export interface Database {
  readonly dialect: Dialect
  readonly sql: Sql
  classify(error: unknown): Failure
  /** Inserts any number of rows in the database's fastest way, and counts those that it wrote. */
  insert(transaction: Sql, into: Insertion, rows: readonly Cell[][]): Promise<number>
  /** Runs `select <columns> <rest>` in the database's fastest way for many rows. */
  select<Row>(db: Sql, columns: Insertion['columns'], rest: RawBuilder<unknown>): Promise<Row[]>
  /** A condition that a text column holds one of the texts, in one parameter however many. */
  isAmong(column: string, texts: readonly string[]): RawBuilder<boolean>
  /** The texts as a table, whose column is `value`. */
  listOf(texts: readonly string[]): RawBuilder<unknown>
  /** As `isAmong`, for two text columns. */
  arePairs(
    columns: readonly [string, string],
    pairs: readonly (readonly [string, string])[],
  ): RawBuilder<boolean>
  /** Waits until no other transaction holds this lock, and holds it to the end of this one. */
  lock(transaction: Sql, name: 'start-up' | 'rules'): Promise<void>
  /** Tells the other instances, once `transaction` commits, that these audiences have news. */
  announce(transaction: Sql, audiences: readonly string[]): Promise<void>
  /** Hears other instances' announcements. `undefined` means that anyone may have news. */
  listen(hear: (audiences: readonly string[] | undefined) => void): Promise<void>
  /** Leaves no copy of removed rows in the database's files, as far as that is up to us. */
  eraseRemoved(): Promise<void>
  close(): Promise<void>
}

/** Thrown when another transaction got in first, to have this one run again. */
export class Contention extends Error {
  override name = 'Contention'
}

const ATTEMPTS = 10

/** Runs reads that all see the same moment. */
export function inSnapshot<T>(database: Database, read: (sql: Sql) => Promise<T>): Promise<T> {
  return database.sql
    .transaction()
    .setIsolationLevel('repeatable read')
    .setAccessMode('read only')
    .execute(read)
}

/** Runs `write` in a transaction, and again from the start if it loses a race. */
export async function inTransaction<T>(
  database: Database,
  write: (sql: Sql) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await database.sql.transaction().setIsolationLevel('read committed').execute(write)
    } catch (error) {
      if (attempt === ATTEMPTS || !isContention(database, error)) throw error
    }
  }
}

/** The driver's name for what went wrong. */
export function codeOf(error: unknown): string {
  return isObject(error) ? String(error.code) : ''
}

function isContention(database: Database, error: unknown): boolean {
  return error instanceof Contention || database.classify(error) === 'contention'
}
