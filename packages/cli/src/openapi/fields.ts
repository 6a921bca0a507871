import { isObject } from '@fieldwise/core'
import type { FieldDescription } from '../description/description.ts'
import { type FieldType, fits } from '../description/field-type.ts'
import { fieldNamer } from '../description/names.ts'
import { ANY } from './document/shape.ts'
import { summaryOf, typeOf, widened } from './field-types.ts'
import { identityOf, referableColumn } from './identity.ts'
import type { Plan } from './plan.ts'
import { modelOfShape, targetOf } from './references.ts'
import { type Bodies, type Value, valuesOf } from './values.ts'

/** `skipped` are the columns that are no fields. */
export function fieldsOf(
  plan: Plan,
  bodies: Bodies,
  skipped: readonly string[],
  plans: readonly Plan[],
): FieldDescription[] {
  const nameOf = fieldNamer()
  return valuesOf(plan, bodies)
    .filter(({ label, column }) => !skipped.includes(label) && !skipped.includes(column))
    .map((value) => fieldOf(plan, value, bodies, plans, nameOf))
}

function fieldOf(
  plan: Plan,
  value: Value,
  bodies: Bodies,
  plans: readonly Plan[],
  nameOf: (column: string) => string,
): FieldDescription {
  const { label, column, shown, inner, create, update } = value
  const written = create ?? update
  const isMany = shown?.kind === 'array'
  const element = (isMany ? shown.items?.() : shown) ?? ANY
  const shape = inner === undefined ? (shown ?? written ?? ANY) : (written ?? ANY)
  const seen = plan.rows.map((row) => innerOf(row[label], inner))

  const embedded = inner === undefined ? undefined : modelOfShape(plan, element, plans)
  const target =
    inner === undefined || (inner === 'id' && !embedded)
      ? targetOf(plan, column, shape, plans)
      : embedded && referableColumn(embedded) === inner
        ? embedded
        : undefined
  const declared: FieldType = !target
    ? typeOf(shape, !!written)
    : shape.kind === 'array'
      ? { set: { ref: target.name } }
      : { ref: target.name }
  const identity = identityOf(plan)
  const isKey = identity.source === 'key' && identity.columns.includes(column)
  const type = isKey && declared === 'json' ? 'string' : widened(declared, label, seen)
  const isAlwaysThere =
    plan.row.properties.has(label) &&
    !shown?.nullable &&
    seen.every((each) => each != null && (each !== '' || type === 'string'))
  const isNeeded =
    !!create &&
    !!bodies.create?.required.has(column) &&
    !create.nullable &&
    create.default === undefined
  const initial = isKey ? undefined : defaultOf(type, create?.default)
  const isSplit = bodies.create && bodies.update && !isKey && !create !== !update
  const told = summaryOf(shown?.description ?? written?.description)?.replace(
    /\w$/,
    isSplit ? '$&.' : '$&',
  )
  // `company_id` reads better as `company`, unless a record has both.
  const bare = target && label.replace(/(?<=.)[_-]?(id|Id|ID)$/, '')
  return {
    name: nameOf(bare && !plan.row.properties.has(bare) ? bare : label),
    summary: [told, isSplit && `Only ${create ? 'a create' : 'an update'} takes it.`]
      .filter(Boolean)
      .join(' '),
    column,
    from:
      inner !== undefined
        ? `${label}${isMany ? '[]' : ''}.${inner}`
        : label === column
          ? undefined
          : label,
    type,
    isRequired: isKey || ((isNeeded || initial !== undefined) && isAlwaysThere),
    initial,
    readOnly: !written && !isKey && !!(bodies.create ?? bodies.update),
  }
}

/** A default that a field can hold as it stands. PostgREST also names functions, such as `now()`. */
function defaultOf(type: FieldType, value: unknown): FieldDescription['initial'] {
  if (typeof type !== 'string')
    return 'choice' in type ? type.choice.find((each) => each === value) : undefined
  const isPlain =
    typeof value === (type === 'integer' ? 'number' : type) &&
    !/[()]|^CURRENT_|^SESSION_/.test(`${value}`)
  return isPlain && fits(type, value) ? (value as string | number | boolean) : undefined
}

function innerOf(value: unknown, key: string | undefined): unknown {
  if (key === undefined) return value
  return Array.isArray(value)
    ? value.map((each) => Object(each)[key])
    : isObject(value)
      ? value[key]
      : value
}
