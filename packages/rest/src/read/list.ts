import { type HttpReply, type RemoteCall, replyError } from '@fieldwise/client'
import { DEVELOPMENT, describeValue, isObject, SyncError } from '@fieldwise/core'
import type { NextPage, Page, QueryParams } from '../config/dialect.ts'
import type { Resource } from '../config/resource.ts'
import { withoutExact } from '../formats/exact-json.ts'
import { nextLink } from '../formats/link-header.ts'
import { bodyOf, listUrl, remoteError, send } from './request.ts'

/** How far a walk through a list has come. Plain data, so that a cursor can hold it. */
export interface Place {
  readonly queries: readonly QueryParams[]
  readonly url: string
  readonly index: number
  readonly offset: number
  /** Requests so far, pages that were read again included. */
  readonly requests: number
  /** Pages in a row that brought nothing new. */
  readonly barren: number
  readonly total?: number | undefined
  /** Tells whether the next page repeats the last. */
  readonly signature?: string | undefined
  /** An earlier URL, moved up at each power of two: meeting it again shows a loop of any length. */
  readonly landmark?: string | undefined
  /** The first page's signature, which pages that wrap round show again. */
  readonly opening?: string | undefined
  readonly previous?: Place | undefined
  /** The index from which the walk last stepped back. It does so once per page, to be sure to end. */
  readonly turnedAt?: number | undefined
  /** Deletes on the API moved rows onto pages already read, and some may have been missed. */
  readonly hasGap?: boolean | undefined
}

export interface Step {
  readonly rows: readonly unknown[]
  readonly total?: number | undefined
  readonly hasGap?: boolean | undefined
  /** Absent after the last page. */
  readonly next?: Place | undefined
}

const MAX_EMPTY_PAGES = 1000
const MAX_REPEATED_PAGES = 3

export function startOfList(resource: Resource, queries: readonly QueryParams[]): Place {
  const url = listUrl(resource, [...queries, resource.dialect.paging?.first])
  return { queries, url, index: 0, offset: 0, requests: 0, barren: 0 }
}

/**
 * Takes the rows from the reply for `place`, and finds the way on. A short page proves nothing, so
 * it ends a list with no total only if `trustsShortPage`, which saves an idle sync a request.
 */
export async function advance(
  resource: Resource,
  place: Place,
  reply: HttpReply,
  call: RemoteCall,
  trustsShortPage = false,
): Promise<Step> {
  const { dialect, habits, model } = resource
  const { paging } = dialect
  const { status, ok } = reply.response
  const previous = place.turnedAt === place.index ? undefined : place.previous
  if (place.index > 0 && (status === 404 || status === 416)) {
    if (paging?.endless && place.total === undefined) return { rows: [], hasGap: place.hasGap }
    // The list has shrunk, and its last rows are now on the page before.
    if (previous) return { rows: [], next: back(place, previous, place.total) }
  }
  if (!ok) throw replyError(reply, model.name)

  const page = pageOf(resource, place, reply, call)
  const { rows, nextOffset } = page
  const total = countOf(paging?.total?.(page) ?? page.response.headers.get('x-total-count'))
  const isShort = rows.length < habits.pageSize
  habits.pageSize = Math.max(habits.pageSize, rows.length)

  const lost = paging?.stable || place.index === 0 ? 0 : (place.total ?? 0) - (total ?? Infinity)
  if (lost > 0 && previous && lost <= place.offset - previous.offset) {
    return { rows, total, next: back(place, previous, total) }
  }
  const hasGap = place.hasGap || lost > 0
  const signature = signatureOf(resource, rows)
  const isRepeat = rows.length > 0 && signature === place.signature && total === place.total
  const barren = isRepeat || rows.length === 0 ? place.barren + 1 : 0
  const last = { rows, total, hasGap }

  if (paging?.endless) {
    const isOver =
      total === undefined
        ? barren > 0 || (trustsShortPage && isShort)
        : !isRepeat && (nextOffset >= total || nextOffset === place.offset)
    if (isOver) return last
  }
  const next = await (paging ? paging.next(page) : linkOf(resource, page, total))
  if (!next && !paging && total === undefined) await refuseHiddenPages(resource, place, page, call)
  if (!next) return last

  const url = resolve(resource, place, next)
  const isStuck = barren > (isRepeat ? MAX_REPEATED_PAGES : MAX_EMPTY_PAGES)
  const isWrapped = barren === 0 && signature === place.opening && place.index > 1
  if (
    isStuck ||
    isWrapped ||
    (isRepeat && paging?.endless) ||
    url === place.url ||
    url === place.landmark
  ) {
    throw remoteError(resource, 'The pages of the list go round in a circle. Check dialect.paging.')
  }
  const { maxPages = 100_000 } = resource.options
  const requests = place.requests + 1
  if (requests >= maxPages) {
    const message = `The list has over ${maxPages} pages. Ask for larger ones, or raise maxPages.`
    throw new SyncError('limit', message, { model: model.name })
  }
  const index = place.index + 1
  return {
    ...last,
    next: {
      ...place,
      url,
      index,
      offset: nextOffset,
      requests,
      barren,
      total,
      signature,
      opening: place.opening ?? signature,
      hasGap,
      previous: { ...place, previous: undefined },
      landmark: index & (index - 1) ? place.landmark : place.url,
    },
  }
}

