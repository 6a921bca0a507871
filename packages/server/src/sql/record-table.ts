import type { Json, Stamp, Values } from '@fieldwise/core'
import { type RawBuilder, sql } from 'kysely'
import { MAX_ID_BYTES } from '../limits.ts'
import type { ServerRecord } from '../server-record.ts'
import {
  type Cell,
  type ColumnKind,
  columnOf,
  fromCell,
  isStorableText,
  sqlTypeOf,
  toCell,
} from './columns.ts'
import { Contention, type Database, type Insertion, type Sql } from './database.ts'
import { keyType } from './system-tables.ts'

/** The columns that a model's table has beside `id` and one per field. */
export const OWN_COLUMNS: Insertion['columns'] = [
  ['_owner', 'text'],
  ['_deleted', 'boolean'],
  ['_existence', 'text'],
  ['_changed_at', 'text'],
  ['_stamps', 'text'],
  ['_overflow', 'text'],
]

type Row = Record<string, Cell>
/** A stamp, and the fields that carry it. Most records have one or two of these. */
type StampRun = [Stamp, ...string[]]

export interface Selection {
  /** Fields and the values that they must equal. */
  readonly where?: Values | undefined
  readonly after?: string | undefined
  readonly limit: number
  readonly withDeleted?: boolean | undefined
}

export function isStorableId(id: string): boolean {
  return id !== '' && Buffer.byteLength(id) <= MAX_ID_BYTES && isStorableText(id)
}

/** The order of ids in SQL, which is by UTF-8 bytes. */
export function compareIds(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b))
}

/**
 * One model's table: a row per record and a typed column per field. A value that its column cannot
 * hold exactly, such as text with a NUL, lies in `_overflow` instead.
 */
export class RecordTable {
  readonly model: string
  readonly #database: Database
  readonly #fields: ReadonlyMap<string, { readonly column: string; readonly kind: ColumnKind }>
  readonly #table: RawBuilder<unknown>
  readonly #insertion: Insertion
  readonly #overwrite: Insertion

