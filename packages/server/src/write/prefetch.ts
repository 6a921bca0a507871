import type { Json, RecordAddress } from '@fieldwise/core'
import type { WireWrite } from '../protocol/messages.ts'
import { childKey, uniqueKey } from '../rules/keys.ts'
import { linksOf } from '../rules/links.ts'
import type { Store } from '../store.ts'
import type { Workspace } from './workspace.ts'

/**
 * Loads the records of these writes, and at one go what the rules will probably ask for, group by
 * group. The values are unchecked, so this is a guess, and a wrong one only costs a statement.
 */
export async function prefetch(
  store: Store,
  workspace: Workspace,
  writes: readonly WireWrite[],
): Promise<void> {
  await workspace.load(writes)
  const targets: RecordAddress[] = []
  const keys: string[] = []
  for (const write of writes) {
    const rules = store.rules.get(write.model)
    if (!rules?.isEntangled) continue
    const stored = workspace.get(write)
    const values: Record<string, Json> = { ...stored?.values }
    for (const field of rules.model.fields.keys()) {
      const value = write.edits[field]?.value
      if (value !== undefined) values[field] = value
    }
    for (const link of linksOf(rules, values)) targets.push(link)
    if (rules.isParent && !stored) keys.push(childKey(write))
    for (const fields of rules.model.uniques) {
      const key =
        fields.some((field) => write.edits[field]) && uniqueKey(write.model, fields, values)
      if (key) keys.push(key)
    }
  }
  await workspace.load(targets)
  await workspace.loadHolders(keys)
}
