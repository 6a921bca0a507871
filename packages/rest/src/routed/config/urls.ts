import type { QueryParams } from '../../config/dialect.ts'
import { type Resource, refuseOption } from '../../config/resource.ts'

export function withQuery(
  resource: Resource,
  address: string,
  queries: readonly (QueryParams | undefined)[],
): string {
  const url = new URL(address)
  const { searchParams } = url
  const and = resource.dialect.operators?.and
  for (const query of queries) {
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
export function urlOf({ baseUrl }: { readonly baseUrl: string }, path: string): string {
  let base: URL
  try {
    base = new URL(baseUrl, globalThis.location?.href)
  } catch {
    return refuseOption(`baseUrl is "${baseUrl}". Outside a browser it must be a whole URL.`)
  }
  const url = `${base.href.replace(/\/?([?#].*)?$/, '')}/${path}`
  return base.search ? `${url}${url.includes('?') ? '&' : '?'}${base.searchParams}` : url
}
