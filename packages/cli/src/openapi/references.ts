import { folded, singular } from '../description/names.ts'
import { patternOf } from './document/paths.ts'
import { isScalar, type Shape } from './document/shape.ts'
import { identityOf, referableColumn } from './identity.ts'
import type { Plan } from './plan.ts'

const FOREIGN_KEY = /<fk table='([^']*)' column='([^']*)'\/>/

/** The model whose id a column holds, where the document or the column's name says so. */
export function targetOf(
  plan: Plan,
  column: string,
  shape: Shape,
  plans: readonly Plan[],
): Plan | undefined {
  if (plan.collection.flavour === 'postgrest') {
    const [, table, key] = FOREIGN_KEY.exec(shape.description ?? '') ?? []
    const target = plans.find(({ collection }) => collection.word === table)
    const identity = target && identityOf(target)
    return identity?.source !== 'key' && identity?.column === key ? target : undefined
  }
  const value = shape.items?.() ?? shape
  const [, stem = '', suffix] = /^(.+?)(ids?)?$/.exec(folded(column)) ?? []
  // A text that is merely named like a model may be its name, or a URL.
  const isId = suffix
    ? value.kind === 'string' || value.kind === 'integer'
    : value.kind === 'integer' || value.format === 'uuid'
  if (!isId || value.values) return undefined
  // `comments: 3` is a count, and `comments: [3]` a list of ids.
  const name = shape.kind === 'array' && !suffix ? singular(stem) : stem
  const named =
    name === 'parent' && !plan.parent
      ? [plan]
      : plans.filter(
          (each) => recordName(each) === name && (each !== plan || shape.kind === 'array'),
        )
  return nearest(
    plan,
    named.filter((each) => holdsIdOf(each, value)),
  )
}

/** The model of a record that is shown inside another. */
export function modelOfShape(plan: Plan, shape: Shape, plans: readonly Plan[]): Plan | undefined {
  const isOf = ({ collection: { row, detail } }: Plan): boolean =>
    shape.origin === row.origin || shape.origin === detail.origin
  return shape.properties.size === 0 ? undefined : nearest(plan, plans.filter(isOf))
}

/** The column in which a record names its parent, and where the parent's id lies in it. */
export function parentColumn(
  plan: Plan,
): { readonly column: string; readonly from?: string } | undefined {
  const { parent, row, collection, key } = plan
  const identity = parent && identityOf(parent)
  if (!parent || !identity || identity.source === 'key') return undefined
  const name = recordName(parent)
  const id = folded(identity.column)
  const columns = [...row.properties, ...(collection.createBody?.properties ?? [])].filter(
    ([column]) => !key?.columns.includes(column),
  )
  for (const [column, shapeOf] of columns) {
    const shape = shapeOf()
    const isNamed = folded(column) === (id.startsWith(name) ? id : name + id)
    const isBare = folded(column) === name
    const isId = holdsIdOf(parent, shape) && (shape.kind === 'integer' || shape.format === 'uuid')
    if (isScalar(shape) && (isNamed || (isBare && isId))) return { column }
    if (isBare && shape.properties.has(identity.column) && /^\w+$/.test(column + identity.column)) {
      return { column, from: `${column}.${identity.column}` }
    }
  }
  // Made below its parent and listed with all others, a record must name the parent somehow.
  const unexplained = columns.filter(
    ([column, shape]) =>
      /[a-z](_id|Id)$/.test(column) &&
      !collection.createBody?.properties.has(column) &&
      holdsIdOf(parent, shape()),
  )
  return !plan.isNested && unexplained.length === 1 && unexplained[0]
    ? { column: unexplained[0][0] }
    : undefined
}

function recordName({ collection }: Plan): string {
  return folded(singular(collection.word))
}

function holdsIdOf(target: Plan, { kind }: Shape): boolean {
  const column = referableColumn(target)
  const own = column === undefined ? undefined : target.row.properties.get(column)?.().kind
  return own === kind || own === 'any' || (own === 'number' && kind === 'integer')
}

/** Of several models with one name, the one whose path has most in common with the referrer's. */
function nearest({ collection }: Plan, plans: readonly Plan[]): Plan | undefined {
  const own = patternOf(collection.path).split('/')
  const closeness = (plan: Plan): number =>
    [...patternOf(plan.collection.path).split('/'), undefined].findIndex(
      (each, at) => each === undefined || each !== own[at],
    )
  const [first, second] = [...plans].sort((a, b) => closeness(b) - closeness(a))
  return first && second && closeness(first) === closeness(second) ? undefined : first
}
