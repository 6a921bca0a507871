import { addressKey } from '../../records/record.ts'
import type { Attempt } from '../../storage/stored-record.ts'
import { storeVerdicts, type Verdict } from './outcomes.ts'
import { byMaking, type Part, type Unit } from './plan.ts'
import type { EarlyRefusal, Outgoing, Pushing } from './pushing.ts'

/**
 * Requests overlap, but the user's order counts. A refused write goes once more if an earlier one
 * has been stored since it left, and waits while an earlier one has failed to free a value that it
 * takes. Any other refusal is final once the push has nothing else to do.
 */
export async function settleRefusals(pushing: Pushing, plan: readonly Unit[]): Promise<void> {
  const { refusals, stored, givenUp, holds, isStirred } = pushing
  const unsent = new Set(givenUp)
  const verdicts: [Outgoing, Verdict][] = []
  const undecided: EarlyRefusal[] = []
  for (const refusal of refusals) {
    const { group, outcome, storedBefore } = refusal
    const part = partOf(group)
    const [attempt] = group.attempts as [Attempt]
    const isEarlier = ({ first }: Unit): boolean =>
      byMaking(first, attempt) < 0 ||
      Object.values(attempt.edits ?? {}).some(({ stamp }) => first.stamp < stamp)
    if (stored.slice(storedBefore).some(isEarlier)) {
      givenUp.delete(part.name)
      verdicts.push([group, { status: 'again' }])
    } else if (isStirred) undecided.push(refusal)
    else {
      const holder = plan
        .filter((unit) => byMaking(unit.first, attempt) < 0)
        .map(({ parts }) => parts[0] as Part)
        .find((other) => unsent.has(other.name) && frees(other, part, attempt))
      if (holder) {
        const waitingFor = { model: holder.model, id: holder.id }
        holds.set(addressKey(part.model, part.id), [part, { waitingFor }])
      } else givenUp.delete(part.name)
      verdicts.push([group, holder ? { status: 'again' } : outcome])
    }
  }
  if (!verdicts[0]) return
  await pushing.write((ledger) => storeVerdicts(ledger, verdicts))
  pushing.refusals = undecided
  pushing.isStirred = true
}

function partOf({ units }: Outgoing): Part {
  return units[0]?.parts[0] as Part
}

/** Whether `other` takes a text off its record that the refused write puts on its own. */
function frees({ model, id, change, before }: Part, part: Part, { edits }: Attempt): boolean {
  if (model !== part.model || id === part.id || !/update|delete/.test(change.type)) return false
  return Object.entries(edits ?? {}).some(
    ([name, { value, stamp }]) =>
      stamp &&
      typeof value === 'string' &&
      before[name] === value &&
      (change.type === 'delete' || change.edits?.[name]),
  )
}
