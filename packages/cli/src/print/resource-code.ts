import type { FieldDescription, ResourceDescription, Verb } from '../description/description.ts'
import { dialectOf } from '../description/dialect.ts'
import { freeName } from '../description/names.ts'
import { documented } from './model-code.ts'
import { type Code, data, literal, type Members, unlessEmpty } from './source-text.ts'

type Naming = (name: string) => string

const ID_FROM_URL = "(url) => String(url).split('/').at(-2)"

/** A resource's entry in `resources`, but for its stamps and dialect. What is the default is left out. */
export function resourceCode(resource: ResourceDescription): Members {
  const { name, restriction, query = {}, filter = {} } = resource
  const { naming = String, routes } = dialectOf(resource.dialect)
  // A dialect with its own list route adds the slash itself.
  const path = routes?.list ? resource.path?.replace(/\/$/, '') : resource.path
  const usual = path === undefined ? undefined : usualEndpoints(resource, path)
  const own = Object.entries(resource.endpoints).filter(
    ([verb, text]) => text !== usual?.[verb as Verb],
  )
  const fields = resource.fields.map((field) => [field.name, fieldOptions(resource, field, naming)])
  return {
    path: path === undefined || naming(name) === path ? undefined : literal(path),
    endpoints: own.length > 0 ? documented(restriction, data(Object.fromEntries(own))) : undefined,
    query: unlessEmpty(data(query) as Members),
    filter: unlessEmpty(data(filter) as Members),
    fields: unlessEmpty({ id: idOptions(resource), ...Object.fromEntries(fields) }),
  }
}

/** Whether it has options that only `routedRemote` takes. */
export function isRouted(resource: ResourceDescription): boolean {
  const hasRoutedField = resource.fields.some(({ from, on, endpoint }) => from ?? on ?? endpoint)
  return hasRoutedField || resourceCode(resource).endpoints !== undefined
}

export function stampsCode(resource: ResourceDescription): Code {
  const { updatedAt } = resource.stamps
  const suffix = suffixOf(resource, dialectOf(resource.dialect).naming ?? String)
  return data(suffix || updatedAt ? { suffix, updatedAt } : 'none')
}

/** The routes that `restRemote` takes when it is given none. */
function usualEndpoints(resource: ResourceDescription, path: string): Record<Verb, string> {
  const { routes, update = 'PATCH' } = dialectOf(resource.dialect)
  const info = { path, id: 'id', key: [], references: new Map() }
  const list = routes?.list?.(info) ?? path
  const record = routes?.record?.(info, '{id}', []) ?? `${path.replace(/\/$/, '')}/{id}`
  return {
    list: `GET /${list}`,
    read: `GET /${record}`,
    create: `POST /${list}`,
    update: `${update} /${record}`,
    delete: `DELETE /${record}`,
  }
}

function idOptions({ id, fields }: ResourceDescription): Code | undefined {
  if (id.source === 'key') {
    // A key has no column of its own: none is sent, and it must not claim that of a field.
    const isClaimed = fields.some(({ column }) => column === 'id')
    return { name: isClaimed ? literal('$key') : undefined, readOnly: 'true' }
  }
  if (id.isUrl) return { name: literal(id.column), readOnly: 'true', decode: ID_FROM_URL }
  return id.column === 'id' ? undefined : literal(id.column)
}

function fieldOptions(
  resource: ResourceDescription,
  { name, column, from, on, endpoint, readOnly }: FieldDescription,
  naming: Naming,
): Code | undefined {
  const suffix = suffixOf(resource, naming)
  const assumed = suffix && column + naming(`x${suffix}`).slice(1)
  const datestamp = resource.stamps.datestamps.get(column)
  const isMisled = datestamp
    ? datestamp !== assumed
    : !!assumed && resource.columns.includes(assumed)
  const renamed = naming(name) === column ? undefined : column
  const stamp = isMisled ? (datestamp ?? false) : undefined
  const more = data({ from, stamp, on, endpoint, readOnly: readOnly || undefined }) as Members
  const nameCode = renamed === undefined ? undefined : literal(renamed)
  return unlessEmpty(more) ? { name: nameCode, ...more } : nameCode
}

/** The suffix of the first datestamp, in camel case if the naming leads back to it. */
function suffixOf({ stamps }: ResourceDescription, naming: Naming): string | undefined {
  const [first] = stamps.datestamps
  if (!first) return undefined
  const suffix = first[1].slice(first[0].length)
  const camel = freeName(`x${suffix}`).slice(1)
  return naming(`x${camel}`) === `x${suffix}` ? camel : suffix
}
