import { realpath, stat } from 'node:fs/promises'
import { pathToFileURL } from 'node:url'
import { FieldwiseError, isObject, messageOf } from '@fieldwise/core'
import { literal } from '../../print/source-text.ts'
import { MAX_BYTES, nameOfSource, parseSource, readSource, refuseDocument } from './read-source.ts'

const MAX_FILES = 2000
const MAX_HOPS = 100

export type Node = Readonly<Record<string, unknown>>

export interface LoadOptions {
  readonly source: URL
  /** Folders and URLs below which a `$ref` is followed, besides the document's own folder. */
  readonly follow: readonly URL[]
  readonly headers: Headers
  /** The only origin that gets the headers. */
  readonly origin: string
}

/** A document and the files that it refers to. References stay in place, so circles cost nothing. */
export interface ApiDocument {
  readonly root: Node
  readonly source: URL
  /** The object that a value is or refers to. An empty one, if it leads nowhere. */
  resolve(value: unknown): Node
  /** What `resolve` was asked for and could not reach, each with the reason. */
  readonly unreached: ReadonlySet<string>
}

const NOTHING: Node = Object.freeze({})

export async function loadDocument(options: LoadOptions): Promise<ApiDocument> {
  const { source, headers, origin } = options
  const folders = await Promise.all([new URL('.', source), ...options.follow].map(realUrl))
  const files = new Map<string, { readonly content: unknown } | { readonly problem: string }>()
  const homes = new WeakMap<object, URL>()
  const queue = new Set([source.href])
  let room = MAX_BYTES

  const read = async (url: URL): Promise<unknown> => {
    const own = url.protocol !== 'file:' && url.origin === origin ? headers : new Headers()
    const text = await readSource(url, own, room)
    room -= Buffer.byteLength(text)
    return parseSource(text, nameOfSource(url))
  }
  const readReferred = async (url: URL): Promise<unknown> => {
    // The spelling is checked first, so that a document cannot make us even look elsewhere.
    const isNamed = [new URL('.', source), ...options.follow].some((each) => isBelow(url, each))
    const real = isNamed ? await realUrl(url) : undefined
    if (!real || !folders.some((folder) => isBelow(real, folder))) {
      throw new Error("It lies outside the document's folder. Allow it with --follow.")
    }
    if (url.protocol === 'file:' && !(await stat(url).catch(() => undefined))?.isFile()) {
      throw new Error('There is no such file.')
    }
    return read(url)
  }

  for (const href of queue) {
    const url = new URL(href)
    try {
      const content = await (files.size === 0 ? read(url).then(checked) : readReferred(url))
      files.set(href, { content })
      for (const node of outwardReferences(content, files.size > 1)) {
        homes.set(node, url)
        const target = fileOf(node.$ref as string, url)
        if (target) queue.add(target)
      }
    } catch (error) {
      if (files.size === 0 || (error instanceof FieldwiseError && error.code === 'limit'))
        throw error
      files.set(href, { problem: messageOf(error) })
    }
    if (queue.size > MAX_FILES) {
      const message = `The document refers to over ${MAX_FILES} files. Bundle it into one.`
      throw new FieldwiseError('limit', message)
    }
  }

  const unreached = new Set<string>()
  const step = (node: Node, ref: string): unknown => {
    const file = files.get(fileOf(ref, homes.get(node) ?? source) ?? '')
    const found = file && 'content' in file ? pointedAt(file.content, ref) : undefined
    if (found !== undefined) return found
    const isFile = file && 'problem' in file
    const name = literal((isFile ? ref.replace(/[?#].*/s, '') : ref).slice(0, 200))
    unreached.add(`${name} was not read. ${isFile ? file.problem : 'It points at nothing.'}`)
    return undefined
  }
  const resolve = (value: unknown): Node => {
    let node = value
    for (let hops = 0; isObject(node) && hops < MAX_HOPS; hops++) {
      if (typeof node.$ref !== 'string') return node
      node = step(node, node.$ref)
    }
    return NOTHING
  }
  const { content } = files.get(source.href) as { content: Node }
  return { root: content, source, resolve, unreached }
}

function checked(content: unknown): Node {
  const root = isObject(content) ? content : NOTHING
  const version = root.openapi ?? root.swagger
  if (typeof version !== 'string' && typeof version !== 'number') {
    refuseDocument(
      'This is no OpenAPI document: it has neither "openapi" nor "swagger". For the URL of a collection, use fieldwise probe.',
    )
  }
  if (!/^[23](\.|$)/.test(`${version}`.trim())) {
    refuseDocument(`The version ${literal(version)} is not supported. Give Swagger 2 or OpenAPI 3.`)
  }
  return root
}

/** The references that need to know their file. YAML's aliases can make a circle of any object. */
function outwardReferences(content: unknown, isReferred: boolean): Node[] {
  const found: Node[] = []
  const seen = new Set<unknown>([content])
  for (const node of seen) {
    if (typeof node !== 'object' || node === null) continue
    const { $ref } = node as Node
    if (typeof $ref === 'string' && (isReferred || !$ref.startsWith('#'))) found.push(node as Node)
    for (const value of Object.values(node)) if (typeof value === 'object') seen.add(value)
  }
  return found
}

function fileOf(ref: string, home: URL): string | undefined {
  const [file = ''] = ref.split('#', 1)
  if (file === '') return home.href
  return URL.canParse(file, home) ? new URL(file, home).href : undefined
}

function pointedAt(content: unknown, ref: string): unknown {
  const pointer = ref.includes('#') ? ref.slice(ref.indexOf('#') + 1) : ''
  if (pointer !== '' && !pointer.startsWith('/')) return undefined
  let value = content
  for (const token of pointer.split('/').slice(1)) {
    if (typeof value !== 'object' || value === null) return undefined
    const key = token.replaceAll('~1', '/').replaceAll('~0', '~')
    const own = [key, unescaped(key)].find((each) => Object.hasOwn(value as object, each))
    value = own === undefined ? undefined : (value as Node)[own]
  }
  return value
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function isBelow(url: URL, folder: URL): boolean {
  if (url.protocol !== folder.protocol || url.host !== folder.host) return false
  // Some servers read an escaped slash as a slash, which would lead out of the folder.
  if (/%2f|%5c/i.test(url.pathname) || url.username) return false
  return `${url.pathname}/`.startsWith(folder.pathname.replace(/\/?$/, '/'))
}

/** A link inside a folder may lead out of it. */
async function realUrl(url: URL): Promise<URL> {
  if (url.protocol !== 'file:') return url
  return realpath(url).then(pathToFileURL, () => url)
}
