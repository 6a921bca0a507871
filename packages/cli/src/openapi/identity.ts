import { folded, singular } from '../description/names.ts'
import { idColumnOf } from './keys.ts'
import type { Plan } from './plan.ts'

/** What becomes a record's `id` on the device. It need not be what the record's URL takes. */
export type Identity =
  | { readonly source: 'server' | 'client'; readonly column: string }
  /** With `withParent`, the columns tell apart only the records of one parent. */
  | { readonly source: 'key'; readonly columns: readonly string[]; readonly withParent: boolean }

export function identityOf({ collection, row, key, isNested }: Plan): Identity {
  const { createBody, updateBody, word, flavour } = collection
  const columns = key?.columns ?? []
  const [column = 'id', another] = columns
  const shape = row.properties.get(column)?.()
  const composed: Identity = { source: 'key', columns, withParent: isNested }
  if (another !== undefined) return composed
  if (flavour === 'postgrest') {
    if (shape?.format === 'uuid') return { source: 'client', column }
    if (shape?.kind === 'integer' || shape?.default !== undefined)
      return { source: 'server', column }
    return column === 'id' ? { source: 'client', column } : composed
  }

  const id = idColumnOf(row, word)
  const isTaken = [createBody, updateBody].some(
    (body) => body?.properties.has(column) && !body.properties.get(column)?.().readOnly,
  )
  if (column === id || (!isTaken && isIdName(column, word))) {
    // A schema that serves for replies too requires the id because every reply has one.
    const isChosen =
      isTaken && createBody?.origin !== row.origin && createBody?.required.has(column)
    return { source: isChosen ? 'client' : 'server', column }
  }
  // A name can change, and a number may count within one parent.
  if (isTaken || isNested) return id === undefined ? composed : { source: 'server', column: id }
  return { source: 'server', column }
}

/** The column by which other records refer to this model's, if those hold its `id`. */
export function referableColumn(plan: Plan): string | undefined {
  const identity = identityOf(plan)
  return identity.source !== 'key' &&
    isIdName(identity.column, plan.collection.word) &&
    identity.column === (idColumnOf(plan.row, plan.collection.word) ?? identity.column)
    ? identity.column
    : undefined
}

function isIdName(column: string, word: string): boolean {
  return /^(id|uuid|guid|pk|sid|gid)$/.test(folded(column).replace(folded(singular(word)), ''))
}
