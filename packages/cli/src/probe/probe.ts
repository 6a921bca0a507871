import { FieldwiseError, isObject } from '@fieldwise/core'
import type { QueryParams, Row } from '@fieldwise/rest'
import {
  type DialectChoice,
  dialectOf,
  envelopePart,
  namingPart,
  pagingPart,
  plainPart,
  rowsIn,
  type Wrapping,
  withParts,
} from '../description/dialect.ts'
import { folded, singular } from '../description/names.ts'
import { inferStamps, type StampColumns } from '../description/stamps.ts'
import { detectChangedSince } from '../live/detect-changed-since.ts'
import { detectPaging, withRealPageSize } from '../live/detect-paging.ts'
import { Endpoint, type Reply } from '../live/endpoint.ts'
import { detectHiddenRows } from '../live/hidden-rows.ts'
import { listIn, totalIn } from '../live/places.ts'
import { idText } from '../live/record-key.ts'
import { columnsOf, type Sample, sampleList } from '../live/sample.ts'
import { literal } from '../print/source-text.ts'
import { type Address, addressOf, collectionUrl } from './address.ts'
import { detectServer, type KnownServer } from './detect-server.ts'
import { findRecordRoute, type RecordRoute, shapingParams } from './find-record-route.ts'
import { type IdChoice, inferId, rowsById } from './infer-id.ts'

const SOME_PAGE = 'http://localhost:5173'

export interface ProbeOptions {
  readonly url: string
  readonly headers: Headers
  /** The column that identifies a record. By default it is looked for. */
  readonly id: string | undefined
  /** No further page is read after this many records. */
  readonly limit: number
}

/** What GET requests showed of one collection. */
export interface Findings {
  readonly address: Address
  /** The names of the headers that were given. Their values are never printed. */
  readonly headerNames: readonly string[]
  readonly server: KnownServer | undefined
  readonly choice: DialectChoice
  readonly wrapping: Wrapping
  /** The URL's parameters: those that shape a record, and those that pick records. */
  readonly query: QueryParams
  readonly filter: QueryParams
  readonly sample: Sample
  readonly columns: readonly string[]
  /** Entries of the list that have no id, and so cannot be synced. */
  readonly withoutId: number
  readonly id: IdChoice
  readonly stamps: StampColumns
  /** A record's route below the base URL, if one gave the record. */
  readonly route: string | undefined
  /** Why writes are turned off. */
  readonly restriction: string | undefined
  readonly revalidates: boolean
  /** The headers of the reply to a page on another origin. */
  readonly crossOrigin: Headers
}

/** A list with nothing hidden, and how to read it. */
interface List extends Pick<Findings, 'address' | 'server' | 'choice' | 'wrapping'> {
  readonly endpoint: Endpoint
  readonly first: Reply
  /** The parameters that the endpoint has gained for that. */
  readonly hidden: QueryParams | undefined
}

export async function probe(options: ProbeOptions): Promise<Findings> {
  const list = await openList(options)
  const { endpoint, first, address, server } = list
  const dialect = dialectOf(list.choice)
  const firstRows = rowsIn(dialect, first.body).filter(isObject)
  if (firstRows.length === 0) {
    const message = 'The list holds no records to learn fields from. Add one, or check your access.'
    throw new FieldwiseError('remote', message)
  }
  const guess = inferId(firstRows, options.id)
  const listed = await sampleList(endpoint, dialect, { name: guess.column }, options.limit)
  const rows = [...rowsById(listed.rows, guess).values()]
  if (rows.length === 0) {
    const message = `No record has a text or a number in ${literal(guess.column)}. Name the id with --id.`
    throw new FieldwiseError('remote', message)
  }

  const records = { endpoint, address, dialect, rows }
  const found = await findRecordRoute(records, guess, options.id !== undefined)
  const id = found?.id ?? guess
  const query = found ? await shapingParams(records, found) : {}
  const columns = columnsOf(rows).filter((column) => !server?.ignored?.includes(column))
  const stamps = inferStamps(columns, rows)
  const { choice, wrapping } = wrapped(list, found?.wrapper)
  const told = totalIn(first.body, firstRows.length)
  const etag = first.headers.get('etag')
  // Left to itself, `fetch` adds `no-cache`, which makes Express ignore the tag.
  const again =
    etag && (await endpoint.peek({ 'if-none-match': etag, 'cache-control': 'max-age=0' }))
  return {
    address,
    headerNames: [...options.headers.keys()],
    server,
    choice: await complete({ ...list, choice }, rows, columns, stamps),
    wrapping,
    query,
    filter: Object.fromEntries(
      Object.entries(address.filter).filter(([name]) => !Object.hasOwn(query, name)),
    ),
    sample: { ...listed, rows, total: listed.total ?? (told && Number(told.value)) },
    columns,
    withoutId: listed.strays + listed.rows.filter((row) => !idText(row[id.column])).length,
    id,
    stamps,
    route: found?.route,
    restriction: restrictionOf(found, options.id !== undefined),
    revalidates: !!again && again.status === 304,
    crossOrigin: (await endpoint.peek({ origin: SOME_PAGE })).headers,
  }
}