  /** `name` differs from the model's only for the copy that a migration reads from. */
  constructor(
    database: Database,
    model: string,
    kinds: Readonly<Record<string, ColumnKind>>,
    name: string = model,
  ) {
    this.model = model
    this.#database = database
    this.#fields = new Map(
      Object.entries(kinds).map(([field, kind]) => [field, { column: columnOf(field), kind }]),
    )
    const fields = [...this.#fields.values()].map(
      ({ column, kind }) => [quote(column), kind] as const,
    )
    const columns: Insertion['columns'] = [['id', 'text'], ...fields, ...OWN_COLUMNS]
    const assignments = columns.slice(1).map(([column]) => `${column} = excluded.${column}`)
    this.#table = sql.raw(quote(name))
    this.#insertion = { table: quote(name), columns, onConflict: '(id) do nothing' }
    this.#overwrite = { ...this.#insertion, onConflict: `(id) do update set ${assignments}` }
  }

  async create(db: Sql): Promise<void> {
    const fields = [...this.#fields.keys()].map((field) => `${this.#definitionOf(field)}, `)
    await sql`create table ${this.#table} (id ${sql.raw(keyType(this.#database.dialect))} primary key,
      ${sql.raw(fields.join(''))} _owner text, _deleted boolean not null, _existence text not null,
      _changed_at text not null, _stamps text not null, _overflow text)`.execute(db)
  }

  async addColumn(db: Sql, field: string): Promise<void> {
    await sql`alter table ${this.#table} add column ${sql.raw(this.#definitionOf(field))}`.execute(
      db,
    )
  }

  /** The records that exist. With `lock`, nobody else can change them until the transaction ends. */
  async get(db: Sql, ids: readonly string[], lock = false): Promise<ServerRecord[]> {
    const wanted = ids.filter(isStorableId)
    if (wanted.length === 0) return []
    // Locking in the order of the ids keeps two pushes from waiting for each other.
    const locking =
      lock && this.#database.dialect === 'postgres' ? sql`order by id for update` : sql``
    return this.#select(db, sql`${this.#database.isAmong('id', wanted)} ${locking}`)
  }

  /** In the order of the ids. */
  find(
    db: Sql,
    { where = {}, after = '', limit, withDeleted }: Selection,
  ): Promise<ServerRecord[]> {
    const conditions = [sql`id > ${after}`, ...(withDeleted ? [] : [sql`not _deleted`])]
    for (const [field, value] of Object.entries(where)) {
      const column = sql.raw(quote(columnOf(field)))
      conditions.push(value === null ? sql`${column} is null` : sql`${column} = ${value}`)
    }
    return this.#select(db, sql`${sql.join(conditions, sql` and `)} order by id limit ${limit}`)
  }

  /** Throws `Contention` if another transaction has made one of these ids in the meantime. */
  async insert(db: Sql, records: readonly ServerRecord[], changedAt: string): Promise<void> {
    const rows = records.map((record) => this.#toRow(record, changedAt))
    const count = await this.#database.insert(db, this.#insertion, rows)
    if (count < records.length) throw new Contention()
  }

  async update(db: Sql, records: readonly ServerRecord[], changedAt: string): Promise<void> {
    const rows = records.map((record) => this.#toRow(record, changedAt))
    await this.#database.insert(db, this.#overwrite, rows)
  }

  /** The ids of up to `limit` tombstones past `after` that were last written by `until`, in order. */
  async oldTombstones(db: Sql, until: string, after: string, limit: number): Promise<string[]> {
    const { rows } = await sql<{ id: string }>`select id from ${this.#table}
      where id > ${after} and _deleted and _changed_at <= ${until} order by id limit ${limit}`.execute(
      db,
    )
    return rows.map((row) => row.id)
  }

  /** Removes those of them that no restore has changed since. */
  async purge(db: Sql, ids: readonly string[], until: string): Promise<string[]> {
    const { rows } = await sql<{ id: string }>`delete from ${this.#table}
      where ${this.#database.isAmong('id', ids)} and _deleted and _changed_at <= ${until}
      returning id`.execute(db)
    return rows.map((row) => row.id)
  }

  #definitionOf(field: string): string {
    return `${quote(columnOf(field))} ${sqlTypeOf(this.#fields.get(field)?.kind ?? 'json', this.#database.dialect)}`
  }

  async #select(db: Sql, condition: RawBuilder<unknown>): Promise<ServerRecord[]> {
    const rest = sql`from ${this.#table} where ${condition}`
    const rows = await this.#database.select<Row>(db, this.#insertion.columns, rest)
    return rows.map((row) => this.#fromRow(row))
  }

  #toRow(record: ServerRecord, changedAt: string): Cell[] {
    const row: Cell[] = [record.id]
    let overflow: Record<string, Json> | undefined
    for (const [field, { kind }] of this.#fields) {
      const value = record.values[field] ?? null
      const cell = toCell(kind, value)
      if (cell === undefined) overflow = { ...overflow, [field]: value }
      row.push(cell ?? null)
    }
    const runs = new Map<Stamp, StampRun>()
    for (const field in record.stamps) {
      const stamp = record.stamps[field] as Stamp
      if (!runs.get(stamp)?.push(field)) runs.set(stamp, [stamp, field])
    }
    row.push(record.owner, record.deleted, record.existence, changedAt)
    row.push(JSON.stringify([...runs.values()]), overflow ? JSON.stringify(overflow) : null)
    return row
  }

  #fromRow(row: Row): ServerRecord {
    const values: Record<string, Json> = {}
    const stamps: Record<string, Stamp> = {}
    // Only a field with a stamp has a value: a column that was added later is absent, not null.
    for (const run of JSON.parse(row._stamps as string) as StampRun[]) {
      for (let i = 1; i < run.length; i++) {
        const field = run[i] as string
        const place = this.#fields.get(field)
        if (!place) continue
        values[field] = fromCell(place.kind, row[place.column] ?? null)
        stamps[field] = run[0]
      }
    }
    if (row._overflow !== null) Object.assign(values, JSON.parse(row._overflow as string))
    return {
      model: this.model,
      id: row.id as string,
      values,
      stamps,
      owner: row._owner as string | null,
      deleted: Boolean(row._deleted),
      existence: row._existence as Stamp,
    }
  }
}

function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}
