import type { QueryParams } from '@fieldwise/rest'
import { refuse, webUrl } from '../arguments.ts'
import { isPagingParam } from '../live/detect-paging.ts'
import { queryOf } from '../live/endpoint.ts'
import { POCKET_BASE_PATH } from './detect-server.ts'

const CREDENTIAL = /(^|[^a-z])(api_?key|key|token|secret|password|signature|sig|auth)$/i

/** A collection's URL, in the pieces that `restRemote` takes. */
export interface Address {
  readonly baseUrl: string
  readonly path: string
  /** The path's last word, decoded. */
  readonly collection: string
  readonly filter: QueryParams
  /** Parameters that look like credentials: sent while probing, but never printed. */
  readonly credentials: QueryParams
}

/** Checks what the user typed, and takes out what would pick one page of the list. */
export function collectionUrl(text: string): URL {
  const url = webUrl(text, 'https://example.com/api/people')
  for (const name of [...url.searchParams.keys()].filter(isPagingParam)) {
    url.searchParams.delete(name)
  }
  return url
}

export function addressOf(url: URL): Address {
  const { origin, pathname } = url
  const [, base, path] =
    POCKET_BASE_PATH.exec(pathname) ?? /^(.*)\/([^/]+\/?)$/.exec(pathname) ?? []
  if (path === undefined) refuse(`Give the URL of a collection, such as ${origin}/people.`)
  const word = path.replace(/(\.json)?\/?$/, '')
  return {
    baseUrl: origin + base,
    path,
    collection: new URLSearchParams(`=${word}`).get('') ?? word,
    filter: queryOf(url, (name) => !CREDENTIAL.test(name)),
    credentials: queryOf(url, (name) => CREDENTIAL.test(name)),
  }
}
