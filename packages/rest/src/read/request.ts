import { type HttpReply, type RemoteCall, replyJson } from '@fieldwise/client'
import { SyncError } from '@fieldwise/core'
import type { QueryParams, Row } from '../config/dialect.ts'
import { type Resource, refuseOption } from '../config/resource.ts'
import { parseExact, stringifyExact } from '../formats/exact-json.ts'

export interface RestRequest {
  readonly method?: string
  readonly url: string
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly body?: unknown
}

export function send(
  { http, dialect }: Resource,
  { method = 'GET', url, headers, body }: RestRequest,
  call: RemoteCall,
): Promise<HttpReply> {
  const text = body === undefined ? undefined : stringifyExact(body)
  return http.send({ method, url, headers: { ...dialect.headers, ...headers }, body: text }, call)
}

export function bodyOf({ columns, dialect }: Resource, reply: HttpReply): unknown {
  // A PUT sends back values that we never read, and must not round them.
  const keepFractions =
    dialect.update === 'PUT' || columns.some(({ field }) => field.type === 'decimal')
  return replyJson(reply, (text) => parseExact(text, keepFractions))
}

export function collectionUrl(
  resource: Resource,
  queries: readonly (QueryParams | undefined)[],
): string {
  const { dialect, info } = resource
  return urlOf(resource, dialect.routes?.list?.(info) ?? info.path, queries)
}

export function listUrl(resource: Resource, queries: readonly (QueryParams | undefined)[]): string {
  const { query } = resource.dialect
  const always = typeof query === 'function' ? query(resource.info) : query
  return collectionUrl(resource, [always, ...queries])
}

export function recordUrl(resource: Resource, id: string, row?: Row, query?: QueryParams): string {
  const { dialect, info, model } = resource
  // A URL has no way to escape these: `people/..` would address the API's root.
  if (id === '.' || id === '..') {
    throw new SyncError('remote', 'A URL cannot hold this id.', { model: model.name, id })
  }
  const escaped = encodeURIComponent(id)
  const route =
    dialect.routes?.record?.(
      info,
      escaped,
      info.key.map((name) => encodeURIComponent(`${row?.[name]}`)),
    ) ?? `${info.path.replace(/\/$/, '')}/${escaped}`
  return urlOf(resource, route, [query])
}

/** An error about what the API answered, which names the model. */
export function remoteError({ model }: Resource, message: string, id?: string): SyncError {
  return new SyncError('remote', message, { model: model.name, id })
}

function urlOf(
  resource: Resource,
  route: string,
  queries: readonly (QueryParams | undefined)[],
): string {
  const base = baseOf(resource)
  const url = new URL(`${base.href.replace(/\/?([?#].*)?$/, '')}/${route}`)
  const { searchParams } = url
  const and = resource.dialect.operators?.and
  for (const query of [Object.fromEntries(base.searchParams), ...queries]) {
    for (const [name, values = []] of Object.entries(query ?? {})) {
      for (const value of [values].flat()) {
        const earlier = searchParams.get(name)
        if (and && earlier !== null) searchParams.set(name, and(earlier, `${value}`))
        else searchParams.append(name, `${value}`)
      }
    }
  }
  return url.href
}

/** Resolved for each request, so that a relative `baseUrl` is safe to configure during SSR. */
function baseOf({ options: { baseUrl } }: Resource): URL {
  try {
    return new URL(baseUrl, globalThis.location?.href)
  } catch {
    return refuseOption(`baseUrl is "${baseUrl}". Outside a browser it must be a whole URL.`)
  }
}
