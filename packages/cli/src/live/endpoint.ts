import {
  createHttp,
  type Http,
  type HttpOptions,
  type RemoteCall,
  replyError,
  replyJson,
} from '@fieldwise/client'
import { FieldwiseError, messageOf, SyncError } from '@fieldwise/core'
import type { QueryParams } from '@fieldwise/rest'

/** JSON:API servers refuse their media type when it has a parameter, and some count `q` as one. */
const ACCEPT = 'application/json, application/vnd.api+json'
const MAX_REDIRECTS = 5

/** What a request needs of a sync, for requests that belong to none. */
export const CALL: RemoteCall = {
  signal: new AbortController().signal,
  replica: 'probe',
  now: Date.now,
  beforeRequest: async () => {},
  observeTime: () => {},
}

export interface Reply {
  /** After redirects. */
  readonly url: URL
  readonly headers: Headers
  readonly body: unknown
}

/** A URL of the API, to which nothing but GET is ever sent. */
export class Endpoint {
  readonly options: HttpOptions
  readonly url: URL
  readonly #headers: Headers
  readonly #http: Http

  constructor(url: URL, headers: Headers) {
    this.url = url
    this.#headers = headers
    this.options = { headers, fetch: getWithinOrigin }
    this.#http = createHttp(this.options)
  }

  /** The same URL with more parameters. */
  with(query: QueryParams): Endpoint {
    return new Endpoint(new URL(this.#urlWith(query)), this.#headers)
  }

  /** Another route of the API. Replies and documents name routes, but never where headers go. */
  below(baseUrl: string, route: string): Endpoint {
    const url = new URL(`${baseUrl.replace(/\/$/, '')}/${route.replace(/^\//, '')}`)
    if (url.origin === this.url.origin) return new Endpoint(url, this.#headers)
    throw new FieldwiseError('remote', `${url.origin} is not the API that was named.`)
  }

  async get(query: QueryParams = {}): Promise<Reply> {
    const request = { method: 'GET', url: this.#urlWith(query), headers: { accept: ACCEPT } }
    const reply = await this.#http.send(request, CALL)
    const { ok, status, url, headers } = reply.response
    if (status === 401 || status === 403) {
      const message = `The API answered ${status}. Log in with --header "Authorization: Bearer …".`
      throw new SyncError('unauthorized', message, { status })
    }
    if (!ok) throw replyError(reply)
    return { url: new URL(url), headers, body: status === 204 ? [] : replyJson(reply) }
  }

  /** Tries parameters that the API may not know. A refusal gives `undefined`. */
  async attempt(query: QueryParams = {}): Promise<Reply | undefined> {
    try {
      return await this.get(query)
    } catch (error) {
      // Being told to slow down says nothing about the parameters.
      if (error instanceof SyncError && error.status && error.status !== 429) return undefined
      throw error
    }
  }

  /** The status and headers alone of a request with more headers. */
  async peek(headers: Readonly<Record<string, string>>): Promise<Response> {
    const request = { method: 'GET', url: this.url.href, headers: { accept: ACCEPT, ...headers } }
    const response = await this.#http.open(request, CALL)
    await response.body?.cancel()
    return response
  }

  #urlWith(query: QueryParams): string {
    const url = new URL(this.url)
    for (const [name, values = []] of Object.entries(query)) {
      for (const value of [values].flat()) url.searchParams.append(name, `${value}`)
    }
    return url.href
  }
}

/** The parameters of a URL that pass `keep`. */
export function queryOf(
  { searchParams }: URL,
  keep: (name: string) => boolean = () => true,
): QueryParams {
  return Object.fromEntries(
    [...searchParams.keys()].filter(keep).map((name) => {
      const values = searchParams.getAll(name)
      return [name, values.length === 1 ? values[0] : values]
    }),
  )
}

/** `fetch` would carry a header such as `apikey` along a redirect to any host. */
export async function getWithinOrigin(start: string, init: RequestInit): Promise<Response> {
  let url = new URL(start)
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await fetch(url, { ...init, method: 'GET', redirect: 'manual' }).catch(
      (error: Error) => Promise.reject(unreachable(url, error)),
    )
    const location = response.headers.get('location')
    if (!location || response.status < 300 || response.status > 399) return response
    await response.body?.cancel()
    const next = new URL(location, url)
    if (next.origin !== url.origin) {
      const target = next.origin + next.pathname
      const message = `${url.origin} redirects to ${target}. If that is right, name it instead.`
      throw new FieldwiseError('remote', message)
    }
    url = next
  }
  throw new FieldwiseError('remote', `${url.origin} redirects over ${MAX_REDIRECTS} times.`)
}

function unreachable({ origin }: URL, error: Error): FieldwiseError {
  const cause = error.cause ?? error
  // When several addresses refuse, Node gives an error with a code and no message.
  const reason = messageOf(cause) || (cause as NodeJS.ErrnoException).code
  const message = `${origin} gave no reply (${reason}). Check the URL, and that the API is running.`
  return new SyncError('offline', message, { cause })
}
