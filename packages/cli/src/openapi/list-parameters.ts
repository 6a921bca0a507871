import type { QueryParams } from '@fieldwise/rest'
import { DEFAULT_PAGE_SIZE, type PagingChoice } from '../description/dialect.ts'
import { folded } from '../description/names.ts'
import { TOTAL_KEY } from '../live/places.ts'
import { literal } from '../print/source-text.ts'
import type { Collection } from './collections.ts'
import type { Operation, Parameter } from './document/operations.ts'
import { ANY, isScalar } from './document/shape.ts'
import { placesOf } from './envelopes.ts'

/** These are matched against folded names. */
const SIZE = /^(limit|perpage|pagesize|pagelimit|size|maxresults|maxitems|top|count|pagelen|take)$/
const PAGE = /^(page|pagenumber|pagenum|pageno|pageindex)$/
const OFFSET = /^(offset|pageoffset|skip|start|startat|startindex)$/
const CURSOR =
  /^((page|next|nextpage|continuation|pagination|skip)(token|cursor)|cursor|marker|after|next|continue)$/
const NEXT_URL = /^(odata)?next(page)?(link|url|uri|href)?$/
const NEXT_TOKEN =
  /^((next|nextpage|continuation|pagination)(token|cursor|marker)|(end)?cursor|after|continue)$/
const AFTER_ID = /^(startingafter|afterid|sinceid)$/
const SINCE =
  /^((last)?(updated|modified|changed)(at|on)?(since|after|from|gte|gt|min)|(since|min)(updated|modified)(at)?)$/
const SHOW_HIDDEN =
  /^(include|show|with)(archived|inactive|closed|hidden|disabled|drafts?|completed)$/
const STATE = /^(state|status|statuses|archived|active|isactive|published|completed|visibility)$/

