import { type FieldwiseError, isEqual, SyncError } from '@fieldwise/core'
import { addTo } from '../../records/objects.ts'
import { addressKey } from '../../records/record.ts'
import type { PushOutcome, RemoteRecord, Write } from '../../remote/remote.ts'
import type { Attempt } from '../../storage/stored-record.ts'
import type { Entry, Ledger } from '../ledger.ts'
import type { Fate } from '../merge/attempts.ts'
import { type Arrival, setAside } from '../pull/take-in.ts'
import type { Outgoing, Pushing } from './pushing.ts'

/** Bounds the retries of a conditional write to a record that others keep changing. */
const MOST_STALE = 10

/** Words by which an API says that other rows stand in the way of a delete. */
const IN_USE =
  /foreign|constrain|refer|depend|relat|protect|restrict|child|empty|in use|conflict|integrity|\b409\W*$/

/** `again` and `later` are no answers of the remote's: the group is to go once more, or undecided. */
export type Verdict = PushOutcome | { readonly status: 'again' } | { readonly status: 'later' }

/** Decides what an outcome means for this push. */
export function judge(
  pushing: Pushing,
  group: Outgoing,
  outcome: PushOutcome,
  storedBefore: number,
): Verdict {
  const { strategy, stubborn, stale, engine } = pushing
  const { units, attempts, writes } = group
  const [attempt] = attempts as [Attempt]
  const [{ model, id }] = writes as [Write]
  const { transaction } = attempt
  const again = { status: 'again' } as const
  const isRoot =
    attempt.type === 'delete' && transaction && !attempt.follows && !stubborn.has(transaction)

  if (outcome.status === 'stale') {
    const name = units[0]?.parts[0]?.name ?? ''
    addTo(stale, name, writes)
    const tries = stale.get(name) ?? []
    if (tries.length < MOST_STALE && !isEqual(tries.at(-2), writes)) return outcome
    const message = 'The record keeps changing on the remote.'
    return {
      status: 'failed',
      error: new SyncError('remote', message, { model, id }),
      untouched: true,
    }
  }
  if (outcome.status === 'failed') {
    // Frameworks answer a broken foreign key with 500 as often as with 409.
    if (isRoot && !strategy.isExact && statusOf(outcome.error) === 500) {
      stubborn.add(transaction)
      return again
    }
  } else if (outcome.status === 'rejected') {
    if (strategy.isExact) return strategy.retries?.(pushing, group, outcome) ? again : outcome
    const children = engine.schema.models.get(model)?.referrers ?? []
    const reason = outcome.reason.toLowerCase()
    const isInUse = children.some(
      ({ holder }) =>
        IN_USE.test(reason) || reason.includes(holder.toLowerCase().replace(/i?e?s$/, '')),
    )
    if (isRoot && !attempt.insists && isInUse) {
      stubborn.add(transaction)
      return again
    }
    pushing.refusals.push({ group, outcome, storedBefore })
    return { status: 'later' }
  }
  return outcome
}

function statusOf(error: FieldwiseError): number {
  return (error as SyncError).status ?? 0
}

/** Passes the verdicts on a batch to its records. */
export async function storeVerdicts(
  ledger: Ledger,
  verdicts: readonly (readonly [Outgoing, Verdict])[],
): Promise<void> {
  const { draft, strategy, tally } = ledger
  const find = await ledger.load(verdicts.flatMap(([{ writes }]) => writes))
  const entriesOf = ({ writes }: Outgoing): (Entry | undefined)[] => writes.map(find)

  // Last first, since a change goes back to the front of its queue, and not past a later one.
  const overtaken = new Set<Entry | undefined>()
  for (const [group, verdict] of [...verdicts].reverse()) {
    const entries = entriesOf(group).reverse()
    const fate = entries.some((entry) => overtaken.has(entry))
      ? undefined
      : fateOf(group, verdict, strategy.isExact)
    for (const entry of entries) {
      if (!fate) overtaken.add(entry)
      else if (entry) ledger.apply(entry, { type: 'failed', group: group.key, fate })
      if (entry && verdict.status === 'stale')
        ledger.readAgain({ model: entry.model.name, id: entry.id })
    }
  }

  for (const [group, verdict] of verdicts) {
    const { key, attempts, writes, inDoubt } = group
    for (const [i, entry] of entriesOf(group).entries()) {
      const attempt = attempts[i] as Attempt
      const { model, id } = writes[i] as Write
      if (!entry) continue
      if (verdict.status === 'rejected') {
        const { reason, fields, isTooLarge: isApart } = verdict
        // The entry for a cascade's root stands for the rest of it.
        const isUnlisted = !!attempt.follows && attempts.some(({ follows }) => !follows)
        ledger.apply(entry, { type: 'refused', group: key, reason, fields, isApart, isUnlisted })
        tally.rejected.add(addressKey(model, id))
        // Pulls passed over it while it was in doubt, or it is no longer shared.
        if (strategy.isExact && !entry.state.base.uncreated) ledger.readAgain({ model, id })
      } else if (verdict.status === 'stored') {
        const { records, ...reply } = verdict
        const arrival = records[i]
        const remote = recordIn(arrival)
        if (arrival && 'error' in arrival) await setAside(ledger, arrival)
        entry.id = remote?.id ?? entry.id
        const mayBeOlder =
          inDoubt && !strategy.isExact && (attempt.whole || attempt.type === 'create')
        if (
          mayBeOlder &&
          remote &&
          !remote.deleted &&
          reply.isReadBack &&
          !reply.isTwin &&
          !attempt.accepted
        ) {
          // It is the record of an earlier attempt, which others may have changed since.
          ledger.apply(entry, { type: 'pulled', remote, isFresh: true, isOurs: true })
          continue
        }
        ledger.apply(entry, { type: 'stored', group: key, reply: { ...reply, remote } })
        // An API that knows a create's key gives its first reply again, whatever has happened since.
        if (mayBeOlder) ledger.readAgain({ model, id: entry.id })
      }
    }
    const { marks = [] } = draft.state
    const { mark } = verdict as { mark?: string }
    if (mark !== undefined && !marks.includes(mark))
      draft.state = { ...draft.state, marks: [...marks, mark] }
  }
}

/** What is known of attempts that were not stored. Without a fate, they stay in flight. */
function fateOf({ isResent }: Outgoing, verdict: Verdict, isExact: boolean): Fate | undefined {
  if (verdict.status === 'again') return 'untouched'
  if (verdict.status === 'stale') return isResent ? 'answered' : 'untouched'
  if (verdict.status !== 'failed') return undefined
  if (verdict.accepted) return 'accepted'
  if (verdict.untouched) return isResent ? undefined : 'untouched'
  // A gateway's error says nothing of what the API behind it did with the request.
  const status = statusOf(verdict.error)
  return !isExact && status > 0 && status <= 501 ? 'answered' : undefined
}

/** An unreadable reply still tells which id the remote assigned. */
function recordIn(arrival: Arrival | undefined): RemoteRecord | undefined {
  if (!arrival || !('error' in arrival)) return arrival
  const { model, id } = arrival
  return id === undefined ? undefined : { model, id, values: { id }, stamp: '', partial: true }
}
