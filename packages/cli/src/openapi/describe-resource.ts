import type {
  FieldDescription,
  IdDescription,
  ResourceDescription,
} from '../description/description.ts'
import { inferStamps, stampColumnsOf } from '../description/stamps.ts'
import { literal } from '../print/source-text.ts'
import { wholeDialect } from './dialect-of-plan.ts'
import { type Shape, textOf } from './document/shape.ts'
import { type Access, accessOf, endpointOf, sharedQuery, usableOperations } from './endpoints.ts'
import { summaryOf, typeOf } from './field-types.ts'
import { fieldsOf } from './fields.ts'
import { type Identity, identityOf } from './identity.ts'
import { type Plan, pathFor } from './plan.ts'

export interface Resource extends ResourceDescription, Pick<Access, 'whyReadOnly'> {
  readonly plan: Plan
  readonly doubts: readonly string[]
}

export function describeResource(plan: Plan, plans: readonly Plan[]): Resource {
  const { collection, row } = plan
  const usable = usableOperations(plan)
  const { operations } = usable
  const identity = identityOf(plan)
  const columns = [...row.properties.keys()]
  const stamps = inferStamps(columns, plan.rows, (column) => {
    const shape = row.properties.get(column)?.()
    return !!shape && typeOf(shape, false) === 'dateTime'
  })
  const orRow = (body: Shape | undefined): Shape => (body?.properties.size ? body : row)
  const bodies = {
    create: operations.create && orRow(collection.createBody),
    update: operations.update && orRow(collection.updateBody),
  }
  const skipped = [
    ...stampColumnsOf(stamps).filter((each) => !plan.key?.columns.includes(each)),
    ...(identity.source === 'key' ? [] : [identity.column]),
  ]
  const fields = fieldsOf(plan, bodies, skipped, plans)
  const id = idOf(identity, fields)
  const query = sharedQuery(plan, operations)
  return {
    ...accessOf(plan, usable, (operation) => endpointOf(plan, operation, query)),
    plan,
    name: plan.name,
    summary: summaryOf(textOf(Object(row.origin).description)),
    path: (pathFor(plan, operations.list) as string).slice(1),
    id,
    fields,
    columns,
    stamps,
    dialect: wholeDialect(plan, operations, stamps, query),
    query,
    doubts: [
      ...plan.doubts.map((each) => `${each}.`),
      ...stamps.doubts,
      ...unshownNeeds(fields, plan),
    ],
  }
}

function idOf(identity: Identity, fields: readonly FieldDescription[]): IdDescription {
  if (identity.source !== 'key') return identity
  return {
    source: 'key',
    fields: fields
      .filter(({ column }) => identity.columns.includes(column))
      .map(({ name }) => name),
  }
}

/** A field that records may lack has to be optional, even if a create needs it. */
function unshownNeeds(fields: readonly FieldDescription[], { collection, row }: Plan): string[] {
  const { createBody } = collection
  const names = fields
    .filter(
      ({ column, from, isRequired, readOnly }) =>
        !isRequired &&
        !readOnly &&
        createBody?.required.has(column) &&
        !from &&
        (!row.properties.has(column) || row.properties.get(column)?.().writeOnly),
    )
    .map(({ name }) => name)
  return names.length === 0
    ? []
    : [
        `A create needs ${literal(names)}, which lists do not show and the model therefore cannot require.`,
      ]
}