/** `all` as one of the values that a description lists, as in "open, closed and all". */
const ALL_IN_TEXT = /[`'"](all)[`'"]|(?:,| and| or|\|) (all)(?=[.,;)]|$)/
const USUAL_SIZE = 50

/** How the document says that a list goes on. */
export function pagingOf({
  operations: { list },
  wrapping,
  row,
}: Collection): PagingChoice | undefined {
  const find = (pattern: RegExp): Parameter | undefined =>
    queryParameters(list).find(({ name }) => pattern.test(folded(name)))
  const reply = list.reply() ?? ANY
  const places =
    wrapping.list === undefined ? [] : placesOf(reply).filter(({ path }) => !/prev/i.test(path))
  const place = (pattern: RegExp): string | undefined =>
    places.find(
      ({ key, shape }) => pattern.test(folded(key)) && !/integer|number|boolean/.test(shape.kind),
    )?.path
  const sizer = find(SIZE)
  // A bare `count` may count the page, and a total that is too low would end the list early.
  const isTotal = (key: string): boolean =>
    TOTAL_KEY.test(key) && (key.toLowerCase() !== 'count' || reply.properties.has('previous'))
  const shared = {
    sizeParam: sizer?.name,
    size: sizer && largestSize(sizer),
    total: places.find(({ key, shape }) => isTotal(key) && isScalar(shape))?.path,
  }
  const [cursor, page, offset, afterId] = [CURSOR, PAGE, OFFSET, AFTER_ID].map(find)
  const url = place(NEXT_URL)
  const token = place(NEXT_TOKEN)
  const urlShape = places.find(({ path }) => path === url)?.shape
  const isUrl =
    !cursor ||
    /link|ur[li]|href/i.test(`${url} ${urlShape?.format}`) ||
    reply.properties.has('previous')
  const isNumbered = (each: Parameter): boolean => each.shape.kind !== 'string' || !token

  if (url && isUrl) return { kind: 'nextUrl', next: url, ...shared }
  const next = token ?? url
  const carrier = cursor ?? [page, offset].find((each) => each && !isNumbered(each))
  if (carrier && next) return { kind: 'cursor', param: carrier.name, next, ...shared }
  if (afterId && row.properties.has('id'))
    return { kind: 'afterId', param: afterId.name, ...shared }
  // A page number needs no header, which a browser may be unable to see.
  if (page)
    return {
      kind: 'page',
      param: page.name,
      start: firstPage(page) === 0 ? 0 : undefined,
      ...shared,
    }
  if (offset && offset.shape.format?.startsWith('date') !== true)
    return { kind: 'offset', param: offset.name, ...shared }
  return list.replyHeaders().includes('link') ? { kind: 'link', ...shared } : undefined
}

/** What the document leaves open about paging, and that could cost records. */
export function pagingDoubt(
  { operations: { list } }: Collection,
  paging: PagingChoice | undefined,
): string | undefined {
  const parameters = queryParameters(list)
  if (paging?.kind === 'page') {
    const page = parameters.find(({ name }) => name === paging.param)
    return page && firstPage(page) === undefined ? 'Whether pages count from 1' : undefined
  }
  const cuts = parameters.some(({ name }) => [SIZE, CURSOR].some((each) => each.test(folded(name))))
  return !paging && cuts ? 'How to get past the first page, unless by a Link header' : undefined
}

/** Parameters that make the list show everything, and the defaults that none can lift. */
export function defaultFilters(list: Operation): {
  readonly query: QueryParams
  readonly kept: readonly string[]
} {
  const query: [string, QueryParams[string]][] = []
  const kept: string[] = []
  for (const { name, shape, description, isJoined, isRequired } of queryParameters(list)) {
    const values = (shape.items?.() ?? shape).values?.filter((value) => typeof value === 'string')
    const everything = values
      ? values.find((value) => /^(all|any)$/i.test(value))
      : ALL_IN_TEXT.exec(description)?.slice(1).find(Boolean)
    const usual = [shape.default ?? shape.items?.().default].flat()[0]
    const isState = STATE.test(folded(name))
    if (
      everything !== undefined &&
      (isState || (usual !== undefined && /^(filter|type|scope)$/.test(name)))
    ) {
      if (usual !== everything || isRequired) query.push([name, everything])
    } else if (SHOW_HIDDEN.test(folded(name)) && shape.kind === 'boolean') {
      if (usual !== true) query.push([name, true])
    } else if (isState && (usual != null || isRequired)) {
      if (shape.kind === 'array' && values?.length)
        query.push([name, isJoined ? values.join() : values])
      else if (typeof usual !== 'object' && usual !== undefined && usual !== '')
        kept.push(`${name}=${literal(usual)}`)
    }
  }
  return { query: Object.fromEntries(query), kept }
}

/** The parameter that leaves out records which have not changed since a time. */
export function changedSinceParam(list: Operation): string | undefined {
  const isSince = ({ name, description, shape }: Parameter): boolean =>
    shape.format !== 'date' &&
    shape.kind !== 'integer' &&
    (SINCE.test(folded(name)) ||
      (name === 'since' && /updated|modified|changed/i.test(description)))
  const found = queryParameters(list).filter(isSince)
  return (found.find(({ name }) => /gte$/i.test(name)) ?? found[0])?.name
}

export function queryParameters(operation: Operation): Parameter[] {
  return operation.parameters().filter(({ place }) => place === 'query')
}

function largestSize({ shape, description, isRequired }: Parameter): number | undefined {
  const told = /\b(?:max(?:imum)?(?: value)?(?: is| of|:)?|between 1 and|up to) `?(\d[\d,]*)/i.exec(
    description,
  )?.[1]
  const needed = isRequired ? (shape.default ?? USUAL_SIZE) : undefined
  const size = Number(shape.maximum ?? told?.replaceAll(',', '') ?? needed)
  return size >= 1 ? Math.min(Math.floor(size), DEFAULT_PAGE_SIZE) : undefined
}

function firstPage({ shape, description }: Parameter): number | undefined {
  const stated = [shape.default, shape.minimum].map((each) =>
    typeof each === 'string' ? Number(each) : each,
  )
  const told =
    /\b(0|zero|1|one)[- ](?:based|indexed)|\b(?:start\w*|begin\w*) (?:at|from|with) (0|zero|1|one)\b/i.exec(
      description,
    )
  const word = told?.[1] ?? told?.[2]
  if (word) return /0|zero/i.test(word) ? 0 : 1
  return stated.find((each): each is number => each === 0 || each === 1)
}
