import type { IdDescription, ResourceDescription } from '../description/description.ts'
import { inferStamps, stampColumnsOf } from '../description/stamps.ts'
import { literal } from '../print/source-text.ts'
import { wholeDialect } from './dialect-of-plan.ts'
import type { Operation } from './document/operations.ts'
import { type Shape, textOf } from './document/shape.ts'
import { type Access, accessOf, endpointOf, sharedQuery, usableOperations } from './endpoints.ts'
import { summaryOf, typeOf } from './field-types.ts'
import { type Field, fieldsOf } from './fields.ts'
import { type Identity, identityOf } from './identity.ts'
import { type Plan, pathFor } from './plan.ts'

const PARENT_DOUBT =
  "Whether a change to one moves its parent's time. If not, others' changes wait for the hourly listing, unless you give this resource reconcileEvery: 0."

export interface Resource extends ResourceDescription, Pick<Access, 'whyReadOnly'> {
  readonly plan: Plan
  readonly fields: readonly Field[]
  readonly doubts: readonly string[]
}

/** `earlier` holds the plan's ancestors, whose fields its placeholders go through. */
export function describeResource(
  plan: Plan,
  plans: readonly Plan[],
  earlier: ReadonlyMap<Plan, Resource>,
): Resource {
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
  const spell = (operation: Operation): string =>
    endpointOf(plan, operation, query, (each) => earlier.get(each) ?? { id, fields })
  const access = accessOf(plan, usable, spell)
  const routeOf = ({ ownRoute }: Field): string | undefined =>
    (ownRoute && !access.whyReadOnly && pathFor(plan, ownRoute, String) && spell(ownRoute)) ||
    undefined
  return {
    ...access,
    plan,
    name: plan.name,
    summary: summaryOf(textOf(Object(row.origin).description)),
    path: plan.isNested ? undefined : pathFor(plan, operations.list, String)?.slice(1),
    id,
    fields: fields.map((field) => ({ ...field, endpoint: routeOf(field) })),
    columns,
    stamps,
    dialect: wholeDialect(plan, operations, stamps, query),
    query,
    doubts: [
      ...plan.doubts.map((each) => `${each}.`),
      ...stamps.doubts,
      ...(plan.isNested && earlier.get(plan.parent as Plan)?.stamps.updatedAt
        ? [PARENT_DOUBT]
        : []),
      ...unshownNeeds(fields, plan),
    ],
  }
}

function idOf(identity: Identity, fields: readonly Field[]): IdDescription {
  if (identity.source !== 'key') return identity
  const isPart = ({ column, isParent }: Field): boolean =>
    identity.columns.includes(column) || (!!isParent && identity.withParent)
  return { source: 'key', fields: fields.filter(isPart).map(({ name }) => name) }
}

/** A field that records may lack has to be optional, even if a create needs it. */
function unshownNeeds(fields: readonly Field[], { collection, row }: Plan): string[] {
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
