import { DEVELOPMENT, messageOf, SyncError } from '@fieldwise/core'

export interface HttpRequest {
  readonly method: string
  readonly url: string
  /** The app's own headers go over these. A body is JSON unless these say otherwise. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  readonly body?: string | Uint8Array<ArrayBuffer> | undefined
}

/** A reply of any status, read to its end. */
export interface HttpReply {
  readonly request: HttpRequest
  /** For the status and headers. Its body is used up. */
  readonly response: Response
  readonly text: string
}

const MAX_RETRY_AFTER = 3_600_000

/** The server's time in milliseconds, cut to whole seconds; `NaN` when absent or hidden by CORS. */
export function timeOfReply({ headers }: Response): number {
  return Date.parse(headers.get('date') ?? '') + Number(headers.get('age')) * 1000
}

/** The error for a reply whose status the caller has no use for. */
export function replyError(reply: HttpReply, model?: string): SyncError {
  const { request, response, text } = reply
  const { status } = response
  // A 403 on a write may concern one record, which must not hold up the others.
  const isLogin = status === 401 || (status === 403 && request.method === 'GET')
  const isRedirect = status < 400 && !response.ok
  const excerpt = isHtml(reply) ? '' : text.slice(0, 200).trim()
  const advice = isLogin
    ? 'Log in again, or check the headers option.'
    : isRedirect
      ? 'Configure the URL that it redirects to.'
      : excerpt
  return new SyncError(
    isLogin ? 'unauthorized' : 'remote',
    `${nameOf(request)} answered ${status || 'with a redirect'}. ${DEVELOPMENT ? advice : excerpt}`.trim(),
    { model, status, retryAfter: retryAfterOf(response) },
  )
}

/** Parses a reply, or says why it is not JSON. */
export function replyJson(
  reply: HttpReply,
  parse: (text: string) => unknown = JSON.parse,
): unknown {
  const { request, response, text } = reply
  try {
    return parse(text)
  } catch (cause) {
    const found = isHtml(reply)
      ? 'an HTML page. Check the URL, and for a login page or captive portal'
      : `broken or cut-off JSON (${messageOf(cause)})`
    const context = { status: response.status, cause }
    throw new SyncError('remote', `${nameOf(request)} answered with ${found}.`, context)
  }
}

export function isHtml({ text }: HttpReply): boolean {
  return /^\s*</.test(text)
}

/** Leaves the query out, since it may hold a key. */
export function nameOf({ method, url }: HttpRequest): string {
  return `${method} ${url.split('?')[0]}`
}

export function unreachable(request: HttpRequest, cause: unknown): SyncError {
  const message = `${nameOf(request)} got no reply (${messageOf(cause)}). Check the network and CORS.`
  return new SyncError('offline', message, { cause })
}

function retryAfterOf(response: Response): number | undefined {
  const header = response.headers.get('retry-after') ?? ''
  const wait = /^[\d.]+$/.test(header)
    ? Number(header) * 1000
    : Date.parse(header) - (timeOfReply(response) || Date.now())
  if (Number.isNaN(wait)) return response.status === 429 ? 1000 : undefined
  return Math.min(Math.max(wait, 0), MAX_RETRY_AFTER)
}
