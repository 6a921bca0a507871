import { FieldwiseError, SyncError } from '@fieldwise/core'
import type { HttpRequest } from './http-messages.ts'

type HeaderValues = Readonly<Record<string, string>> | Headers

export type HeaderSource =
  HeaderValues | ((context: { readonly refresh: boolean }) => HeaderValues | Promise<HeaderValues>)

/** Requests that are refused together share one refresh: a refresh token may work only once. */
export function createCredentials(
  source: HeaderSource | undefined,
): (request: HttpRequest, refused?: number) => Promise<{ headers: Headers; generation: number }> {
  let generation = 0
  let refreshing: Promise<HeaderValues | undefined> | undefined
  const resolve = async (refresh: boolean): Promise<HeaderValues | undefined> =>
    typeof source === 'function' ? source({ refresh }) : source

  return async (request, refused) => {
    if (refused === generation) {
      generation++
      refreshing = resolve(true).finally(() => {
        refreshing = undefined
      })
    }
    // Headers that are asked for during a refresh may be the old ones, and must not start another.
    const current = refreshing ? -1 : generation
    try {
      const headers = new Headers({ accept: 'application/json' })
      if (request.body !== undefined) headers.set('content-type', 'application/json')
      const own = await ((refused !== undefined && refreshing) || resolve(false))
      for (const values of [request.headers, own]) {
        for (const [name, value] of new Headers(values)) headers.set(name, value)
      }
      return { headers, generation: current }
    } catch (cause) {
      if (cause instanceof FieldwiseError) throw cause
      const message = 'The headers option gave no valid headers. Fix it, and unsent edits go out.'
      throw new SyncError('unauthorized', message, { cause })
    }
  }
}
