import type { Dialect } from './columns.ts'

/** The version of the tables below and of the columns that every model's table has. */
export const FORMAT = 2

/** The server's own tables. Times are milliseconds since 1970. */
export interface SystemTables {
  /** One row. */
  fieldwise_state: {
    format: number
    /** The models' tables and columns, as JSON. */
    layout: string
    /** Rises whenever the layout changes. */
    revision: number
    /** The number of the latest change, and the token of the commit that made it. */
    head: number
    token: string
    /** A device that has not read the feed this far has missed something that is gone. */
    purged: number
  }
  /** One row per commit. A restored backup lacks the later ones, which gives it away. */
  fieldwise_commits: { seq: number; token: string; at: number }
  /** The latest change of each record, once for each user or group that it concerns. */
  fieldwise_feed: {
    audience: string
    seq: number
    model: string
    id: string
    /** The fields that the change wrote, as JSON, or `null` if the whole record is needed. */
    fields: string | null
    /** The change before this one, if the audience could see the record then. */
    previous: number | null
    bytes: number
    /** When the record stopped being shared with this audience. */
    left_at: number | null
    deleted: boolean
  }
  /** What came of each pushed group, so that none is applied twice. */
  fieldwise_receipts: { sender: string; key: string; outcome: string; at: number }
  /** The records that point at a record, or hold a unique value. */
  fieldwise_keys: { key: string; model: string; id: string }
  /** The parents whose children, past the one named, have yet to hear of a change of access. */
  fieldwise_reshares: {
    job: string
    model: string
    id: string
    /** Those whose access changed, with spaces between. */
    audiences: string
    after_model: string
    after_id: string
  }
}

/** Makes the tables of format 1. A new database goes the same way from there as an old one. */
export function systemTableStatements(dialect: Dialect): string[] {
  const key = keyType(dialect)
  const clustered = dialect === 'sqlite' ? 'without rowid' : ''
  return [
    `create table fieldwise_state (format integer not null, layout text not null,
      revision integer not null, head bigint not null, token text not null,
      purged bigint not null, primary key (format))`,
    `create table fieldwise_commits (seq bigint primary key, token text not null,
      at bigint not null) ${clustered}`,
    `create table fieldwise_feed (audience ${key} not null, seq bigint not null,
      model ${key} not null, id ${key} not null, fields text, previous bigint,
      bytes integer not null, left_at bigint, primary key (model, id, audience))`,
    'create index fieldwise_feed_order on fieldwise_feed (audience, seq)',
    'create index fieldwise_feed_left on fieldwise_feed (left_at) where left_at is not null',
    `create table fieldwise_receipts (sender ${key} not null, key ${key} not null,
      outcome text not null, at bigint not null, primary key (sender, key)) ${clustered}`,
  ]
}

/** From format 1 to format 2. */
export function upgradeStatements(dialect: Dialect): string[] {
  const key = keyType(dialect)
  const clustered = dialect === 'sqlite' ? 'without rowid' : ''
  return [
    'alter table fieldwise_feed add column deleted boolean not null default false',
    `create table fieldwise_keys (key ${key} not null, model ${key} not null, id ${key} not null,
      primary key (key, model, id)) ${clustered}`,
    'create index fieldwise_keys_holder on fieldwise_keys (model, id)',
    `create table fieldwise_reshares (job ${key} not null, model ${key} not null, id ${key} not null,
      audiences text not null, after_model text not null, after_id text not null,
      primary key (job, model, id)) ${clustered}`,
  ]
}

/** Text that compares by its bytes on both databases. */
export function keyType(dialect: Dialect): string {
  return dialect === 'postgres' ? 'text collate "C"' : 'text'
}
