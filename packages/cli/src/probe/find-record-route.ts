import { isEqual } from '@fieldwise/core'
import type { Dialect, QueryParams, Row } from '@fieldwise/rest'
import type { Endpoint, Reply } from '../live/endpoint.ts'
import { idText, type KeyProof, keyCandidates, proveKey } from '../live/record-key.ts'
import type { Address } from './address.ts'
import type { IdChoice } from './infer-id.ts'

const OWN_URL = ['url', 'self', 'href']

export interface Listed {
  readonly endpoint: Endpoint
  readonly address: Address
  readonly dialect: Dialect
  readonly rows: readonly Row[]
}

/** A route that was seen to give the record that it names. */
export interface RecordRoute extends KeyProof {
  readonly id: IdChoice
  /** Below the base URL, with `{id}` in it. */
  readonly route: string
}

/** With `isGiven`, no other column than the one in `id` is tried. */
export async function findRecordRoute(
  listed: Listed,
  id: IdChoice,
  isGiven: boolean,
): Promise<RecordRoute | undefined> {
  const { rows, dialect, address } = listed
  for (const column of isGiven || id.isUrl ? [id.column] : keyCandidates(rows, [id.column])) {
    const choice = { ...id, column, isGuess: id.isGuess && column === id.column }
    for (const route of routesFor(listed, choice)) {
      const read = (row: Row): Promise<Reply | undefined> =>
        readRecord(listed, { route, id: choice }, row, address.filter)
      const proof = await proveKey(rows, column, dialect, read)
      if (proof) return { ...proof, id: choice, route }
    }
  }
  return undefined
}

/** The URL's parameters that change what a record shows, which every request then needs. */
export async function shapingParams(listed: Listed, found: RecordRoute): Promise<QueryParams> {
  const { filter } = listed.address
  const [row = {}] = listed.rows
  const shapeWith = async (query: QueryParams): Promise<unknown> =>
    shapeOf((await readRecord(listed, found, row, query))?.body)
  const shaping: [string, QueryParams[string]][] = []
  const whole = Object.keys(filter).length > 0 && (await shapeWith(filter))
  for (const [name, value] of Object.entries(filter)) {
    if (!isEqual(await shapeWith({ ...filter, [name]: undefined }), whole))
      shaping.push([name, value])
  }
  return Object.fromEntries(shaping)
}

/** Keys alone, since a value may change between two requests. */
function shapeOf(value: unknown, depth = 4): unknown {
  if (typeof value !== 'object' || value === null || depth === 0) return typeof value
  return Object.entries(value).map(([key, each]) => [key, shapeOf(each, depth - 1)])
}

function readRecord(
  { endpoint, address, dialect }: Listed,
  { route, id }: Pick<RecordRoute, 'route' | 'id'>,
  row: Row,
  query: QueryParams,
): Promise<Reply | undefined> {
  const text = idText(row[id.column]) ?? ''
  const key = id.isUrl ? (text.split('/').at(-2) ?? '') : encodeURIComponent(text)
  const record = endpoint.below(
    address.baseUrl,
    route.replace('{id}', () => key),
  )
  // A server with a filter language of its own applies it to one record too, or refuses it.
  return record.attempt({ ...(dialect.operators ? {} : query), ...address.credentials })
}

function routesFor({ address, dialect, rows }: Listed, { column }: IdChoice): string[] {
  const { path, baseUrl } = address
  const info = { path: path.replace(/\/$/, ''), id: column, key: [], references: new Map() }
  const own = dialect.routes?.record?.(info, '{id}', [])
  if (own !== undefined) return [own]
  const [, stem = '', ending = ''] = /^(.*?)(\.json|\/)?$/.exec(path) ?? []
  const usual = [`${stem}/{id}${ending}`, `${stem}/{id}`]
  return [...new Set([...usual, ...routesInRow(rows[0] ?? {}, column, baseUrl)])]
}

/** A record's own URL may lie elsewhere than below its list. Only its path is taken. */
function routesInRow(row: Row, column: string, baseUrl: string): string[] {
  const base = new URL(baseUrl).pathname.replace(/\/?$/, '/')
  const key = `/${encodeURIComponent(idText(row[column]) ?? '')}`
  return OWN_URL.flatMap((name) => {
    const url = row[name]
    const path = typeof url === 'string' && URL.canParse(url) ? new URL(url).pathname : ''
    const isBelow = path.startsWith(base) && path.endsWith(key) && key.length > 1
    return isBelow ? [`${path.slice(base.length, -key.length)}/{id}`] : []
  })
}
