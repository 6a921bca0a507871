import { FieldwiseError, isObject } from '@fieldwise/core'
import type { ApiDocument, Node } from './load-document.ts'
import { once } from './once.ts'
import { isPlainPath, patternOf } from './paths.ts'
import { ANY, type Shape, type ShapeReader, shapeReader, textOf } from './shape.ts'

const METHODS = ['get', 'post', 'put', 'patch', 'delete'] as const
const MAX_PATHS = 50_000
const MAX_PARAMETERS = 2500
const PLAIN_JSON = /^(application\/(\*\+)?json|application\/\*|\*\/\*)\s*(;|$)/i
const JSON_API = /^application\/vnd\.api\+json/i

type Method = (typeof METHODS)[number]

export interface Parameter {
  readonly name: string
  readonly place: unknown
  readonly isRequired: boolean
  readonly description: string
  readonly shape: Shape
  /** An array goes as one value with commas, not as a repeated parameter. */
  readonly isJoined: boolean
}

/** One method on one path, alike for Swagger 2 and OpenAPI 3. Its parts are read when asked for. */
export interface Operation {
  readonly method: string
  readonly path: string
  readonly isDeprecated: boolean
  parameters(): readonly Parameter[]
  /** `'other'` for a body that cannot be JSON. */
  body(): Shape | 'other' | undefined
  /** Of the first success. `undefined` if that has no content, or none in JSON. */
  reply(): Shape | undefined
  replyHeaders(): readonly string[]
}

export type Route = Partial<Record<Method, Operation>>

/** The document's operations by the pattern of their path. */
export function routesOf(document: ApiDocument): ReadonlyMap<string, Route> {
  const { root, resolve } = document
  const paths = Object.entries(resolve(root.paths))
  if (paths.length > MAX_PATHS) {
    const message = `The document has over ${MAX_PATHS} paths. Give one that has only those that you need.`
    throw new FieldwiseError('limit', message)
  }
  const read = shapeReader(document)
  const routes = new Map<string, Route>()
  for (const [path, value] of paths.filter(([path]) => isPlainPath(path))) {
    const item = resolve(value)
    const route = routes.get(patternOf(path)) ?? {}
    for (const method of METHODS) {
      const node = resolve(item[method])
      const server = firstServer(node.servers ?? item.servers)
      const isElsewhere = root.servers && server && server.url !== firstServer(root.servers)?.url
      if (!item[method] || isElsewhere) continue
      route[method] ??= operationOf(document, read, { method, path, item, node })
    }
    routes.set(patternOf(path), route)
  }
  return routes
}

/** Where the document says that the API is. It is printed, and never asked. */
export function serverOf({ root, source }: ApiDocument): string | undefined {
  const isServed = source.protocol !== 'file:'
  const server = firstServer(root.servers)
  const variables = isObject(server?.variables) ? server.variables : {}
  // PostgREST names the address that it listens on, which may be none to connect to.
  const host = textOf(root.host)?.replace(/^(0\.0\.0\.0|!4|\*)(:\d+)?$/, '')
  const schemes = [root.schemes].flat()
  const usual = isServed && !root.schemes ? source.protocol : 'https:'
  const scheme = schemes.includes('http') && !schemes.includes('https') ? 'http:' : usual
  const text =
    textOf(server?.url)?.replace(/\{([^{}]*)\}/g, (whole, name) => {
      const value: unknown = Object(variables[name]).default
      return typeof value === 'string' || typeof value === 'number' ? `${value}` : whole
    }) ?? `${host ? `${scheme}//${host}` : ''}${textOf(root.basePath) ?? '/'}`
  const isPath = /^\/(?![/\\])/.test(text)
  if (isPath && !isServed) return text
  const base = isServed ? source : text.startsWith('//') ? 'https://host' : undefined
  const url = !/[{}]/.test(text) && URL.canParse(text, base) ? new URL(text, base) : undefined
  return url && /^https?:$/.test(url.protocol) ? url.origin + url.pathname : undefined
}

function firstServer(servers: unknown): Node | undefined {
  return Array.isArray(servers) && isObject(servers[0]) ? servers[0] : undefined
}

function operationOf(
  { root, resolve }: ApiDocument,
  read: ShapeReader,
  { method, path, item, node }: { method: Method; path: string; item: Node; node: Node },
): Operation {
  const declared = once(() => {
    const lists = [item.parameters, node.parameters].filter((each) => Array.isArray(each))
    const all = lists.flatMap((list) => list.slice(0, MAX_PARAMETERS)).map(resolve)
    const named = all.filter(({ name }) => typeof name === 'string')
    return [...new Map(named.map((each) => [`${textOf(each.in)} ${each.name}`, each])).values()]
  })
  const success = once(() => {
    const responses = resolve(node.responses)
    const codes = Object.keys(responses)
    const code = codes.find((each) => each.startsWith('2')) ?? 'default'
    return { code, response: resolve(responses[code]) }
  })
  const schemaIn = (content: unknown, pattern: RegExp): Shape | undefined => {
    const entries = Object.entries(resolve(content))
    const found =
      entries.find(([type]) => PLAIN_JSON.test(type)) ??
      entries.find(([type]) => pattern.test(type))
    return found && read(resolve(found[1]).schema)
  }
  return {
    method: method.toUpperCase(),
    path,
    isDeprecated: node.deprecated === true,
    parameters: once(() =>
      declared()
        .filter((each) => each.in !== 'body' && each.in !== 'formData')
        .map((each) => ({
          name: each.name as string,
          place: each.in,
          isRequired: each.required === true,
          description: textOf(each.description)?.slice(0, 1000) ?? '',
          shape: read(each.schema ?? each),
          isJoined: root.swagger ? each.collectionFormat !== 'multi' : each.explode === false,
        })),
    ),
    body: once(() => {
      if (node.requestBody) return schemaIn(resolve(node.requestBody).content, JSON_API) ?? 'other'
      if (declared().some((each) => each.in === 'formData')) return 'other'
      const body = declared().find((each) => each.in === 'body')
      const types = [node.consumes ?? root.consumes ?? []]
        .flat()
        .flatMap((type) => textOf(type) ?? [])
      const isJson =
        types.length === 0 || types.some((type) => PLAIN_JSON.test(type) || JSON_API.test(type))
      return body && (isJson ? read(body.schema) : 'other')
    }),
    reply: once(() => {
      const { code, response } = success()
      if (code === '204') return undefined
      if (Object.keys(resolve(response.content)).length > 0)
        return schemaIn(response.content, /json/i)
      return response.schema ? read(response.schema) : ANY
    }),
    replyHeaders: () =>
      Object.keys(resolve(success().response.headers)).map((name) => name.toLowerCase()),
  }
}
