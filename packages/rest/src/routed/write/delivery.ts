import {
  type HttpReply,
  isHtml,
  type PushOutcome,
  type RemoteCall,
  type RemoteRecord,
  replyError,
  type Unreadable,
  wasNeverSent,
} from '@fieldwise/client'
import { FieldwiseError, messageOf, type Values } from '@fieldwise/core'
import type { Refusal } from '../../config/dialect.ts'
import { bodyOf, type RestRequest, remoteError, send } from '../../read/request.ts'
import { endsSync } from '../../write/delivery.ts'
import { askAgainIf } from '../config/login.ts'
import type { RoutedResource } from '../config/resource.ts'
import { forbidden, Lookup } from '../read/lookup.ts'
import type { Found, Reading } from '../read/record.ts'
import { blamedBy, readRefusal } from './refusal.ts'

/** The requests that carry one write. It keeps track of whether any may have been stored. */
export class Delivery {
  readonly resource: RoutedResource
  readonly call: RemoteCall
  /** Shared by the model's writes in one push, so it serves only the reads before a write. */
  readonly lookup: Lookup
  #mayBeStored = false

  constructor(resource: RoutedResource, call: RemoteCall, lookup: Lookup) {
    this.resource = resource
    this.call = call
    this.lookup = lookup
  }

  /** Throws when the reply says to stop the sync, so that no further request follows it. */
  async send(request: RestRequest): Promise<HttpReply> {
    const { resource, call } = this
    if (resource.misrouted) throw resource.misrouted
    resource.isTouched = true
    const ask = (): Promise<HttpReply> => send(resource, request, call)
    const isForbidden = ({ response }: HttpReply): boolean =>
      response.status === 403 && !response.headers.has('retry-after')
    const reply = await askAgainIf(resource, call, ask, isForbidden).catch(
      (error: FieldwiseError) => {
        this.#mayBeStored ||= !wasNeverSent(error)
        throw error
      },
    )
    const { ok, status } = reply.response
    this.#mayBeStored ||= status < 400 || status >= 500
    const error = ok ? undefined : replyError(reply, resource.model.name)
    if (error && endsSync(error) && !(status === 401 && this.refusalIn(reply))) throw error
    // A login page or a captive portal answers 200 too. Parsing it raises the error that says so.
    if (ok && isHtml(reply)) bodyOf(resource, reply)
    return reply
  }

  /** Reads a record, afresh unless a `lookup` is given. */
  async find(
    record: Values,
    reading: Reading = { wanted: [] },
    lookup = new Lookup(this.resource, this.call),
  ): Promise<Found | 'gone' | 'unsure'> {
    const [answer = 'gone'] = await lookup.find([record], reading)
    if (answer === 'forbidden') throw forbidden(this.resource, `${record.id}`)
    return answer
  }

  /** `isThere`: the record's own URL has just shown it, so a 404 is the API's way to say no. */
  refusalIn(reply: HttpReply, isThere?: boolean): Refusal | undefined {
    // An HTML page comes from a proxy or a CSRF check, and says nothing about the record.
    if (isHtml(reply)) return undefined
    const body = this.bodyOf(reply)
    const { status } = reply.response
    const { errors } = this.resource.dialect
    const isDenied =
      status === 403 || (isThere && typeof body === 'object' && [404, 410].includes(status))
    const isInvalid = !errors && [400, 409, 412, 413, 422].includes(status)
    const refusal =
      errors?.(body, status) ?? (isDenied || isInvalid ? readRefusal(body, status) : undefined)
    // Some APIs answer 403 where they mean 401 or 429.
    const isPassing =
      status === 403 &&
      /authenticat|logged|log ?in|csrf|token|rate.limit/i.test(`${refusal?.reason}`)
    return isPassing ? errors?.(body, status) : refusal
  }

  /** The outcome for a reply that is not a success. Unless it names fields, `sent` are at fault. */
  refused(reply: HttpReply, isThere?: boolean, sent?: readonly string[]): PushOutcome {
    const refusal = this.refusalIn(reply, isThere)
    if (!refusal) return this.failed(replyError(reply, this.resource.model.name))
    const blamed = blamedBy(this.resource, refusal).filter((name) => sent?.includes(name) ?? true)
    return { status: 'rejected', reason: refusal.reason, fields: blamed.length > 0 ? blamed : sent }
  }

  failed(cause: unknown): PushOutcome & { status: 'failed' } {
    const context = { model: this.resource.model.name, cause }
    const error =
      cause instanceof FieldwiseError
        ? cause
        : new FieldwiseError('invalid-value', `A write failed: ${messageOf(cause)}`, context)
    return { status: 'failed', error, untouched: !this.#mayBeStored }
  }

  /** The outcome for a write that the API took but does not show. */
  unseen(id: string): PushOutcome & { status: 'failed' } {
    const message =
      'The API has accepted this write, but does not show it yet. Each sync looks for it.'
    return { ...this.failed(remoteError(this.resource, message, id)), untouched: false }
  }

  /** The reply's JSON, or else its text: a write may be answered with nothing, or just "OK". */
  bodyOf(reply: HttpReply): unknown {
    try {
      return bodyOf(this.resource, reply)
    } catch {
      return reply.text
    }
  }
}

/** `isReadBack`: the record was read with a request of its own, after the write. */
export function stored(
  record: RemoteRecord | Unreadable,
  isReadBack?: boolean,
): PushOutcome & { status: 'stored' } {
  return { status: 'stored', records: [record], isReadBack }
}

export function ignored(verb: string): PushOutcome {
  const reason = `The API took the ${verb} but changed nothing. This user may lack the right to it.`
  return { status: 'rejected', reason }
}
