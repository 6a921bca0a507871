import type { HttpReply } from '@fieldwise/client'
import type { Edit, Json } from '@fieldwise/core'
import { encodeField } from '../../codec/encode.ts'
import type { Endpoint } from '../../config/endpoints.ts'
import type { Column } from '../../config/resource.ts'
import type { Subject } from '../config/resource.ts'
import { type Member, requestOf } from '../read/requests.ts'
import type { Delivery } from './delivery.ts'

/** Sends a field through its own route, or member by member. Resolves to the reply that says no. */
export async function sendField(
  delivery: Delivery,
  column: Column,
  { value, base }: Edit,
  subject: Subject,
): Promise<HttpReply | undefined> {
  const { resource, call } = delivery
  const { endpoint, add, remove } = column.options
  const field = column.field.name
  const requests: [Endpoint | undefined, string, Member & { body?: unknown }][] = []
  if (add) {
    for (const element of onlyIn(base, value)) requests.push([remove, 'DELETE', { element, field }])
    for (const element of onlyIn(value, base)) requests.push([add, 'PUT', { element, field }])
  } else requests.push([endpoint, 'PUT', { body: encodeField(resource, column, value) }])

  for (const [target, method, part] of requests) {
    const reply = await delivery.send(
      await requestOf(resource, target as Endpoint, method, { ...subject, ...part }, call),
    )
    const { ok, status } = reply.response
    // A member that someone else has removed is removed.
    if (!ok && !(method === 'DELETE' && status === 404)) return reply
  }
  return undefined
}

function onlyIn(one: Json, other: Json): Json[] {
  const others = new Set(((other ?? []) as Json[]).map((element) => JSON.stringify(element)))
  return ((one ?? []) as Json[]).filter((element) => !others.has(JSON.stringify(element)))
}
