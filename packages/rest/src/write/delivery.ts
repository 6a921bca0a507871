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
import { FieldwiseError, isObject, messageOf, SyncError } from '@fieldwise/core'
import type { Resource } from '../config/resource.ts'
import { bodyOf, type RestRequest, send } from '../read/request.ts'
import { readRefusal } from './refusal.ts'

/** The requests that carry one write. It keeps track of whether any may have been stored. */
export class Delivery {
  readonly resource: Resource
  readonly call: RemoteCall
  #mayBeStored = false

  constructor(resource: Resource, call: RemoteCall) {
    this.resource = resource
    this.call = call
  }

  /** Throws when the reply says to stop the sync, so that no further request follows it. */
  async send(request: RestRequest): Promise<HttpReply> {
    const { resource, call } = this
    if (resource.misrouted) throw resource.misrouted
    resource.isTouched = true
    const reply = await send(resource, request, call).catch((error: FieldwiseError) => {
      this.#mayBeStored ||= !wasNeverSent(error)
      throw error
    })
    const { ok, status } = reply.response
    this.#mayBeStored ||= status < 400 || status >= 500
    const error = ok ? undefined : replyError(reply, resource.model.name)
    const isRefusal = status === 401 && resource.dialect.errors?.(this.bodyOf(reply), status)
    if (error && endsSync(error) && !isRefusal) throw error
    // A login page or a captive portal answers 200 too. Parsing it raises the error that says so.
    if (ok && isHtml(reply)) bodyOf(resource, reply)
    return reply
  }

  /** The outcome for a reply that is not a success. If the record `isThere`, a 404 says no. */
  refused(reply: HttpReply, isThere?: boolean): PushOutcome {
    const {
      dialect: { errors },
      columns,
      model,
    } = this.resource
    const { status } = reply.response
    const body = this.bodyOf(reply)
    // Some APIs answer 403 where they mean 401 or 429.
    const isDenied =
      status === 403
        ? !/authenticat|log(ged)? ?in|csrf|token|limit/i.test(reply.text)
        : status === 404 && isThere && isObject(body)
    const isFinal = isDenied || (!errors && [400, 409, 412, 422].includes(status))
    // An HTML page comes from a proxy or a CSRF check, and says nothing about the record.
    const refusal =
      !isHtml(reply) && (errors?.(body, status) ?? (isFinal && readRefusal(body, status)))
    if (!refusal) return this.failed(replyError(reply, model.name))
    const blamed = columns.filter(({ name, field }) =>
      refusal.fields?.some((each) => each === name || each === field.name),
    )
    const fields = blamed.length > 0 ? blamed.map(({ field }) => field.name) : undefined
    return { status: 'rejected', reason: refusal.reason, fields }
  }

  failed(cause: unknown): PushOutcome & { status: 'failed' } {
    const context = { model: this.resource.model.name, cause }
    const error =
      cause instanceof FieldwiseError
        ? cause
        : new FieldwiseError('invalid-value', `A write failed: ${messageOf(cause)}`, context)
    return { status: 'failed', error, untouched: !this.#mayBeStored }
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

/** Whether further requests would be in vain, or unwelcome. */
export function endsSync(error: unknown): boolean {
  if (!(error instanceof SyncError)) return false
  return error.retryAfter !== undefined || (error.code !== 'remote' && error.code !== 'limit')
}

export function stored({ record }: { record: RemoteRecord | Unreadable }): PushOutcome {
  return { status: 'stored', records: [record] }
}

/** For a record that was read with a request of its own, after the write. */
export function readBack({ record }: { record: RemoteRecord | Unreadable }): PushOutcome {
  return { status: 'stored', records: [record], isReadBack: true }
}
