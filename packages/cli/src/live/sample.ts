import {
  defineSchema,
  FieldwiseError,
  isObject,
  type Json,
  model,
  schemaInfo,
} from '@fieldwise/core'
import { type Dialect, type FieldOptions, type Row, restRemote } from '@fieldwise/rest'
import { rowsIn } from '../description/dialect.ts'
import { CALL, type Endpoint, queryOf } from './endpoint.ts'

const FEED = 'probed'
export const MAX_COLUMNS = 2000

export interface Sample {
  readonly rows: readonly Row[]
  /** Entries of the list that are not objects. */
  readonly strays: number
  /** Whether the list was read to its end. */
  readonly isWhole: boolean
  /** The number of records, when the API tells it. */
  readonly total: number | undefined
}

/**
 * Reads pages until the list ends, or has given `limit` records. It reads with `restRemote` itself,
 * so what works here works in the printed module.
 */
export async function sampleList(
  endpoint: Endpoint,
  dialect: Dialect,
  id: FieldOptions,
  limit: number,
): Promise<Sample> {
  const pages: unknown[][] = []
  const list = (body: unknown): unknown => {
    pages.push(rowsIn(dialect, body))
    return dialect.envelope?.list ? dialect.envelope.list(body) : body
  }
  const { url } = endpoint
  const connection = restRemote({
    ...endpoint.options,
    baseUrl: url.origin,
    stamps: 'none',
    dialect: { ...dialect, routes: undefined, envelope: { ...dialect.envelope, list } },
    resources: { [FEED]: { path: url.pathname, filter: queryOf(url), fields: { id } } },
  }).connect(schemaInfo(defineSchema({ [FEED]: model({}) })))

  const rows: Row[] = []
  let strays = 0
  let cursor: Json | undefined
  for (;;) {
    const page = await connection.pull({ feed: FEED, cursor, full: false }, CALL)
    for (const row of pages.splice(0).flat()) {
      if (isObject(row)) rows.push(row)
      else strays++
    }
    const isOver = !page.more || rows.length + strays >= limit
    if (isOver) return { rows, strays, isWhole: !page.more, total: page.total }
    cursor = page.cursor
  }
}

export function columnsOf(rows: readonly Row[]): string[] {
  const columns = new Set<string>()
  for (const row of rows) for (const column of Object.keys(row)) columns.add(column)
  if (columns.size <= MAX_COLUMNS) return [...columns]
  const message = `These records have over ${MAX_COLUMNS} different keys, which is no table. Give the URL of a list of records that are alike.`
  throw new FieldwiseError('limit', message)
}
