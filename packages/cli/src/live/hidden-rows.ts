import { isEqual, isObject } from '@fieldwise/core'
import type { QueryParams } from '@fieldwise/rest'
import type { Endpoint, Reply } from './endpoint.ts'
import { totalIn } from './places.ts'

/** The values that ask for every record, and one that asks for those that lists tend to hide. */
const STATES = [
  { param: 'state', everything: ['all'], hidden: 'closed' },
  { param: 'status', everything: ['all', 'any'], hidden: 'draft' },
  { param: 'status_id', everything: ['*'], hidden: 'closed' },
]
const SWITCHES = ['include_archived', 'includeArchived', 'include_inactive', 'show_archived']

/** Finds parameters without which the list leaves records out, as closed issues or drafts. */
export async function detectHiddenRows(
  endpoint: Endpoint,
  first: Reply,
  rowsIn: (body: unknown) => unknown[],
): Promise<QueryParams> {
  const shown = rowsIn(first.body)
  const sizeOf = ({ body, headers }: Reply): number => {
    const { length } = rowsIn(body)
    return Number(totalIn(body, length)?.value ?? headers.get('x-total-count') ?? length)
  }
  const isFree = (param: string): boolean => !endpoint.url.searchParams.has(param)
  const found: Record<string, string | boolean> = {}

  for (const { param, everything, hidden } of STATES.filter(({ param }) => isFree(param))) {
    const column = param.replace(/_id$/, '')
    if (shown.length > 0 && !shown.some((row) => isObject(row) && column in row)) continue
    const seen = new Set(valuesOf(shown, column))
    for (const value of everything) {
      const reply = await endpoint.attempt({ [param]: value })
      if (!reply || sizeOf(reply) < sizeOf(first)) continue
      const rows = rowsIn(reply.body)
      const showsMore =
        sizeOf(reply) > sizeOf(first) || valuesOf(rows, column).some((each) => !seen.has(each))
      // A list that hides nothing today will tomorrow, if the API heeds the parameter at all.
      const other = showsMore ? undefined : await endpoint.attempt({ [param]: hidden })
      const isHeeded =
        other && !isEqual(valuesOf(rowsIn(other.body), column), valuesOf(rows, column))
      if (!showsMore && !isHeeded) continue
      found[param] = value
      break
    }
  }
  for (const param of SWITCHES.filter(isFree)) {
    const reply = await endpoint.attempt({ [param]: true })
    if (reply && sizeOf(reply) > sizeOf(first)) found[param] = true
  }
  return found
}

function valuesOf(rows: readonly unknown[], column: string): string[] {
  return rows.map((row) => JSON.stringify(isObject(row) ? row[column] : undefined))
}
