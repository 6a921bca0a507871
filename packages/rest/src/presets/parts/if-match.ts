import { SyncError } from '@fieldwise/core'
import type { Condition, Precondition } from '../../config/dialect.ts'

const REMEMBERED = 1000

/**
 * Conditional writes by `If-Match`. Use it only if you know that the API answers 412 to an old
 * tag: most that send an `ETag` ignore this header.
 */
export function ifMatch(): (read: Precondition) => Condition {
  // A proxy that compresses makes tags weak, and those never match. Other APIs want their own back.
  // A record that is written again under the same tag has refused that form, so the other is tried.
  const tried = new Map<string, boolean>()
  let strips = false
  return ({ response }) => {
    const etag = response.headers.get('etag')
    if (etag?.startsWith('W/')) {
      const key = `${response.url} ${etag}`
      if (tried.has(key)) strips = !tried.get(key)
      if (tried.size > REMEMBERED) tried.clear()
      tried.set(key, strips)
    }
    if (etag) return { headers: { 'if-match': strips ? etag.replace(/^W\//, '') : etag } }
    const message =
      'ifMatch() found no ETag on a record. Have the API send it, and expose it to CORS.'
    throw new SyncError('remote', message)
  }
}
