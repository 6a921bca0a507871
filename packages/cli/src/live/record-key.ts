import { isObject } from '@fieldwise/core'
import { type Dialect, ExactNumber, type Row } from '@fieldwise/rest'
import type { Reply } from './endpoint.ts'
import { placesIn } from './places.ts'

/** A count within a project. It agrees with the id until a second project has records. */
const LOCAL_NUMBER = /^(number|iid|index)$/i
const KEY_LIKE = /^(_?id|uuid|guid|pk|number|iid|index|key|slug|code|name|username|login)$/i
const ROWS_TO_PROVE = 3

/** What reading records by one of their columns showed. */
export interface KeyProof {
  /** Where the reply holds the record, if not where the dialect looks. */
  readonly wrapper: string | undefined
  /** A column that agrees with this one in every record, and that URLs may take instead. */
  readonly rival: string | undefined
}

export function idText(value: unknown): string | undefined {
  const isId =
    typeof value === 'number' || value instanceof ExactNumber || typeof value === 'string'
  return (isId && String(value)) || undefined
}

/** The columns that a record's URL could take, `likeliest` first. */
export function keyCandidates(rows: readonly Row[], likeliest: readonly string[]): string[] {
  const others = Object.keys(rows[0] ?? {}).filter((column) => KEY_LIKE.test(column))
  return [...new Set([...likeliest, ...others])].filter((column) => {
    const keys = new Set(rows.map((row) => idText(row[column])))
    return likeliest.includes(column) || (keys.size === rows.length && !keys.has(undefined))
  })
}

/** Proves that the URL made from `column` gives that record and no other. */
export async function proveKey(
  rows: readonly Row[],
  column: string,
  dialect: Dialect,
  read: (row: Row) => Promise<Reply | undefined>,
): Promise<KeyProof | undefined> {
  const keyed = rows.filter((row) => !/^\.{0,2}$/.test(idText(row[column]) ?? ''))
  const identifying = keyCandidates(keyed, [column]).filter(
    (each) => /id$/i.test(each) || LOCAL_NUMBER.test(each) || each === column,
  )
  const others = identifying.filter((each) => each !== column)
  const differs = (row: Row, other: string): boolean => idText(row[other]) !== idText(row[column])
  // Only a record whose columns differ can tell them apart.
  const telling = others.flatMap((other) => keyed.filter((row) => differs(row, other)).slice(0, 1))
  const chosen = [...new Set([...telling, ...keyed.slice(0, 1), ...keyed.slice(-2)])]
  if (chosen.length === 0) return undefined

  let wrapper: string | undefined
  for (const row of chosen.slice(0, Math.max(ROWS_TO_PROVE, telling.length))) {
    const place = recordIn((await read(row))?.body, column, dialect)
    const isSame = (each: string): boolean =>
      place?.row[each] === undefined || idText(place.row[each]) === idText(row[each])
    if (!place || !identifying.every(isSame)) return undefined
    wrapper = place.path
  }
  const mayPart = (other: string): boolean => LOCAL_NUMBER.test(other) !== LOCAL_NUMBER.test(column)
  const rival = others.find((each) => mayPart(each) && !keyed.some((row) => differs(row, each)))
  return { wrapper, rival }
}

/** The outermost object that has the key. One further in is a record that this one refers to. */
function recordIn(
  body: unknown,
  column: string,
  { envelope }: Dialect,
): { readonly row: Row; readonly path?: string } | undefined {
  const hasKey = (value: unknown): value is Row => isObject(value) && value[column] !== undefined
  const inner = body !== undefined && envelope?.record ? envelope.record(body) : body
  const found: unknown = Array.isArray(inner) ? inner[0] : inner
  if (hasKey(found)) return { row: found }
  const place = placesIn(body).find(({ value }) => hasKey(value))
  return place && { row: place.value as Row, path: place.path }
}
