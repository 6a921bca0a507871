import { FieldwiseError, isObject, SyncError } from '@fieldwise/core'
import type { Row } from '@fieldwise/rest'
import { dialectOf, pagingPart, rowsIn } from '../description/dialect.ts'
import { inferStamps } from '../description/stamps.ts'
import { detectChangedSince } from '../live/detect-changed-since.ts'
import { detectPaging, withRealPageSize } from '../live/detect-paging.ts'
import { Endpoint, type Reply } from '../live/endpoint.ts'
import { detectHiddenRows } from '../live/hidden-rows.ts'
import { inferType } from '../live/infer-type.ts'
import { listIn, totalIn } from '../live/places.ts'
import { idText, keyCandidates, proveKey } from '../live/record-key.ts'
import { columnsOf, sampleList } from '../live/sample.ts'
import { literal } from '../print/source-text.ts'
import { NO_KEY, type Selection, withoutOrphans } from './choose.ts'
import { readingDialect } from './dialect-of-plan.ts'
import type { Operation } from './document/operations.ts'
import { ANY, type Shape } from './document/shape.ts'
import { shapeFor } from './field-types.ts'
import { keyOf } from './keys.ts'
import { type Plan, pathFor, queryFor } from './plan.ts'

const ROWS_TO_READ = 200
const PARENTS_TO_ASK = 10

/** A live record of each plan in a line, to fill placeholders with. */
type Examples = ReadonlyMap<Plan, Row>

export interface LiveApi {
  readonly baseUrl: string
  readonly headers: Headers
  /** The plans whose key the user named, for which no other is tried. */
  isKeyGiven(plan: Plan): boolean
}

/** Holds each plan against the live API, with GET alone, and corrects it. */
export async function tryLive(selection: Selection, api: LiveApi): Promise<Selection> {
  const leftOut = new Map(selection.leftOut)
  const examples = new Map<Plan, Examples[]>()
  for (const plan of selection.plans) {
    const parents = plan.isNested ? (examples.get(plan.parent as Plan) ?? []) : [new Map()]
    try {
      const found = await tryPlan(plan, parents.slice(0, PARENTS_TO_ASK), api)
      examples.set(plan, found)
      if (!plan.key) leftOut.set(plan.collection, NO_KEY)
    } catch (error) {
      // Having no connection, or being told to slow down, says nothing about one collection.
      const isOwn =
        error instanceof FieldwiseError &&
        error.code !== 'offline' &&
        !(error instanceof SyncError && error.status === 429)
      if (!isOwn) throw error
      leftOut.set(
        plan.collection,
        `its list could not be read: ${error.message.replace(/\.$/, '')}`,
      )
    }
  }
  return withoutOrphans({ plans: selection.plans, leftOut })
}

async function tryPlan(
  plan: Plan,
  parents: readonly Examples[],
  api: LiveApi,
): Promise<Examples[]> {
  const at = (operation: Operation, examples: Examples, ownKey = ''): Endpoint => {
    const keyIn = (holder: Plan): string =>
      idText(examples.get(holder)?.[holder.key?.columns[0] ?? '']) ?? ''
    const path = pathFor(plan, operation, (holder) =>
      encodeURIComponent(holder === plan ? ownKey : keyIn(holder)),
    )
    return new Endpoint(new URL(api.baseUrl), api.headers)
      .below(api.baseUrl, path ?? '')
      .with(queryFor(operation, plan.fixed).query)
  }
  const { list, read } = plan.collection.operations
  let best: { parent: Examples; count: number } | undefined
  for (const parent of parents) {
    const count = rowsOf(plan, await firstPage(plan, at(list, parent))).length
    if (!best || count > best.count) best = { parent, count }
    if (count > 2) break
  }
  if (best) await tryList(plan, at(list, best.parent))
  if (!best || plan.rows.length === 0) {
    plan.doubts.push('Whether the document is right, since the API showed no record')
    return []
  }
  const { parent } = best
  const canRead = read && pathFor(plan, read, () => '') !== undefined
  if (canRead) await tryKey(plan, api, (key) => at(read, parent, key).attempt())
  return plan.rows.map((row) => new Map([...parent, [plan, row]]))
}

function listOf({ listQuery }: Plan, endpoint: Endpoint): Endpoint {
  return endpoint.with(
    Object.fromEntries(
      Object.entries(listQuery).filter(([name]) => !endpoint.url.searchParams.has(name)),
    ),
  )
}

async function firstPage(plan: Plan, endpoint: Endpoint): Promise<Reply> {
  const first = await listOf(plan, endpoint).get()
  const { body } = first
  const { envelope } = dialectOf(readingDialect(plan))
  // Go encodes an empty list as `null`.
  if (body !== null && !Array.isArray(envelope?.list ? envelope.list(body) : body)) {
    plan.wrapping = { ...plan.wrapping, list: listIn(body, plan.collection.word) }
  }
  return first
}

