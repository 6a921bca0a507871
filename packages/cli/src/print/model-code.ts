import type {
  FieldDescription,
  IdDescription,
  ResourceDescription,
} from '../description/description.ts'
import type { FieldType } from '../description/field-type.ts'
import { Call, type Code, Documented, data, literal } from './source-text.ts'

/** One member of `defineSchema`'s argument. */
export function modelCode({ id, fields, summary }: ResourceDescription): Code {
  const members = fields.map((each) => [each.name, documented(each.summary, fieldCode(each))])
  const model = new Call('model', [{ id: idCode(id), ...Object.fromEntries(members) }], {
    isOpen: true,
  })
  return documented(summary, model)
}

export function documented(text: string | undefined, code: Code): Code {
  return text ? new Documented(text, code) : code
}

function idCode(id: IdDescription): Code | undefined {
  if (id.source === 'key') return new Call('field.key', id.fields.map(data))
  return id.source === 'server' ? 'field.serverId()' : undefined
}

function fieldCode({ type, isRequired, initial }: FieldDescription): Code {
  const startsEmpty = typeof type !== 'string' && ('list' in type || 'set' in type)
  const fallback = initial === undefined ? '' : `.default(${literal(initial)})`
  return typeCode(type, (isRequired || startsEmpty ? '' : '.optional()') + fallback)
}

function typeCode(type: FieldType, suffix = ''): Code {
  const call = (name: string, ...args: Code[]): Code => new Call(`field.${name}`, args, { suffix })
  if (typeof type === 'string') return call(type)
  if ('choice' in type) return call('choice', data(type.choice))
  if ('list' in type) return call('list', typeCode(type.list))
  if ('set' in type) return call('set', typeCode(type.set))
  return call('ref', data(type.ref), ...(type.cascades ? [data({ onDelete: 'cascade' })] : []))
}
