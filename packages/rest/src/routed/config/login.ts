import type { Http, HttpOptions, RemoteCall } from '@fieldwise/client'
import { SyncError } from '@fieldwise/core'

/** A client that also knows the ways in which a lapsed login shows without a 401. */
export interface RenewableHttp extends Http {
  /** Renews the login as after a 401, once in a sync. `false` if the headers are fixed. */
  refresh(call: RemoteCall): Promise<boolean>
}

export function renewable(http: Http, { headers }: HttpOptions): RenewableHttp {
  const refreshes = new WeakMap<RemoteCall, Promise<unknown>>()
  /** The token that each sync got from its refresh in place of another. */
  const renewed = new WeakMap<RemoteCall, string | null>()
  const resolve = async (refresh: boolean): Promise<string | null> => {
    try {
      return new Headers(typeof headers === 'function' ? await headers({ refresh }) : headers).get(
        'authorization',
      )
    } catch (cause) {
      throw new SyncError('unauthorized', 'The login could not be renewed.', { cause })
    }
  }
  async function refresh(call: RemoteCall): Promise<boolean> {
    if (typeof headers !== 'function') return false
    const renew = async (): Promise<void> => {
      const before = await resolve(false)
      const after = await resolve(true)
      if (after !== before) renewed.set(call, after)
    }
    refreshes.set(call, refreshes.get(call) ?? renew())
    await refreshes.get(call)
    return true
  }
  return {
    open: http.open,
    refresh,
    async send(request, call) {
      const reply = await http.send(request, call)
      // Some APIs treat an expired token as a guest's. One that was just renewed is believed.
      const token = [400, 403, 404].includes(reply.response.status) && (await resolve(false))
      if (!token || token === renewed.get(call) || !hasExpired(token, call.now())) return reply
      await refresh(call)
      if ((await resolve(false)) !== token) return http.send(request, call)
      throw new SyncError('unauthorized', 'The token has expired. Log in again.')
    },
  }
}

/** Whether an error is an answer that a lapsed login, a gateway and a delete all give. */
export function isDenial(error: unknown): boolean {
  const { status, retryAfter } = error as SyncError
  return [403, 404, 410].includes(status as number) && retryAfter === undefined
}

/** Asks once more with a fresh login, if the first answer is one that a lapsed login would give. */
export async function askAgainIf<T>(
  { http }: { readonly http: RenewableHttp },
  call: RemoteCall,
  ask: () => Promise<T>,
  isSuspect: (answer: T) => boolean,
): Promise<T> {
  const first = ask()
  return (await first.then(isSuspect, isDenial)) && (await http.refresh(call)) ? ask() : first
}

/** Whether a header holds a JSON Web Token that says it has run out. */
function hasExpired(authorization: string | null, now: number): boolean {
  try {
    const claims = authorization?.split('.')[1]?.replaceAll('-', '+').replaceAll('_', '/')
    return JSON.parse(atob(claims ?? '')).exp * 1000 < now
  } catch {
    return false
  }
}
