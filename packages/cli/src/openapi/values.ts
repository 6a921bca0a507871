import { folded, singular } from '../description/names.ts'
import { ANY, isScalar, type Shape } from './document/shape.ts'
import type { Plan } from './plan.ts'

/** What a write may name a record by, when it does not take the id. */
const HANDLES = ['raw', 'login', 'username', 'slug', 'key', 'code', 'name']

/** The writes that are turned on, or could be. */
export interface Bodies {
  readonly create: Shape | undefined
  readonly update: Shape | undefined
}

/** One value of a record: where a read shows it, and under which name the writes take it. */
export interface Value {
  readonly label: string
  readonly column: string
  readonly shown: Shape | undefined
  /** Keys from the shown value to the one that writes take. */
  readonly inner?: string | undefined
  readonly create?: Shape | undefined
  readonly update?: Shape | undefined
}

/** Compares the shapes of a read, a create and an update. */
export function valuesOf({ row, collection }: Plan, bodies: Bodies): Value[] {
  const writable = (body: Shape | undefined): Map<string, Shape> =>
    shapesOf(body, (shape, name) => !shape.readOnly && !isTimeOfCreation(name, shape))
  const [create, update] = [writable(bodies.create), writable(bodies.update)]
  const taken = new Set([...create.keys(), ...update.keys()])
  const isShown = (shape: Shape): boolean => !shape.writeOnly
  const listed = shapesOf(row, isShown)
  // A field that only a single read shows would stay empty on most records, unless the app writes it.
  const detailed = [...shapesOf(collection.detail, isShown)].filter(
    ([name]) => taken.has(name) && !listed.has(name),
  )
  const shown = new Map([...listed, ...detailed])
  const unshown = new Map(
    [...taken].filter((name) => !shown.has(name)).map((name) => [folded(name), name]),
  )

  const values: Value[] = []
  for (const [label, shape] of shown) {
    const key = folded(label)
    const isRecord = (shape.items?.() ?? shape).kind === 'object'
    const others = [key, ...(isRecord ? [`${key}id`, `${key}ids`, `${singular(key)}ids`] : [])]
    const column = taken.has(label) ? label : others.map((each) => unshown.get(each)).find(Boolean)
    const [made, changed] = [create, update].map((body) =>
      column === undefined ? undefined : body.get(column),
    )
    const written = made ?? changed
    const inner = written && !isAlike(shape, written) ? innerKey(shape, written) : undefined
    const isPath = column === label && inner === undefined ? true : /^[\w-]+$/.test(label)
    if (column === undefined || !written || !isPath || !(inner || isAlike(shape, written))) {
      values.push({ label, column: label, shown: shape })
      continue
    }
    unshown.delete(folded(column))
    const agrees = changed && (changed === written || isAlike(changed, written))
    values.push({
      label,
      column,
      shown: shape,
      inner,
      create: made,
      update: agrees ? changed : undefined,
    })
  }
  for (const column of unshown.values()) {
    values.push({
      label: column,
      column,
      shown: undefined,
      create: create.get(column),
      update: update.get(column),
    })
  }
  return values
}

/** PostgREST marks no column read-only, but shows which ones the database fills with the time. */
function isTimeOfCreation(name: string, shape: Shape): boolean {
  return (
    /^(created|inserted)/.test(name) &&
    typeof shape.default === 'string' &&
    /^(now\(|CURRENT_TIME|timezone\()/.test(shape.default)
  )
}

function shapesOf(
  shape: Shape | undefined,
  keep: (shape: Shape, name: string) => boolean,
): Map<string, Shape> {
  // A name that every object inherits cannot be told from a value that is absent.
  const named = [...(shape?.properties ?? [])].filter(([name]) => !(name in {}) && name !== '')
  return new Map(
    named.map(([name, each]) => [name, each()] as const).filter(([name, each]) => keep(each, name)),
  )
}

/** Whether what a read shows can be sent back as it is. */
function isAlike(shown: Shape, written: Shape): boolean {
  const classOf = (shape: Shape): string => (isScalar(shape) ? 'scalar' : shape.kind)
  const agree = (a: Shape, b: Shape): boolean =>
    a.kind === 'any' || b.kind === 'any' || classOf(a) === classOf(b)
  return agree(shown, written) && agree(shown.items?.() ?? ANY, written.items?.() ?? ANY)
}

/** A read may show a whole record where a write takes one of its values. */
function innerKey(shown: Shape, written: Shape): string | undefined {
  if ((shown.kind === 'array') !== (written.kind === 'array')) return undefined
  const record = shown.items?.() ?? shown
  const { kind } = written.items?.() ?? written
  return ['id', ...HANDLES].find((key) => {
    const own = record.properties.get(key)?.().kind
    return own === kind || (own === 'number' && kind === 'integer')
  })
}
