import { isEqual, isObject } from '@fieldwise/core'
import { nextLink, type QueryParams } from '@fieldwise/rest'
import { DEFAULT_PAGE_SIZE, type PagingChoice } from '../description/dialect.ts'
import type { Endpoint, Reply } from './endpoint.ts'
import { placesIn, totalIn } from './places.ts'

const OFFSET_PARAMS = ['offset', 'skip', '$skip', 'start']
const PAGE_PARAMS = ['page', 'pageNumber', 'page_number']
const CURSOR_PARAMS = ['cursor', 'pageToken', 'page_token', 'after', 'next']
const SIZE_PARAMS = ['limit', 'per_page', 'page_size', 'pageSize', 'perPage', 'size']
const SIZES = [DEFAULT_PAGE_SIZE, 500, 250, 200, 100, 50, 30, 25, 20, 10]
const PRESET_PARAMS = /^(_page|_limit|_start|_end|\$limit|page\[\w+\])$/

/** Whether a parameter of the URL that the user gave picks a page, rather than some records. */
export function isPagingParam(name: string): boolean {
  const known = [OFFSET_PARAMS, PAGE_PARAMS, CURSOR_PARAMS, SIZE_PARAMS]
  return known.some((names) => names.includes(name)) || PRESET_PARAMS.test(name)
}

/**
 * Finds how a list goes on. Many APIs cut a list short without a sign, so the usual parameters are
 * tried, and one counts only if it moves the list the way that it should.
 */
export async function detectPaging(
  endpoint: Endpoint,
  first: Reply,
  rowsIn: (body: unknown) => unknown[],
): Promise<PagingChoice | undefined> {
  const rows = rowsIn(first.body)
  const rowsFor = async (query: QueryParams): Promise<unknown[]> =>
    rowsIn((await endpoint.attempt(query))?.body)
  const startsWith = async (query: QueryParams, row: unknown): Promise<boolean> =>
    row !== undefined && isEqual((await rowsFor(query))[0], row)

  const sizeParam = await findParam(SIZE_PARAMS, async (name) => {
    return rows.length > 1 && isEqual(await rowsFor({ [name]: 1 }), [rows[0]])
  })
  // With pages of one row, even a short list shows how it goes on.
  const short = (sizeParam && (await endpoint.attempt({ [sizeParam]: 1 }))) || first
  const places = placesIn(short.body)
  const total = totalIn(short.body, rowsIn(short.body).length)?.path
  const shared = { sizeParam, total }
  const rebase = (link: string): true | undefined =>
    (URL.canParse(link) && new URL(link).origin !== first.url.origin) || undefined

  const link = nextLink(short.headers.get('link'))
  if (link) return { kind: 'link', ...shared, rebase: rebase(link) }

  for (const { path: next, value } of places.filter(({ path }) => /next|cursor/i.test(path))) {
    const token = isObject(value) ? value.href : value
    if (typeof token !== 'string' || token === '' || /prev/i.test(next)) continue
    if (/^(https?:\/)?[/?]/.test(token) && token.includes('?')) {
      return { kind: 'nextUrl', next, ...shared, rebase: rebase(token) }
    }
    const param = await findParam(CURSOR_PARAMS, async (name) => {
      const [row] = await rowsFor({ [name]: token })
      return row !== undefined && !isEqual(row, rows[0])
    })
    if (param) return { kind: 'cursor', param, next, ...shared }
  }

  const offset = await findParam(OFFSET_PARAMS, (name) => startsWith({ [name]: 1 }, rows[1]))
  if (offset) return { kind: 'offset', param: offset, ...shared }

  for (const param of PAGE_PARAMS) {
    if (await startsWith({ [param]: 2 }, rows[0])) continue
    for (const start of [1, 0]) {
      if (!(await startsWith({ [param]: start }, rows[0]))) continue
      return { kind: 'page', param, ...(start === 0 && { start }), ...shared }
    }
  }
  return undefined
}

/**
 * Finds the largest page that the API gives. Past its limit, one API refuses, another caps the
 * page, and a third falls back on its default. The size of today's list says nothing about that.
 */
export async function withRealPageSize(
  endpoint: Endpoint,
  paging: PagingChoice,
  rowsIn: (body: unknown) => unknown[],
): Promise<PagingChoice> {
  const { sizeParam, size: stated = DEFAULT_PAGE_SIZE } = paging
  if (sizeParam === undefined) return paging
  const countFor = async (query: QueryParams): Promise<number | undefined> => {
    const reply = await endpoint.attempt(query)
    return reply && rowsIn(reply.body).length
  }
  const usual = (await countFor({})) ?? 0
  let best: { size: number; count: number } | undefined
  for (const size of [stated, ...SIZES.filter((each) => each < stated)]) {
    if (best && (best.count > usual || size <= best.count)) break
    const count = await countFor({ [sizeParam]: size })
    if (count === undefined || count < Math.min(size, usual)) continue
    if (!best || count > best.count) best = { size, count }
  }
  if (!best) return { ...paging, sizeParam: undefined, size: undefined }
  if (paging.kind !== 'page' || best.count === 0) return { ...paging, size: best.size }
  // An API that caps a page may still count pages by the size that was asked for, and skip rows.
  const second = { [paging.param]: (paging.start ?? 1) + 1, [sizeParam]: best.count }
  return { ...paging, size: (await countFor(second)) ? best.count : best.size }
}

async function findParam(
  names: readonly string[],
  works: (name: string) => Promise<boolean>,
): Promise<string | undefined> {
  for (const name of names) if (await works(name)) return name
  return undefined
}
