import type { FieldDescription, ResourceDescription } from '../description/description.ts'
import { dialectOf } from '../description/dialect.ts'
import { freeName } from '../description/names.ts'
import { pathOf } from './routes-code.ts'
import { type Code, data, literal, type Members, oneLine, unlessEmpty } from './source-text.ts'

type Naming = (name: string) => string

const ID_FROM_URL = "(url) => String(url).split('/').at(-2)"

/** A resource's entry in `resources`, but for its stamps and dialect. What is the default is left out. */
export function resourceCode(resource: ResourceDescription): Members {
  const { name, filter = {} } = resource
  const { naming = String } = dialectOf(resource.dialect)
  const path = pathOf(resource)
  const fields = resource.fields.map((field) => [field.name, fieldOptions(resource, field, naming)])
  return {
    path: naming(name) === path ? undefined : literal(path),
    filter: unlessEmpty(data(filter) as Members),
    fields: unlessEmpty({ id: idOptions(resource), ...Object.fromEntries(fields) }),
  }
}

export function stampsCode(resource: ResourceDescription): Code {
  const { updatedAt } = resource.stamps
  const suffix = suffixOf(resource, dialectOf(resource.dialect).naming ?? String)
  return data(suffix || updatedAt ? { suffix, updatedAt } : 'none')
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
  { name, column, from, readOnly }: FieldDescription,
  naming: Naming,
): Code | undefined {
  const suffix = suffixOf(resource, naming)
  const assumed = suffix && column + naming(`x${suffix}`).slice(1)
  const datestamp = resource.stamps.datestamps.get(column)
  const isMisled = datestamp
    ? datestamp !== assumed
    : !!assumed && resource.columns.includes(assumed)
  const [, shown = column, isMany, inner] = /^([^[.]*)(\[\])?\.?(.*)$/.exec(from ?? '') ?? []
  const read = from === undefined ? column : shown
  const pick = (value: string): string =>
    `Object(${value})${/^\w+$/.test(inner ?? '') ? `.${inner}` : `[${literal(inner)}]`}`
  const decode = isMany
    ? `(all) => [all ?? []].flat().map((each) => ${pick('each')})`
    : `(value) => ${pick('value')} ?? null`
  const more = {
    stamp: isMisled ? literal(datestamp ?? false) : undefined,
    readOnly: readOnly ? 'true' : undefined,
    decode: inner ? decode : undefined,
    columns: read === column ? undefined : `(value) => (${oneLine({ [column]: 'value' })})`,
  }
  const nameCode = naming(name) === read ? undefined : literal(read)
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
