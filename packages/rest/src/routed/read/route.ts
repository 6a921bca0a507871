import type { RemoteCall } from '@fieldwise/client'
import { encodeId } from '../../codec/encode.ts'
import { type RestRequest, remoteError } from '../../read/request.ts'
import type { Operation, RoutedResource, Subject } from '../config/resource.ts'
import { urlOf, withQuery } from '../config/urls.ts'

/** The request for an operation: by the model's endpoint if it has one, else by the usual route. */
export async function route(
  resource: RoutedResource,
  operation: Operation,
  subject: Subject,
  call: RemoteCall,
): Promise<RestRequest> {
  const {
    dialect: { routes, update = 'PATCH' },
    info,
    options,
    routing,
  } = resource
  const method = { list: 'GET', read: 'GET', create: 'POST', update, delete: 'DELETE' }[operation]
  const own = await routing.request(operation, method, subject, call)
  if (own) return own
  const id = /list|create/.test(operation) ? '' : escaped(resource, idOf(resource, subject))
  const key = info.key.map((name) => encodeURIComponent(`${subject.row?.[name]}`))
  const path = id
    ? (routes?.record?.(info, id, key) ?? `${info.path.replace(/\/$/, '')}/${id}`)
    : (routes?.list?.(info) ?? info.path)
  return {
    method,
    url: withQuery(resource, urlOf(options, path), [options.query]),
    body: subject.body,
  }
}

/** The id on the API. A row with a composite key often has one of the API's own. */
export function idOf(resource: RoutedResource, { record, row }: Subject): string {
  const own = resource.model.idSource === 'key' ? row?.[resource.info.id] : undefined
  return `${own ?? encodeId(resource, `${record.id}`)}`
}

export function escaped(resource: RoutedResource, text: string): string {
  // A URL has no way to escape these: `people/..` would address the API's root.
  if (/^\.\.?$/.test(text)) throw remoteError(resource, 'A URL cannot hold this id.', text)
  return encodeURIComponent(text)
}
