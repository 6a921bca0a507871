import { createDatabase, memoryStorage } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { onTestFinished } from 'vitest'

/** Calls an application's API directly, as its own pages would. */
export function directCaller(baseUrl: string, login: Record<string, string>) {
  return async (method: string, path: string, body?: unknown) => {
    const response = await fetch(`${baseUrl}/${path}`, {
      method,
      headers: { ...login, 'content-type': 'application/json' },
      body: body === undefined ? undefined : JSON.stringify(body),
    })
    const text = await response.text()
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${text}`)
    return text && JSON.parse(text)
  }
}

/** A device on one of the manual's configurations. Its `fetch` only logs and loses replies. */
export function deviceOn({ schema, remote }, baseUrl: string, login: Record<string, string>) {
  const device = {
    /** Without these headers, requests are a guest's. */
    login,
    /** The reply to the next request of this method never arrives. */
    loses: undefined as string | undefined,
    requests: [] as string[],
    pending: async () => (await firstValueFrom(device.db.status$)).pending,
    conflicts: () => firstValueFrom(device.db.conflicts$),
    rejections: () => firstValueFrom(device.db.rejections$),
    /** The requests of one sync. */
    async requestsOfSync(): Promise<string[]> {
      device.requests = []
      await device.db.sync()
      return device.requests
    },
    db: createDatabase({
      schema,
      storage: memoryStorage(),
      remote: remote(baseUrl, {
        headers: () => device.login,
        async fetch(url: string, init: RequestInit) {
          device.requests.push(`${init.method} ${url.slice(baseUrl.length + 1).split('?')[0]}`)
          const response = await fetch(url, init)
          if (init.method !== device.loses) return response
          device.loses = undefined
          throw new TypeError('fetch failed')
        },
      }),
    }),
  }
  onTestFinished(() => device.db.close())
  return device
}
