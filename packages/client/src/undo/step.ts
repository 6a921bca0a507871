import { isEqual, type ModelInfo, type SchemaInfo, type Values } from '@fieldwise/core'
import { isLive } from '../records/record.ts'
import type { StoredChange } from '../storage/storage.ts'

/** One record's part in a step. A side on which it did not exist is `undefined`. */
export interface Part {
  readonly model: ModelInfo
  readonly id: string
  /** The record's first id, which stays when the remote assigns another. */
  readonly key: string
  readonly before: Values | undefined
  readonly after: Values | undefined
}

/** What one commit did to stored fields, with its cascade. */
export type Step = readonly Part[]

/** The types that people enter key by key. */
const TYPED = /^(string|text|email|url|number|integer|decimal)$/

export function stepOf({ models }: SchemaInfo, changes: readonly StoredChange[]): Step {
  return changes.flatMap(({ table, id, ...sides }) => {
    const model = models.get(table)
    const [before, after] = [sides.before, sides.after].map((side) =>
      isLive(side) ? side?.values : undefined,
    )
    const part = model && {
      model,
      id,
      key: sides.after?.key ?? id,
      before,
      after,
    }
    return part && (!before !== !after || changedIn(part).length > 0) ? part : []
  })
}

export function changedIn({ model, before, after }: Part): string[] {
  return [...model.fields.keys()].filter((name) => !isEqual(before?.[name], after?.[name]))
}

/** The two steps as one, if the second goes on typing where the first left off. */
export function joinTyping(first: Step, second: Step): Step | undefined {
  const [field, [earlier], [later]] = [typedField(first), first, second]
  if (!earlier || !later || field === undefined || field !== typedField(second)) return undefined
  if (earlier.model !== later.model || earlier.key !== later.key) return undefined
  if (earlier.after?.[field] !== later.before?.[field]) return undefined
  const before = { ...later.before, [field]: earlier.before?.[field] ?? null }
  return [{ ...later, before }]
}

function typedField([part, other]: Step): string | undefined {
  if (other || !part?.before || !part.after) return undefined
  const [name = '', second] = changedIn(part)
  return second === undefined && TYPED.test(part.model.fields.get(name)?.type ?? '')
    ? name
    : undefined
}
