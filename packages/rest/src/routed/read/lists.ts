import type { RemoteCall } from '@fieldwise/client'
import { isObject, type Values } from '@fieldwise/core'
import { rawOf } from '../../codec/decode.ts'
import type { Resource } from '../../config/resource.ts'
import { stringifyExact } from '../../formats/exact-json.ts'
import { EpochColumn } from '../config/epoch-column.ts'
import type { RoutedResource } from '../config/resource.ts'
import { route } from './route.ts'

/** A plain resource whose list is the one that `record` is in, for the usual code to page through. */
export async function listOf(
  resource: RoutedResource,
  { id: _, ...record }: Values,
  call: RemoteCall,
): Promise<Resource> {
  const { dialect, options, http, columns } = resource
  const { method = 'GET', url, headers, body } = await route(resource, 'list', { record }, call)
  const { origin, pathname, search } = new URL(url)
  function list(reply: unknown): unknown {
    const rows = dialect.envelope?.list ? dialect.envelope.list(reply) : reply
    for (const column of columns) {
      if (!(column.time instanceof EpochColumn && Array.isArray(rows))) continue
      column.time.survey(() => rows.map((row) => isObject(row) && rawOf(column, row)))
    }
    return rows
  }
  return {
    ...resource,
    options: { ...options, baseUrl: origin },
    dialect: { ...dialect, routes: { list: () => pathname.slice(1) + search }, envelope: { list } },
    http: {
      ...http,
      send(request, call) {
        const all: Record<string, string> = { ...request.headers, ...headers }
        if (method !== 'GET') delete all['if-none-match']
        return http.send(
          {
            ...request,
            method,
            headers: all,
            body: body === undefined ? undefined : stringifyExact(body),
          },
          call,
        )
      },
    },
  }
}
