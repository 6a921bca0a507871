import { existsSync, writeFileSync } from 'node:fs'
import jsonServer from 'json-server'

export interface RestApi {
  readonly router: ReturnType<typeof jsonServer.router>
  reset(): void
}

/** A stock json-server on a file. It knows nothing of Fieldwise. */
export function openRestApi(file: string, seed: () => object): RestApi {
  if (!existsSync(file)) writeFileSync(file, JSON.stringify(seed(), null, 2))
  const router = jsonServer.router<object>(file)
  return { router, reset: () => void router.db.setState(seed()).write() }
}