async function openList({ url: text, headers }: ProbeOptions): Promise<List> {
  const url = collectionUrl(text)
  const asTyped = await new Endpoint(url, headers).get()
  const settled = new URL(url.search, asTyped.url.origin + asTyped.url.pathname)
  const plain = new Endpoint(settled, headers)
  const address = addressOf(settled)
  const known = await detectServer(plain, asTyped)
  const isComplete = !!known?.make().paging
  const wrapping = { list: isComplete ? undefined : listIn(asTyped.body, address.collection) }
  // Rails's envelope wraps writes. An API with one of its own is no scaffold, so it goes without.
  const server = wrapping.list ? undefined : known
  const bare: DialectChoice = { preset: server, parts: { envelope: envelopePart(wrapping) } }
  const dialect = dialectOf(bare)
  const rowsOf = (body: unknown): unknown[] => rowsIn(dialect, body)

  const hidden = dialect.query ? {} : await detectHiddenRows(plain, asTyped, rowsOf)
  const hides = Object.keys(hidden).length > 0
  const endpoint = plain.with(hidden)
  const first = hides ? await endpoint.get() : asTyped
  const paging = isComplete ? undefined : await detectPaging(endpoint, first, rowsOf)
  const choice = withParts(bare, {
    paging: paging && pagingPart(await withRealPageSize(endpoint, paging, rowsOf)),
  })
  return { endpoint, first, address, server, wrapping, choice, hidden: hides ? hidden : undefined }
}

/** An API that wraps a record in its own name, as `{ issue }`, takes writes the same way. */
function wrapped(list: List, record: string | undefined): Pick<List, 'choice' | 'wrapping'> {
  if (record === undefined) return list
  const isOwnName = folded(record) === folded(singular(list.address.collection))
  const wrapping = { ...list.wrapping, record, write: isOwnName ? record : undefined }
  return { wrapping, choice: withParts(list.choice, { envelope: envelopePart(wrapping) }) }
}

function restrictionOf(found: RecordRoute | undefined, isGiven: boolean): string | undefined {
  if (!found) {
    return 'A record could not be read by its id, so this model is read-only. To turn writes on, name the column that URLs take with --id, or put the routes in endpoints.'
  }
  if (found.rival === undefined || isGiven) return undefined
  return `${literal(found.id.column)} and ${literal(found.rival)} agree in every record, and may part later. Reading cannot tell which one URLs take, so this model is read-only. To turn writes on, name it with --id.`
}

/** Adds the parts of a dialect that only the records can tell. */
async function complete(
  { endpoint, first, choice, hidden }: List,
  rows: readonly Row[],
  columns: readonly string[],
  { updatedAt }: StampColumns,
): Promise<DialectChoice> {
  const dialect = dialectOf(choice)
  const isSettled = updatedAt === dialect.changedSince?.field
  const since =
    isSettled || updatedAt === undefined
      ? undefined
      : await detectChangedSince(endpoint, first, dialect, rows, updatedAt)
  return withParts(choice, {
    query: hidden && plainPart(hidden),
    naming: dialect.naming ? undefined : namingPart(columns),
    changedSince: !isSettled && (since || dialect.changedSince) ? plainPart(since) : undefined,
  })
}
