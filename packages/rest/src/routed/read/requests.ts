import { heldRecords, type RemoteCall } from '@fieldwise/client'
import type { Json, Values } from '@fieldwise/core'
import { encodeId, toApi } from '../../codec/encode.ts'
import type { Endpoint, EndpointRequest } from '../../config/endpoints.ts'
import { columnOf } from '../../config/resource.ts'
import { type RestRequest, remoteError } from '../../read/request.ts'
import type { Subject } from '../config/resource.ts'
import { type RoutedResource, targetOf } from '../config/resource.ts'
import { urlOf, withQuery } from '../config/urls.ts'
import { escaped, idOf } from './route.ts'

const PLACEHOLDER = /\{([^{}]*)\}/g

/** For the route of a set's member: the set's field, and what `{element}` stands for. */
export interface Member {
  readonly field?: string
  readonly element?: Json
}

export function parseEndpoint(text: string): EndpointRequest {
  const [, method, path = ''] = /^(?:([a-z]+)\s+)?(.*)$/is.exec(text.trim()) ?? []
  return { method: method?.toUpperCase(), path }
}

/** The steps of each placeholder in an endpoint's text. */
export function placeholdersOf(endpoint: unknown): string[][] {
  if (typeof endpoint !== 'string') return []
  return Array.from(endpoint.matchAll(PLACEHOLDER), ([, name = '']) => name.split('.'))
}

/** The request that an endpoint makes. `method` stands in if it names none. */
export async function requestOf(
  resource: RoutedResource,
  endpoint: Endpoint,
  method: string,
  subject: Subject & Member,
  call: RemoteCall,
): Promise<RestRequest> {
  const { record, field, element = null } = subject
  const id = !record.id ? '' : idOf(resource, subject)
  const request =
    typeof endpoint === 'string' ? parseEndpoint(endpoint) : endpoint({ ...subject, id })

  async function fill(
    holder: RoutedResource,
    values: Values,
    [name = '', ...rest]: string[],
  ): Promise<unknown> {
    if (name === 'element' && field) return fill(holder, { [field]: element }, [field, ...rest])
    const value = values[name] ?? null
    if (value === null) return value
    if (name === 'id') return values === record ? id : encodeId(holder, `${value}`)
    if (rest.length === 0) return toApi(holder, columnOf(holder, name), value)
    const target = targetOf(holder, name) as RoutedResource
    return fill(target, await knownValues(target, `${value}`, call), rest)
  }

  let { path } = request
  for (const [placeholder, name = ''] of request.path.matchAll(PLACEHOLDER)) {
    const text = `${(await fill(resource, record, name.split('.'))) ?? ''}`
    if (!text)
      throw remoteError(
        resource,
        `${placeholder} has no value yet.`,
        record.id as string | undefined,
      )
    path = path.replace(placeholder, escaped(resource, text))
  }
  const verb = request.method?.toUpperCase() ?? method
  const { options } = resource
  return {
    method: verb,
    url: withQuery(resource, urlOf(options, path.replace(/^\//, '')), [
      options.query,
      request.query,
    ]),
    headers: request.headers,
    body: verb === 'GET' ? undefined : 'body' in request ? request.body : subject.body,
  }
}

/** A record's values as the API last showed them. Just the id, if the device does not hold it. */
export async function knownValues(
  { model }: RoutedResource,
  id: string,
  call: RemoteCall,
): Promise<Values> {
  return (await heldRecords(call, model.name, [id]))[0]?.values ?? { id }
}
