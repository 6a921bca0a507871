import { folded, singular } from '../description/names.ts'
import { literal } from '../print/source-text.ts'
import type { Collection } from './collections.ts'
import { placeholdersOf } from './document/paths.ts'
import { isScalar, type Shape } from './document/shape.ts'

const IDS = ['id', 'uuid', 'guid', 'pk', 'sid', 'gid']

/** The columns that a record's URL takes. Only PostgREST has several. */
export interface Key {
  readonly columns: readonly string[]
  /** Why it may be the wrong one. Writes are turned off while there is a doubt. */
  readonly doubt?: string | undefined
}

/** The column that tells a record from all others of its kind, whatever its URL takes. */
export function idColumnOf(row: Shape, word: string): string | undefined {
  const columns = scalarColumns(row)
  const names = ['id', `${folded(singular(word))}id`, ...IDS]
  return names.flatMap((name) => columns.filter((column) => folded(column) === name))[0]
}

/** What the document says of the key. `undefined` if nothing in a record could be one. */
export function keyOf(collection: Collection, row: Shape): Key | undefined {
  const { operations, word, flavour } = collection
  const columns = scalarColumns(row)
  const id = idColumnOf(row, word)
  const shapeOf = (column: string): Shape | undefined => row.properties.get(column)?.()
  if (flavour === 'postgrest') {
    const parts = columns.filter((column) => shapeOf(column)?.description?.includes('<pk/>'))
    if (parts.length > 0) return { columns: parts }
    const doubt = `it has no primary key, so ${literal(id)} may match several rows`
    return id === undefined ? undefined : { columns: [id], doubt }
  }
  const record = operations.read ?? operations.update ?? operations.delete
  const name = record && placeholdersOf(record.path).at(-1)?.name
  if (name === undefined) return id === undefined ? undefined : { columns: [id] }

  const own = folded(singular(word))
  const whole = folded(name)
  const short = whole.startsWith(own) ? whole.slice(own.length) : whole
  const lastWord = folded(/(?:[A-Z]+|[A-Z]?[a-z]+)$/.exec(name.slice(-100))?.[0] ?? name)
  const named = (wanted: string): string | undefined =>
    columns.find((column) => folded(column) === wanted)
  const stated =
    named(whole) ??
    named(short) ??
    named(own + whole) ??
    columns.find((column) => folded(shapeOf(column)?.alias ?? '') === whole) ??
    // `{idOrSlug}` takes the id too.
    (/^(id|pk)$/.test(lastWord) || /^idor/.test(short) ? id : undefined) ??
    (/^(number|name|key|slug|uuid|sid|gid)$/.test(lastWord) ? named(lastWord) : undefined)
  if (stated !== undefined) return { columns: [stated] }
  const guess =
    (/^(index|no|num)$/.test(short) ? named('number') : undefined) ?? id ?? named('name')
  const doubt = `the document does not say which field ${literal(`{${name}}`)} is`
  return guess === undefined ? undefined : { columns: [guess], doubt }
}

function scalarColumns({ properties }: Shape): string[] {
  const mayBeKey = (shape: Shape): boolean =>
    shape.kind === 'any' || (isScalar(shape) && shape.kind !== 'boolean' && !shape.writeOnly)
  return [...properties]
    .filter(([name, shape]) => !(name in {}) && mayBeKey(shape()))
    .map(([name]) => name)
}
