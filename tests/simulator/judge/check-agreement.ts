import { spell } from '../story/describe-story.ts'
import { NEW_CHOICE, userOf } from '../story/story.ts'
import { differences, type Outcome, type Shown, type Violation } from '../world/history.ts'
import { maySee } from './access.ts'
import type { Evidence } from './evidence.ts'

/** Once all is quiet, each device holds what the remote holds for its user, as far as it can read. */
export function* checkAgreement(evidence: Evidence): Iterable<Violation> {
  const { history, story } = evidence
  for (const outcome of evidence.outcomes) {
    const { device, view, pending, release } = outcome
    for (const address of new Set([...view.keys(), ...history.remote.keys()])) {
      const [held, stored] = [view.get(address), history.remote.get(address)]
      const { record } = (held ?? stored) as Shown
      if (pending.includes(record) || isUnreadable(outcome, stored)) continue
      const isVisible = stored ? maySee(evidence, userOf(story, device), stored, Infinity) : false
      const spelled = (shown?: Shown): string =>
        shown ? spell({ ...shown.cells, ...shown.links }) : 'nothing'
      const detail = `${device} has ${spelled(held)} for ${record}, and the remote ${spelled(stored)}`
      const isKnown = (cell: string): boolean =>
        (evidence.planOf(record, cell)?.since ?? 1) <= release
      if (held && isVisible === false) {
        const rule = stored
          ? 'A device holds only what its user may see'
          : 'A device holds no record that the remote lacks'
        yield { rule, detail }
      } else if (!held && isVisible)
        yield { rule: 'A device holds all that its user may see', detail }
      else if (held && stored) {
        const differing = [
          ...differences(held.cells, stored.cells),
          ...differences(held.links, stored.links),
        ]
        if (differing.some(isKnown)) yield { rule: 'Replicas converge', detail }
      }
    }
    for (const record of pending) {
      if (hasReason(evidence, outcome, record)) continue
      yield {
        rule: 'Nothing stays unsent without a listed reason',
        detail: `${device}'s ${record}`,
      }
    }
    for (const { type, record, reason } of outcome.entries) {
      const rows = evidence.statesSince(record, 0)
      if (type !== 'pull' || rows.some((row) => isUnreadable(outcome, row))) continue
      const detail = `${device} lists ${record}: ${reason}`
      yield { rule: 'Only a record that does not fit is set aside', detail }
    }
  }
}

function isUnreadable({ release }: Outcome, stored: Shown | undefined): boolean {
  return release === 1 && stored?.cells.state === NEW_CHOICE
}

/** Its create is listed as refused, or it waits for a record of which that is true. */
function hasReason(evidence: Evidence, outcome: Outcome, record: string): boolean {
  const { device, entries, pending, release } = outcome
  const own = [...evidence.edits, ...evidence.acts].filter(({ deed }) =>
    evidence.isOf(device, deed),
  )
  // An older release keeps the edits of fields that it does not know for the next one.
  const isTooNew = (cell: string): boolean => (evidence.planOf(record, cell)?.since ?? 1) > release
  if (own.some((it) => it.record === record && 'cell' in it && isTooNew(it.cell))) return true
  const known = [
    ...entries,
    ...evidence.history.taken.filter((it) => it.device === device || device.startsWith(it.device)),
  ]
  // A reference to a record that was deleted unsent is listed, and stays unsent.
  const isHeld = (it: object): boolean =>
    'reason' in it && /before it was ever sent/.test(`${it.reason}`)
  const isStuck = (label: string): boolean =>
    known.some((it) => it.record === label && (/create|pull|restore/.test(it.type) || isHeld(it)))
  const mentions = (label: string): string[] =>
    own
      .filter((it) => it.record === label)
      .flatMap((it) => ('cell' in it ? [it.cell, it.from, it.to] : Object.entries(it.cells).flat()))
      .map((text) => `${text}`.replace(/^items\./, ''))
  const reached = new Set([record])
  for (const label of reached) {
    if (isStuck(label)) return true
    const steps = own.filter((it) => it.record === label).map(({ deed }) => deed.step)
    for (const target of mentions(label))
      if (own.some((it) => it.record === target)) reached.add(target)
    for (const other of pending) {
      const sharesStep = own.some((it) => it.record === other && steps.includes(it.deed.step))
      if (sharesStep || mentions(other).includes(label)) reached.add(other)
    }
  }
  return false
}
