import type { ResourceDescription, Verb } from '../description/description.ts'
import { dialectOf, type Parts } from '../description/dialect.ts'
import { type Code, Documented, data, literal, unlessEmpty, visible } from './source-text.ts'

/** PostgREST's preset knows a refusal by its code, and every other dialect by its status. */
export const REFUSAL =
  "Response.json({ code: 'PT422', message: 'This write is turned off.' }, { status: 422 })"

/** A dialect with its own list route adds the slash itself. */
export function pathOf({ path, dialect }: ResourceDescription): string {
  return dialectOf(dialect).routes?.list ? path.replace(/\/$/, '') : path
}

/** The part of a dialect for routes that are not the ones that it would take anyway. */
export function routesPart(resource: ResourceDescription): Parts['routes'] {
  const { endpoints, query = {}, id } = resource
  const { routes } = dialectOf(resource.dialect)
  const path = pathOf(resource)
  const info = { path, id: 'id', key: [], references: new Map() }
  const usualList = routes?.list?.(info) ?? path
  const usualRecord = routes?.record?.(info, '{id}', []) ?? `${path.replace(/\/$/, '')}/{id}`
  const given = (['read', 'update', 'delete'] satisfies Verb[])
    .map((verb) => endpoints[verb])
    .find(Boolean)
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, `${value}`]),
  )
  const withQuery = (route: string): string =>
    pairs.length === 0
      ? route
      : `${route}${route.includes('?') ? '&' : '?'}${new URLSearchParams(pairs)}`
  const list = withQuery(usualList)
  const record = withQuery(given ? given.replace(/^\w+ \//, '') : usualRecord)
  if (list === usualList && record === usualRecord) return undefined

  const arrow = (route: string): string => {
    const isBelow = route.startsWith(path)
    const rest = visible(route.slice(isBelow ? path.length : 0).replace(/[`\\]/g, '\\$&'))
    const text = rest.replace(/\$?\{[^{}]*\}/, (found) => `${found[0] === '$' ? '\\$' : ''}\${id}`)
    const more = text === rest ? '' : id.source === 'key' ? ', _id, [id]' : ', id'
    return `(${isBelow ? '{ path }' : '_'}${more}) => \`${isBelow ? `\${path}` : ''}${text}\``
  }
  const code = unlessEmpty({ list: list === path ? undefined : arrow(list), record: arrow(record) })
  return code && { value: routes, code, imports: [] }
}

/** The methods of the writes that are turned off, below the reason. */
export function refusedCode(resource: ResourceDescription): Code | undefined {
  const { endpoints, restriction } = resource
  const methods = {
    create: 'POST',
    update: dialectOf(resource.dialect).update ?? 'PATCH',
    delete: 'DELETE',
  }
  const off = Object.entries(methods).flatMap(([verb, method]) =>
    endpoints[verb as Verb] === false ? [method] : [],
  )
  if (off.length === 0) return undefined
  return restriction ? new Documented(restriction, data(off)) : literal(off)
}