function rowsOf(plan: Plan, { body }: Pick<Reply, 'body'>): unknown[] {
  return rowsIn(dialectOf(readingDialect(plan)), body)
}

async function tryList(plan: Plan, bare: Endpoint): Promise<void> {
  const inBody = (body: unknown): unknown[] => rowsOf(plan, { body })
  const isPlain = plan.collection.flavour === 'plain'
  if (isPlain) {
    const hidden = await detectHiddenRows(listOf(plan, bare), await firstPage(plan, bare), inBody)
    plan.listQuery = { ...plan.listQuery, ...hidden }
  }
  const endpoint = listOf(plan, bare)
  const first = await endpoint.get()
  if (isPlain) await tryPaging(plan, endpoint, first, inBody)

  const dialect = dialectOf(readingDialect(plan))
  const [column = 'id'] = plan.key?.columns ?? []
  const sample = await sampleList(endpoint, dialect, { name: column }, ROWS_TO_READ)
  const rows = [...new Map(sample.rows.map((row) => [JSON.stringify(row), row])).values()]
  plan.rows = rows
  const total = sample.total ?? Number(totalIn(first.body, inBody(first.body).length)?.value ?? 0)
  if (sample.isWhole && rows.length + sample.strays < total) {
    plan.doubts.push(`How to reach all ${total} records, since the list ended after ${rows.length}`)
  }
  if (plan.row.properties.size === 0) {
    plan.row = shapeOfRows(rows)
    plan.key ??= keyOf(plan.collection, plan.row)
  }

  const { updatedAt } = inferStamps(columnsOf(rows), rows)
  const times = new Set(rows.map((row) => `${updatedAt && row[updatedAt]}`))
  if (plan.sinceParam && updatedAt && (times.size > 1 || /^\d{4}-/.test([...times].join()))) {
    const since = await detectChangedSince(endpoint, first, dialect, rows, updatedAt, [
      plan.sinceParam,
    ])
    plan.sinceParam = since?.param
  }
}

/** The document's paging stays if it starts where the list starts. */
async function tryPaging(
  plan: Plan,
  endpoint: Endpoint,
  first: Reply,
  inBody: (body: unknown) => unknown[],
): Promise<void> {
  const [head] = inBody(first.body)
  const idOf = (row: unknown): string | undefined =>
    JSON.stringify(isObject(row) ? row[plan.key?.columns[0] ?? 'id'] : row)
  let { paging } = plan
  if (head !== undefined && (!paging || paging.kind === 'page')) {
    const start = paging && pagingPart({ ...paging, sizeParam: undefined }).value.first
    const isRight = start && idOf(inBody((await endpoint.attempt(start))?.body)[0]) === idOf(head)
    if (!isRight) paging = (await detectPaging(endpoint, first, inBody)) ?? paging
    if (isRight || paging !== plan.paging)
      plan.doubts = plan.doubts.filter((doubt) => !/\bpages?\b/.test(doubt))
  }
  plan.paging = paging && (await withRealPageSize(endpoint, paging, inBody))
}

async function tryKey(
  plan: Plan,
  api: LiveApi,
  read: (key: string) => Promise<Reply | undefined>,
): Promise<void> {
  const { rows, key } = plan
  const stated = key?.columns ?? []
  const dialect = dialectOf(readingDialect(plan))
  const isGiven = api.isKeyGiven(plan)
  for (const column of isGiven ? stated : keyCandidates(rows, stated)) {
    const proof = await proveKey(rows, column, dialect, (row) => read(idText(row[column]) ?? ''))
    if (!proof) continue
    // Where two columns agree in every record, only the document can choose between them.
    const isSettled = proof.rival === undefined || (column === stated[0] && !key?.doubt)
    const doubt = `${literal(column)} and ${literal(proof.rival)} agree in every record, and may part later`
    plan.key = { columns: [column], doubt: isSettled ? undefined : doubt }
    if (proof.wrapper) plan.wrapping = { ...plan.wrapping, record: proof.wrapper }
    if (!plan.row.properties.has(column)) {
      plan.row = {
        ...plan.row,
        properties: new Map([...shapeOfRows(rows).properties, ...plan.row.properties]),
      }
    }
    return
  }
  plan.key = key && {
    ...key,
    doubt: `the URL made from ${literal(stated[0])} did not give that record`,
  }
}

function shapeOfRows(rows: readonly Row[]): Shape {
  const properties = columnsOf(rows).map((column) => {
    const values = rows.map((row) => row[column])
    const shape = shapeFor(inferType(column, values)?.type ?? 'json')
    const isWhole =
      /id$/i.test(column) && values.every((value) => value == null || Number.isInteger(value))
    return [column, (): Shape => (isWhole ? { ...shape, kind: 'integer' } : shape)] as const
  })
  return { ...ANY, kind: 'object', origin: {}, properties: new Map(properties) }
}
