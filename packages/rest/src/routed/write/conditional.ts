import type { HttpReply } from '@fieldwise/client'
import { isEqual } from '@fieldwise/core'
import type { Precondition, Row } from '../../config/dialect.ts'
import type { RestRequest } from '../../read/request.ts'
import type { RoutedResource } from '../config/resource.ts'
import { withQuery } from '../config/urls.ts'
import type { Before } from './before.ts'
import type { Delivery } from './delivery.ts'

/** A value longer than this stays out of a condition, which may go into the URL. */
const MAX_CONDITION = 200

/**
 * Sends a write that is to apply only to the record as it was read. `undefined` if the record has
 * changed. A 412 for a record that has not is the API's answer, after one more try.
 */
export async function sendIfUnchanged(
  delivery: Delivery,
  request: RestRequest,
  before: Before,
  changes: Row,
  isRetry = false,
): Promise<HttpReply | undefined> {
  const { resource } = delivery
  const { response, row, values } = before
  const condition = resource.dialect.conditional?.({
    response,
    expected: expectedOf(resource, changes, row),
  })
  const url = withQuery(resource, request.url, [condition?.query])
  const reply = await delivery.send({
    ...request,
    url,
    headers: { ...request.headers, ...condition?.headers },
  })
  const isUnmatched = condition?.query && reply.response.ok && isEqual(delivery.bodyOf(reply), [])
  if (reply.response.status !== 412 && !isUnmatched) return reply
  const now = await delivery.find(values)
  if (typeof now === 'string') return isUnmatched ? reply : undefined
  const tagOf = ({ headers }: Response): unknown => headers.get('etag')
  if (!isEqual(now.row, row) || tagOf(now.response) !== tagOf(response)) return undefined
  return condition?.headers && !isRetry
    ? sendIfUnchanged(delivery, request, before, changes, true)
    : reply
}

function expectedOf(resource: RoutedResource, changes: Row, row: Row): Precondition['expected'] {
  const expected: Record<string, string | null> = {}
  const expect = (name: string | undefined): void => {
    const value = name && row[name]
    if (name && value !== undefined) expected[name] = value === null ? null : String(value)
  }
  for (const { field, name, stampName, options } of resource.columns) {
    if (!(name in changes)) continue
    // A float may not come back as it is stored, and nested values have no portable equality.
    const isExact = /string|boolean/.test(field.shape) || /integer|counter/.test(field.type)
    const isComparable =
      isExact && !options.decode && !options.from && String(row[name]).length <= MAX_CONDITION
    expect(stampName)
    expect(isComparable ? name : (resource.updatedAt ?? resource.dialect.changedSince?.field))
  }
  return expected
}
