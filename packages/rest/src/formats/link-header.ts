/** A target in angle brackets, or one parameter of the link before it (RFC 8288). */
const PART = /<([^<>]*)>|;\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^\s;,]*))/g

/** The target of the first link whose relations include `next`. */
export function nextLink(header: string | null): string | undefined {
  let target: string | undefined
  for (const [, url, name, quoted, bare] of (header ?? '').matchAll(PART)) {
    target = url ?? target
    const isRelation = name?.toLowerCase() === 'rel'
    if (isRelation && /(^|\s)next(\s|$)/i.test(quoted ?? bare ?? '')) return target
  }
  return undefined
}
