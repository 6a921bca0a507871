import type { Story } from '../story/story.ts'
import type { History, Outcome, Violation } from '../world/history.ts'
import { checkPrivacy } from './access.ts'
import { checkAgreement } from './check-agreement.ts'
import { checkDiscards, checkEdits, checkReapplies } from './check-edits.ts'
import { checkActs, checkBirthsAndDeaths, checkMoves } from './check-existence.ts'
import { checkLimit, checkOrder, checkRefusedSteps, checkTransactions } from './check-refusals.ts'
import { checkReferences, checkSources } from './check-sources.ts'
import { Evidence } from './evidence.ts'

/** Causes come before their effects, so that the first violation is the most telling. */
const CHECKS = [
  checkPrivacy,
  checkReferences,
  checkMoves,
  checkRefusedSteps,
  checkTransactions,
  checkLimit,
  checkOrder,
  checkReapplies,
  checkDiscards,
  checkSources,
  checkBirthsAndDeaths,
  checkActs,
  checkEdits,
  checkAgreement,
]

/** Judges by what users did and saw, what the remote held, and what the devices list. */
export function checkHistory(
  story: Story,
  history: History,
  outcomes: readonly Outcome[],
): Violation[] {
  const evidence = new Evidence(story, history, outcomes)
  return CHECKS.flatMap((check) => [...check(evidence)])
}

/** For the moment before the last apps are updated, when some edits still wait for that. */
export function checkMidway(
  story: Story,
  history: History,
  outcomes: readonly Outcome[],
): Violation[] {
  return [...checkAgreement(new Evidence(story, history, outcomes))]
}
