import { SyncError } from '@fieldwise/core'
import type { Condition, Precondition } from '../../config/dialect.ts'

/**
 * Conditional writes by `If-Match`. Use it only if you know that the API answers 412 to an old
 * tag: most that send an `ETag` ignore this header.
 */
export function ifMatch(): (read: Precondition) => Condition {
  return ({ response }) => {
    const etag = response.headers.get('etag')
    if (etag) return { headers: { 'if-match': etag } }
    const message =
      'ifMatch() found no ETag on a record. Have the API send it, and expose it to CORS.'
    throw new SyncError('remote', message)
  }
}
