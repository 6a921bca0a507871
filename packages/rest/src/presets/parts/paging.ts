import { isObject, SyncError } from '@fieldwise/core'
import type { NextPage, Page, Paging, QueryParams } from '../../config/dialect.ts'
import { nextLink } from '../../formats/link-header.ts'
import { valueAt } from './envelope.ts'

/** What every kind of paging takes. Places in the body are keys joined by dots. */
export interface PagingOptions {
  /** The parameter for the size of a page. Without it the API chooses. */
  readonly sizeParam?: string
  /** Default 1000. The API may send fewer. */
  readonly size?: number
  /** Where the body tells the number of records. Default: the `X-Total-Count` header. */
  readonly total?: string
}

/** For paging by links. */
export interface LinkOptions extends PagingOptions {
  /** Take only the query of each link, for an API that names its own host from behind a proxy. */
  readonly rebase?: boolean
}

/** Pages by number: `?page=2`. `start` is the first number, 1 by default. */
export function pagePaging(options: PagingOptions & { param: string; start?: number }): Paging {
  const { param, start = 1 } = options
  const query = (index: number): QueryParams => ({ [param]: start + index, ...sizeOf(options) })
  return {
    ...totalOf(options),
    endless: true,
    first: query(0),
    next: (page) => query(page.index + 1),
  }
}

/** Pages by the number of records to skip: `?offset=200`. */
export function offsetPaging(options: PagingOptions & { param: string }): Paging {
  const first = sizeOf(options)
  const next = (page: Page): QueryParams => ({ [options.param]: page.nextOffset, ...first })
  return { ...totalOf(options), endless: true, first, next }
}

/** Pages by a token that the body holds at `next`: `?cursor=b3Jk`. */
export function cursorPaging(options: PagingOptions & { param: string; next: string }): Paging {
  const first = sizeOf(options)
  const next = ({ body }: Page): NextPage => {
    const token = valueAt(body, options.next) ?? ''
    return token === '' || token === false ? undefined : { [options.param]: `${token}`, ...first }
  }
  return { ...totalOf(options), stable: true, first, next }
}

/** Follows the URL that the body holds at `next`. */
export function nextUrlPaging(options: LinkOptions & { next: string }): Paging {
  const next = (page: Page): NextPage => {
    const link = valueAt(page.body, options.next)
    const url = isObject(link) ? link.href : link
    return url && typeof url === 'string' ? follow(url, page, options) : undefined
  }
  return { ...totalOf(options), first: sizeOf(options), next }
}

/** Follows the `Link` header, and stops with an error if CORS hides it. */
export function linkPaging(options: LinkOptions = {}): Paging {
  const next = async (page: Page): Promise<NextPage> => {
    const { headers, type } = page.response
    const link = nextLink(headers.get('link'))
    if (link) return follow(link, page, options)
    if (page.index > 0 || headers.has('link')) return undefined
    const total = valueAt(page.body, options.total) ?? headers.get('x-total-count')
    const isCut =
      total === null
        ? type === 'cors' && (await hidesLink(page, options))
        : page.rows.length < Number(total)
    if (!isCut) return undefined
    const message = `"${page.resource.path}" shows no Link header, so records may be missing. Have the API send "Access-Control-Expose-Headers: Link", or use pagePaging.`
    throw new SyncError('remote', message)
  }
  return { ...totalOf(options), first: sizeOf(options), next }
}

/** A hidden header looks like a list of one page. But with pages of one row, there must be a link. */
async function hidesLink(page: Page, { sizeParam }: LinkOptions): Promise<boolean> {
  if (page.rows.length < 2) return false
  return !sizeParam || !(await page.peek({ [sizeParam]: 1 })).headers.has('link')
}

function follow(url: string, page: Page, { rebase }: LinkOptions): string {
  const query = url.indexOf('?')
  return rebase && query >= 0 ? page.url.split('?')[0] + url.slice(query) : url
}

function sizeOf({ sizeParam, size = 1000 }: PagingOptions): QueryParams {
  return sizeParam ? { [sizeParam]: size } : {}
}

function totalOf({ total }: PagingOptions): Pick<Paging, 'total'> {
  return { total: ({ body }) => valueAt(body, total) }
}
