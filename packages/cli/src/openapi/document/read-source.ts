import { createReadStream } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { createHttp, replyError } from '@fieldwise/client'
import { FieldwiseError, messageOf, SyncError } from '@fieldwise/core'
import { CORE_SCHEMA, load, mergeTag } from 'js-yaml'
import { CALL, getWithinOrigin } from '../../live/endpoint.ts'

export const MAX_BYTES = 64 * 2 ** 20
/** PostgREST serves its document under a type of its own. */
const ACCEPT = 'application/openapi+json, application/json, application/yaml;q=0.9, */*;q=0.5'
const YAML = CORE_SCHEMA.withTags(mergeTag)

/** A file's path, or a URL without its query, which may hold a key. */
export function nameOfSource(url: URL): string {
  return url.protocol === 'file:' ? fileURLToPath(url) : url.origin + url.pathname
}

/** The text of a file or a URL, refused as soon as it passes `room` bytes. */
export function readSource(url: URL, headers: Headers, room: number): Promise<string> {
  return url.protocol === 'file:' ? readFile(url, room) : download(url, headers, room)
}

export function parseSource(text: string, name: string): unknown {
  if (/^\s*</.test(text)) {
    refuseDocument(
      `${name} is a web page, not an OpenAPI document. Give the JSON or YAML that the page shows, such as /openapi.json.`,
    )
  }
  let jsonError: unknown
  try {
    if (/^\s*[{[]/.test(text)) return JSON.parse(text)
  } catch (error) {
    // YAML reads most JSON that was edited by hand, as with a comma too many.
    jsonError = error
  }
  try {
    return load(text, { schema: YAML, json: true })
  } catch (error) {
    const [reason] = messageOf(jsonError ?? error).split('\n', 1)
    return refuseDocument(`${name} is not valid ${jsonError ? 'JSON' : 'YAML'}: ${reason}`)
  }
}

export function refuseDocument(message: string): never {
  throw new FieldwiseError('invalid-value', message)
}

async function readFile(url: URL, room: number): Promise<string> {
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of createReadStream(url)) {
      size += chunk.length
      if (size > room) break
      chunks.push(chunk)
    }
  } catch (cause) {
    const message = `Could not read ${nameOfSource(url)} (${(cause as NodeJS.ErrnoException).code}). Give a file, or a URL that starts with http:// or https://.`
    throw new FieldwiseError('invalid-option', message, { cause })
  }
  if (size > room) throw tooLarge()
  return decode(Buffer.concat(chunks), nameOfSource(url))
}

/** Windows PowerShell saves what `curl` prints as UTF-16. */
function decode(bytes: Buffer, name: string): string {
  const [first, second] = bytes
  const isLittle = (first === 0xff && second === 0xfe) || second === 0
  const isBig = (first === 0xfe && second === 0xff) || first === 0
  try {
    const charset = isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8'
    return new TextDecoder(charset, { fatal: true }).decode(bytes)
  } catch {
    return refuseDocument(`${name} is not text in UTF-8. Save it in that encoding.`)
  }
}

async function download(url: URL, headers: Headers, room: number): Promise<string> {
  const http = createHttp({ headers, fetch: getWithinOrigin, maxReplyBytes: room })
  const reply = await http
    .send({ method: 'GET', url: url.href, headers: { accept: ACCEPT } }, CALL)
    .catch((error: unknown) => {
      throw error instanceof FieldwiseError && error.code === 'limit' ? tooLarge() : error
    })
  const { ok, status } = reply.response
  if (status === 401 || status === 403) {
    const message = `${nameOfSource(url)} answered ${status}. Log in with --header, or save the document to a file. With --try, headers go to that origin only.`
    throw new SyncError('unauthorized', message, { status })
  }
  if (!ok) throw replyError(reply)
  return reply.text
}

function tooLarge(): FieldwiseError {
  const message = `The document is over ${MAX_BYTES / 2 ** 20} MiB. Give one that has only the paths that you need.`
  return new FieldwiseError('limit', message)
}
