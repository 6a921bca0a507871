import { isObject } from '@fieldwise/core'
import {
  cursorPaging,
  type Dialect,
  envelope,
  kebabCase,
  linkPaging,
  nextUrlPaging,
  offsetPaging,
  type Paging,
  pagePaging,
  snakeCase,
} from '@fieldwise/rest'
import { Call, type Code, data, literal } from '../print/source-text.ts'

/** A value both made and written down, with the names that its code needs from `fieldwise/rest`. */
export interface Expression<Value> {
  readonly value: Value
  readonly code: Code
  readonly imports: readonly string[]
}

export interface Preset {
  readonly name: string
  readonly make: (overrides?: Dialect) => Dialect
}

export type Parts = { readonly [Part in keyof Dialect]?: Expression<Dialect[Part]> | undefined }

/** A preset, the parts that go over it, or both. */
export interface DialectChoice {
  readonly preset?: Preset | undefined
  readonly parts: Parts
}

/** Where records lie in the bodies of a list, of a reply about one record, and of a write. */
export interface Wrapping {
  readonly list?: string | undefined
  readonly record?: string | undefined
  readonly write?: string | undefined
}

/** How a list goes on, in the terms of the part that does it. */
export type PagingChoice = (
  | { readonly kind: 'page'; readonly param: string; readonly start?: number | undefined }
  | { readonly kind: 'offset'; readonly param: string }
  | { readonly kind: 'cursor'; readonly param: string; readonly next: string }
  | { readonly kind: 'nextUrl'; readonly next: string; readonly rebase?: boolean | undefined }
  | { readonly kind: 'link'; readonly rebase?: boolean | undefined }
  | { readonly kind: 'afterId'; readonly param: string }
) & {
  readonly sizeParam?: string | undefined
  readonly size?: number | undefined
  readonly total?: string | undefined
}

export const DEFAULT_PAGE_SIZE = 1000

export function dialectOf({ preset, parts }: DialectChoice): Dialect {
  const given = Object.entries(parts).flatMap(([name, part]) => (part ? [[name, part.value]] : []))
  const own: Dialect = Object.fromEntries(given)
  return preset?.make(own) ?? own
}

export function withParts(choice: DialectChoice, parts: Parts): DialectChoice {
  return { ...choice, parts: { ...choice.parts, ...parts } }
}

export function rowsIn(dialect: Dialect, body: unknown): unknown[] {
  const rows = dialect.envelope?.list ? dialect.envelope.list(body) : body
  return Array.isArray(rows) ? rows : []
}

export function plainPart<Value>(value: Value): Expression<Value> {
  return { value, code: data(value), imports: [] }
}

export function envelopePart(wrapping: Wrapping): Parts['envelope'] {
  const { list, record, write } = wrapping
  return list || record || write ? called('envelope', envelope, wrapping) : undefined
}

export function pagingPart(choice: PagingChoice): Expression<Paging> {
  const size = choice.size === DEFAULT_PAGE_SIZE ? undefined : choice.size
  const { kind, ...options } = { ...choice, size }
  if (choice.kind === 'afterId') return afterIdPart(choice.param, choice)
  const makers = { pagePaging, offsetPaging, cursorPaging, nextUrlPaging, linkPaging }
  const name = `${kind}Paging` as keyof typeof makers
  return called(name, makers[name] as (given: typeof options) => Paging, options)
}

/** The API's way of joining words, when it is not camel case. */
export function namingPart(columns: readonly string[]): Parts['naming'] {
  const count = (pattern: RegExp): number => columns.filter((name) => pattern.test(name)).length
  const [camel, snake, kebab] = [count(/[a-z][A-Z]/), count(/[a-z]_[a-z]/), count(/[a-z]-[a-z]/)]
  if (Math.max(snake, kebab) <= camel) return undefined
  const [code, value] = snake >= kebab ? ['snakeCase', snakeCase] : ['kebabCase', kebabCase]
  return { code, value, imports: [code] }
}

function called<Options extends object, Value>(
  name: string,
  make: (options: Options) => Value,
  options: Options,
): Expression<Value> {
  return { value: make(options), code: new Call(name, [data(options)]), imports: [name] }
}

/** Each page is asked for by the last id of the one before. No part does that, so it is spelled out. */
function afterIdPart(param: string, choice: PagingChoice): Expression<Paging> {
  const { sizeParam, size = DEFAULT_PAGE_SIZE } = choice
  const first = sizeParam ? { [sizeParam]: size } : {}
  const value: Paging = {
    first,
    endless: true,
    stable: true,
    next({ rows }) {
      const last = rows.at(-1)
      return isObject(last) ? { ...first, [param]: `${last.id}` } : undefined
    },
  }
  const query = literal({ ...first, [param]: 0 }).replace(/0 }$/, 'Object(rows.at(-1)).id }')
  const next = `({ rows }) => (${query})`
  return { value, code: { first: data(first), next, endless: 'true', stable: 'true' }, imports: [] }
}