/** Follows a `Link` header, and refuses a list that is known to be cut short without one. */
function linkOf(
  resource: Resource,
  { response, index, rows }: Page,
  total: number | undefined,
): NextPage {
  const next = nextLink(response.headers.get('link'))
  if (next || index > 0 || !(rows.length < (total ?? 0))) return next
  const message = `The API has ${total} records, but sent ${rows.length} and no Link to more. Set dialect.paging, or expose that header to CORS.`
  throw remoteError(resource, DEVELOPMENT ? message : 'The next page is on another origin.')
}

const ignoresPage = new WeakSet<Resource>()

/**
 * CORS hides a `Link` header without a trace. So where a list from another origin has the round
 * length of a page, this asks for `?page=2`, as Rails' paginators and most others spell it.
 */
async function refuseHiddenPages(
  resource: Resource,
  place: Place,
  { response, rows, index }: Page,
  call: RemoteCall,
): Promise<void> {
  const mayBeCut = index === 0 && rows.length >= 10 && rows.length % 5 === 0
  const isHidden = response.type === 'cors' && !response.headers.has('link')
  if (!mayBeCut || !isHidden || ignoresPage.has(resource)) return
  const url = listUrl(resource, [...place.queries, { page: 2 }])
  const reply = await send(resource, { url }, call)
  const { ok, status } = reply.response
  if (status === 429 || status > 500) throw replyError(reply, resource.model.name)
  const second = ok ? pageOf(resource, place, reply, call).rows : []
  if (second.length === 0) return
  const seen = new Set(rows.map((row) => signatureOf(resource, [row])))
  if (!second.some((row) => seen.has(signatureOf(resource, [row])))) {
    const message = `The list has a second page, but shows no Link to it. Have the API send "Access-Control-Expose-Headers: Link", or use pagePaging.`
    throw remoteError(resource, message)
  }
  ignoresPage.add(resource)
}

function countOf(value: unknown): number | undefined {
  return typeof value !== 'object' && /^\d+$/.test(`${value}`) ? Number(value) : undefined
}

function pageOf(resource: Resource, place: Place, reply: HttpReply, call: RemoteCall): Page {
  const { response } = reply
  const { envelope } = resource.dialect
  // Go encodes an empty list as `null`.
  const body = response.status === 204 ? null : bodyOf(resource, reply)
  const rows = body === null ? [] : envelope?.list ? envelope.list(body) : body
  if (!Array.isArray(rows)) {
    const found = isObject(body) ? `has the keys ${Object.keys(body).slice(0, 9)}` : 'is a value'
    const message = DEVELOPMENT
      ? `No array of records is in the list's reply, which ${found}. Choose a preset, or set dialect.envelope.`
      : 'The reply is no list.'
    throw remoteError(resource, message)
  }
  const { url, index, offset, queries } = place
  return {
    resource: resource.info,
    url,
    response,
    body,
    rows,
    index,
    offset,
    // An API that filters after it has paged can leave a page empty in the middle of a list.
    nextOffset: offset + (rows.length || (index && Math.round(offset / index))),
    peek: async (query) =>
      (await send(resource, { url: listUrl(resource, [...queries, query]) }, call)).response,
  }
}

function back(place: Place, previous: Place, total: number | undefined): Place {
  const { index: turnedAt, requests, hasGap } = place
  return { ...previous, total, turnedAt, hasGap, requests: requests + 1 }
}

function signatureOf({ info }: Resource, rows: readonly unknown[]): string {
  const names = info.key.length > 0 ? info.key : [info.id]
  const ends = [rows[0], rows.at(-1)].map(
    (row) => isObject(row) && names.map((name) => describeValue(withoutExact(row[name]))),
  )
  return `${rows.length} ${ends}`
}

function resolve(resource: Resource, place: Place, next: string | QueryParams): string {
  if (typeof next !== 'string') return listUrl(resource, [...place.queries, next])
  const { origin } = new URL(place.url)
  let url: URL | undefined
  try {
    url = new URL(next, place.url)
  } catch {
    // Refused below, like any other link that does not lead to the API.
  }
  if (url?.origin === origin) return url.href
  const message = `The link to the next page leads to ${url?.origin ?? 'no valid URL'}, not ${origin}, and is not followed with your credentials. Set rebase: true on the paging if a proxy causes this.`
  throw remoteError(resource, DEVELOPMENT ? message : 'The next page is on another origin.')
}
