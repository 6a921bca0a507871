import { isObject } from '@fieldwise/core'
import type { FieldDescription } from '../description/description.ts'
import { type FieldType, fits } from '../description/field-type.ts'
import { fieldNamer, folded, singular } from '../description/names.ts'
import type { Operation } from './document/operations.ts'
import { ANY } from './document/shape.ts'
import { summaryOf, typeOf, widened } from './field-types.ts'
import { identityOf, referableColumn } from './identity.ts'
import type { Plan } from './plan.ts'
import { modelOfShape, parentColumn, targetOf } from './references.ts'
import { type Bodies, type Value, valuesOf } from './values.ts'

export interface Field extends FieldDescription {
  /** The operation for `endpoint`. */
  readonly ownRoute?: Operation | undefined
  readonly isParent?: boolean
}

/** `skipped` are the columns that are no fields. */
export function fieldsOf(
  plan: Plan,
  bodies: Bodies,
  skipped: readonly string[],
  plans: readonly Plan[],
): Field[] {
  const nameOf = fieldNamer()
  const parent = plan.parent && parentColumn(plan)
  const values = valuesOf(plan, bodies).filter(
    ({ label, column }) => !skipped.includes(label) && !skipped.includes(column),
  )
  const ofParent = values.find(
    ({ label, column }) => parent && [label, column].includes(parent.column),
  )
  const fields: Field[] = []
  if (plan.parent) {
    const name = nameOf(singular(plan.parent.collection.word))
    const type = { ref: plan.parent.name, cascades: true }
    const isClash = values.some(({ column }) => folded(column) === folded(name))
    const column = ofParent?.column ?? (isClash ? `${name}InPath` : name)
    const canBeAbsent = !plan.isNested && ofParent?.shown?.nullable
    // With `on`, a create has it in the body as well as in the path.
    const on = ofParent?.create && !ofParent.update ? 'create' : undefined
    fields.push({
      name,
      column,
      from: parent?.from,
      type,
      isRequired: !canBeAbsent,
      on,
      isParent: true,
    })
  }
  for (const value of values) {
    if (value !== ofParent) fields.push(fieldOf(plan, value, bodies, plans, nameOf))
  }
  return fields
}

function fieldOf(
  plan: Plan,
  value: Value,
  bodies: Bodies,
  plans: readonly Plan[],
  nameOf: (column: string) => string,
): Field {
  const { label, column, shown, inner, create, update } = value
  const written = create ?? update
  const ownRoute = create && !update ? routeOfField(plan, column) : undefined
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
  const isSplit = bodies.create && bodies.update && !isKey && !ownRoute && !create !== !update
  // `company_id` reads better as `company`, unless a record has both.
  const bare = target && label.replace(/(?<=.)[_-]?(id|Id|ID)$/, '')
  return {
    name: nameOf(bare && !plan.row.properties.has(bare) ? bare : label),
    summary: summaryOf(shown?.description ?? written?.description),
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
    on: isSplit ? (create ? 'create' : 'update') : undefined,
    ownRoute,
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

/** A route such as `PUT /issues/{id}/labels`, whose body holds the field and needs nothing else. */
function routeOfField({ collection }: Plan, column: string): Operation | undefined {
  const put = collection.below.get(column)?.put
  const body = put?.body()
  const isOwn =
    typeof body === 'object' &&
    body.properties.has(column) &&
    [...body.required].every((name) => name === column)
  return isOwn ? put : undefined
}
