import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import { isObject } from '@fieldwise/core'
import { RequestError } from '../request-error.ts'

/** Below this, compression saves less than its header costs. */
const COMPRESS_FROM = 512
/** Far past what a valid message needs: a value that is merely too deep rejects only its write. */
const MAX_DEPTH = 1_000
/** The longest string that V8 can hold. */
const MAX_TEXT = 2 ** 29 - 24

const decoder = new TextDecoder('utf-8', { fatal: true })

/** Reads a JSON body, and gives up as soon as it is known to be past `maxBytes`. */
export async function readJson(request: Request, maxBytes: number): Promise<unknown> {
  // A browser sends this type to another origin only after a preflight, so cookies cannot be ridden.
  if (!/^application\/json\s*(;|$)/i.test(request.headers.get('content-type') ?? '')) {
    throw new RequestError('media-type', 'Send the body with "Content-Type: application/json".')
  }
  const encoding = request.headers.get('content-encoding')?.toLowerCase() ?? 'identity'
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new RequestError('media-type', 'Send the body plain, or with "Content-Encoding: gzip".')
  }
  const limit = Math.min(maxBytes, MAX_TEXT)
  try {
    const sent = await readBytes(request, limit)
    const bytes =
      encoding === 'gzip' ? await promisify(gunzip)(sent, { maxOutputLength: limit }) : sent
    checkDepth(bytes)
    return JSON.parse(decoder.decode(bytes))
  } catch (error) {
    if (error instanceof RequestError) throw error
    if (isObject(error) && error.code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit)
    throw new RequestError(
      'bad-request',
      'The body is not whole JSON in UTF-8. If a body parser runs before the sync server, move it after.',
    )
  }
}

export async function jsonResponse(
  body: unknown,
  acceptEncoding: string | null,
  date: Date,
  status = 200,
): Promise<Response> {
  const text = JSON.stringify(body)
  const headers = {
    'content-type': 'application/json',
    'cache-control': 'no-store',
    date: date.toUTCString(),
  }
  const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i
  if (text.length < COMPRESS_FROM || !takesGzip.test(acceptEncoding ?? '')) {
    return new Response(text, { status, headers })
  }
  return new Response(await promisify(gzip)(text, { level: 1 }), {
    status,
    headers: { ...headers, 'content-encoding': 'gzip' },
  })
}

async function readBytes(request: Request, limit: number): Promise<Uint8Array> {
  const declared = Number(request.headers.get('content-length'))
  if (declared > limit) throw tooLarge(limit)
  // HTTP ends a body at its declared length. A stream costs more than a small push itself.
  if (declared > 0 && !request.headers.has('transfer-encoding')) {
    const bytes = new Uint8Array(await request.arrayBuffer())
    if (bytes.length > limit) throw tooLarge(limit)
    return bytes
  }
  const chunks: Uint8Array[] = []
  let length = 0
  // Cancelling the stream would destroy the socket that the refusal has to go out on.
  for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
    length += chunk.length
    if (length > limit) throw tooLarge(limit)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\[]{}')

/** Runs before `JSON.parse`, which would build millions of nested arrays without complaint. */
function checkDepth(bytes: Uint8Array): void {
  let depth = 0
  let isInString = false
  for (let i = 0; i < bytes.length; i++) {
    const byte = bytes[i]
    if (byte === QUOTE) isInString = !isInString
    else if (isInString) i += byte === BACKSLASH ? 1 : 0
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--
    else if ((byte === OPEN_ARRAY || byte === OPEN_OBJECT) && ++depth > MAX_DEPTH) {
      throw new RequestError('too-large', `The body is nested more than ${MAX_DEPTH} levels deep.`)
    }
  }
}

function tooLarge(limit: number): RequestError {
  return new RequestError('too-large', `The body is larger than this server's ${limit} bytes.`)
}
