import { FieldwiseError } from '@fieldwise/core'
import { modelOf, type Store } from '../store.ts'
import type { Step, Workspace } from '../write/workspace.ts'
import { uniqueKey } from './keys.ts'

/**
 * Throws if a step took a unique value that another record holds. Only the end state counts, so a
 * swap works, and records that were alike before the rule came can still be edited.
 */
export async function checkUnique(
  store: Store,
  workspace: Workspace,
  steps: readonly Step[],
): Promise<void> {
  const claims = steps.flatMap(({ before, after }) =>
    (after.deleted ? [] : modelOf(store, after.model).uniques).flatMap((fields) => {
      const key = uniqueKey(after.model, fields, after.values)
      const held = before?.deleted === false && uniqueKey(after.model, fields, before.values)
      return key === undefined || key === held ? [] : [{ key, fields, record: after }]
    }),
  )
  await workspace.loadHolders(claims.map(({ key }) => key))
  for (const { key, fields, record } of claims) {
    if (workspace.holdersOf(key).length === 1) continue
    const names = fields.map((field) => `"${field}"`).join(' and ')
    const message = `Another record has this ${names}. Choose another value.`
    throw new FieldwiseError('already-exists', message, { ...record, field: fields[0] })
  }
}
