import { isObject } from '@fieldwise/core'
import {
  djangoRest,
  feathers,
  jsonApi,
  jsonServer,
  pocketBase,
  postgrest,
  rails,
} from '@fieldwise/rest'
import type { Preset } from '../description/dialect.ts'
import type { Endpoint, Reply } from '../live/endpoint.ts'

export interface KnownServer extends Preset {
  readonly product: string
  /** Columns that are the server's bookkeeping, not the app's data. */
  readonly ignored?: readonly string[]
  recognises(first: Reply, endpoint: Endpoint): boolean | Promise<boolean>
}

/** Splits a PocketBase URL's path into the server's own and the collection's name. */
export const POCKET_BASE_PATH = /^(.*)\/api\/collections\/([^/]+)\/records\/?$/

/** In order: the shape of a body says more than a header does. */
const SERVERS: readonly KnownServer[] = [
  {
    name: 'pocketBase',
    product: 'PocketBase',
    make: pocketBase,
    ignored: ['collectionId', 'collectionName', 'expand'],
    recognises: ({ url, body }) => POCKET_BASE_PATH.test(url.pathname) && has(body, 'items'),
  },
  {
    name: 'jsonApi',
    product: 'a JSON:API server',
    make: jsonApi,
    recognises: ({ headers, body }) =>
      /vnd\.api\+json/.test(headers.get('content-type') ?? '') ||
      (isObject(body) && Array.isArray(body.data) && has(body.data[0], 'type', 'id', 'attributes')),
  },
  {
    name: 'feathers',
    product: 'Feathers',
    make: feathers,
    recognises: ({ body }) => has(body, 'total', 'limit', 'skip', 'data'),
  },
  {
    name: 'djangoRest',
    product: 'Django REST Framework',
    make: djangoRest,
    recognises: ({ url, headers, body }) =>
      url.pathname.endsWith('/') &&
      (has(body, 'next', 'previous', 'results') || (Array.isArray(body) && headers.has('allow'))),
  },
  {
    name: 'postgrest',
    product: 'PostgREST',
    make: postgrest,
    // Others send a Content-Range too, but with a unit before it.
    recognises: ({ headers, body }) =>
      Array.isArray(body) && /^(\d+-\d+|\*)\/\*$/.test(headers.get('content-range') ?? ''),
  },
  {
    name: 'rails',
    product: 'Rails',
    make: rails,
    recognises: ({ headers }) => headers.has('x-runtime'),
  },
  {
    name: 'jsonServer',
    product: 'json-server',
    make: jsonServer,
    async recognises({ body }, endpoint) {
      const page = Array.isArray(body) && (await endpoint.attempt({ _page: 1, _limit: 1 }))
      if (!page || !Array.isArray(page.body)) return false
      return page.body.length <= 1 && page.headers.has('x-total-count')
    },
  },
]

/** Recognises a server that has a preset. */
export async function detectServer(
  endpoint: Endpoint,
  first: Reply,
): Promise<KnownServer | undefined> {
  for (const server of SERVERS) if (await server.recognises(first, endpoint)) return server
  return undefined
}

function has(value: unknown, ...keys: string[]): boolean {
  return isObject(value) && keys.every((key) => Object.hasOwn(value, key))
}
