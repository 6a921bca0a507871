import { SyncError } from '@fieldwise/core'
import { type HttpRequest, nameOf } from './http-messages.ts'
import type { Watch } from './watch.ts'

export async function readBytes(
  request: HttpRequest,
  response: Response,
  watch: Watch,
  limit: number,
): Promise<Uint8Array> {
  const check = (size: number): void => {
    if (!(size > limit)) return
    const message = `${nameOf(request)} answered with over ${limit} bytes. Ask for smaller pages, or raise maxReplyBytes.`
    throw new SyncError('limit', message)
  }
  check(Number(response.headers.get('content-length')))
  const reader = response.body?.getReader()
  // React Native's fetch has no streams.
  if (!reader) return new Uint8Array(await watch.until(response.arrayBuffer()))

  const chunks: Uint8Array[] = []
  let size = 0
  for (;;) {
    const { value } = await watch.until(reader.read())
    if (!value) break
    size += value.length
    check(size)
    chunks.push(value)
  }
  if (chunks.length < 2) return chunks[0] ?? new Uint8Array()
  return new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer())
}

/** `Response.text()` ignores the declared charset and hides wrong bytes behind U+FFFD. */
export function decodeText(request: HttpRequest, response: Response, bytes: Uint8Array): string {
  const declared = /charset\s*=\s*"?([\w.:-]+)/i.exec(response.headers.get('content-type') ?? '')
  const charset =
    markedCharset(bytes) ?? declared?.[1]?.replace(/^utf8mb\d$|^binary$/i, 'utf-8') ?? 'utf-8'
  try {
    // Latin-1 is many a server's default label, and real Latin-1 is hardly ever valid UTF-8.
    const asUtf8 =
      /^(iso.?8859|latin|windows-125|(us-)?ascii)/i.test(charset) && new TextDecoder().decode(bytes)
    if (asUtf8 && !asUtf8.includes('\ufffd')) return asUtf8
    const decoder = new TextDecoder(charset, { fatal: true })
    if (decoder.encoding === 'utf-8') return decoder.decode(bytes)
    // Unless it streams, Node 20 decodes windows-1252 as Latin-1, which has no "€".
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch (cause) {
    if (!response.ok) return ''
    const message = `${nameOf(request)} answered with text that is not ${charset}. Have the server name its charset in Content-Type.`
    throw new SyncError('remote', message, { cause })
  }
}

/** JSON starts with an ASCII character, so a zero byte gives UTF-16 away even without a mark. */
function markedCharset([first, second]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb) return 'utf-8'
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return undefined
}
