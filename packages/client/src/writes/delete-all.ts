import { FieldwiseError, type ModelInfo } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { deleteRecord } from './write-records.ts'

interface Target {
  readonly model: ModelInfo
  readonly id: string
}

/** Deletes those that are still here. One may restrict the delete of another until it has gone. */
export async function deleteAll(draft: Draft, targets: readonly Target[]): Promise<void> {
  // Steps do not hand their transaction back, and a cascade must stay with its cause.
  if (targets.some(({ model }) => model.referrers.some(({ reference }) => reference.onDelete)))
    draft.keepTogether()
  for (let left = targets; left.length > 0; ) {
    const refused: Target[] = []
    let refusal: unknown
    for (const target of left) {
      try {
        await draft.step((inner) => deleteRecord(inner, target.model, target.id))
      } catch (error) {
        const code = error instanceof FieldwiseError && error.code
        if (code === 'not-found') continue
        if (code !== 'restricted') throw error
        refused.push(target)
        refusal = error
      }
    }
    if (refused.length === left.length) throw refusal
    // A chain that went the wrong way then goes in one pass.
    left = refused.reverse()
  }
}
