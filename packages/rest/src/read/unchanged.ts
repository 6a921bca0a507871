import type { HttpReply, RemoteCall } from '@fieldwise/client'
import { SyncError } from '@fieldwise/core'
import type { Resource } from '../config/resource.ts'
import { send } from './request.ts'

/** What a page looked like when it was last listed. */
export interface PageTag {
  readonly url: string
  readonly etag: string | null
  readonly extent: string
  readonly isCrossOrigin: boolean
}

export function tagOf({ request, response }: HttpReply): PageTag {
  return {
    url: request.url,
    etag: response.ok ? response.headers.get('etag') : null,
    extent: extentOf(response),
    isCrossOrigin: response.type === 'cors',
  }
}

/**
 * Asks with `If-None-Match` whether every page is as it was. A first page that has changed is
 * returned, since a listing can start with it. `blocked` means that CORS may forbid the question.
 */
export async function revalidate(
  resource: Resource,
  tags: readonly PageTag[],
  call: RemoteCall,
): Promise<'unchanged' | 'changed' | 'blocked' | HttpReply> {
  if (!tags[0] || !tags.every(({ etag }) => etag)) return 'changed'
  for (const tag of tags) {
    // Left to itself, `fetch` adds `no-cache`, which makes Express ignore the tag.
    const headers = { 'if-none-match': tag.etag as string, 'cache-control': 'max-age=0' }
    try {
      const reply = await send(resource, { url: tag.url, headers }, call)
      const { response } = reply
      if (response.status !== 304) return tag === tags[0] ? reply : 'changed'
      if (extentOf(response) !== tag.extent) return 'changed'
    } catch (error) {
      const isOffline = error instanceof SyncError && error.code === 'offline'
      if (isOffline && tag.isCrossOrigin) return 'blocked'
      throw error
    }
  }
  return 'unchanged'
}

/** An ETag covers the body alone, so a new page after a full last one shows only in these. */
function extentOf({ headers }: Response): string {
  return ['link', 'x-total-count', 'content-range'].map((name) => headers.get(name)).join()
}
