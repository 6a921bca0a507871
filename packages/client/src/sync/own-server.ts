import { NO_STAMP, stampOf } from '@fieldwise/core'
import { mapEntries } from '../records/objects.ts'
import { withoutEdits } from '../records/queue.ts'
import { inFlight } from '../records/record-state.ts'
import type { PushOutcome, RemoteConnection } from '../remote/remote.ts'
import type { Attempt } from '../storage/stored-record.ts'
import { land } from './merge/attempts.ts'
import { mergingRemote } from './merge/merging-remote.ts'
import { isBare } from './merge/pulled.ts'
import type { Pulled, Reply, Step } from './merge/step.ts'
import { isParent, ORDER, type Unit } from './push/plan.ts'
import type { Outgoing, Pushing, PushStrategy } from './push/pushing.ts'

/** How many units may each wait for an answer before chains of new records go as one group. */
const MOST_WAITS = 8

const waits = /* @__PURE__ */ new WeakMap<Pushing, number>()

/**
 * What the engine can count on with our own server, beyond what any remote that merges offers.
 * `serverRemote` spreads it into its connection, so that other apps do not bundle it.
 */
export const OWN_SERVER: object = { strategyOf }

function strategyOf(remote: RemoteConnection): PushStrategy {
  const merging = mergingRemote(remote)
  return {
    ...merging,
    place,
    retries,
    recognize(step, pulled) {
      noteOutside(step, pulled)
      return merging.recognize(step, pulled) && recognizeStamps(step, pulled)
    },
    acknowledge(step, attempt, reply) {
      if (reply.remote) noteOutside(step, { remote: reply.remote, isFresh: true })
      if (!restoreOnFirstRelease(step, attempt, reply)) merging.acknowledge(step, attempt, reply)
    },
  }
}

/**
 * The server applies groups in order, so updates of one record can share a request. A long chain of
 * new records would take a request for each link, so there a link joins the group of its parents.
 */
function place(
  pushing: Pushing,
  unit: Unit,
  groups: ReadonlyMap<Unit, Unit[]>,
): Unit[] | undefined {
  const needs = [...unit.needs].filter(([other]) => groups.has(other))
  if (needs.every(([, why]) => why === ORDER)) return []
  const [chain = [], fork] = new Set(needs.map(([other]) => groups.get(other)))
  waits.set(pushing, (waits.get(pushing) ?? 0) + 1)
  const joins =
    (waits.get(pushing) as number) > MOST_WAITS &&
    !fork &&
    needs.every(([, why]) => isParent(why)) &&
    chain.length < pushing.chainLength &&
    ![unit, chain[0]].some((each) => each?.first.key)
  return joins ? chain : undefined
}

function retries(
  pushing: Pushing,
  { attempts, units }: Outgoing,
  { isTooLarge }: Extract<PushOutcome, { status: 'rejected' }>,
): boolean {
  const [{ transaction }, second] = attempts as [Attempt, Attempt?]
  if (!second) return false
  if (!attempts.every((each) => transaction && each.transaction === transaction)) {
    // A chain was refused as a whole. Shorter ones tell which link is at fault.
    pushing.chainLength = Math.min(pushing.chainLength, units.length) >> 1
    return true
  }
  const isCascade = attempts.filter(({ follows }) => follows === undefined).length <= 1
  if (isTooLarge && isCascade) pushing.stubborn.add(transaction)
  return !!isTooLarge && isCascade
}

/** The feed does not know that a read or a reply has taken the record off the device. */
function noteOutside(step: Step, { remote, isFresh }: Pulled): void {
  if (isFresh && remote.outside && !step.state.base.outside) step.readAgain = 'outside'
}

/** A stamp names one edit. The server has one of ours if another copy of this data sent it. */
function recognizeStamps({ state }: Step, { remote }: Pulled): Set<string> {
  const { base } = state
  const own = new Set<string>()
  for (const name in state.next[0] && remote.values) {
    const stamp = stampOf(remote, name)
    if (stamp === NO_STAMP || (stamp === base.stamps[name] && !base.uncreated)) continue
    // A write that was discarded too late is replaced by the next one, and is no conflict.
    if (state.sent.some(({ edits }) => (edits?.[name]?.sentAs ?? edits?.[name]?.stamp) === stamp))
      own.add(name)
    const end = state.next.map(({ edits }) => edits?.[name]?.stamp).lastIndexOf(stamp) + 1
    const edit = state.next[end - 1]?.edits?.[name]
    if (!edit) continue
    const landed = withoutEdits(state.next.slice(0, end), (field) => field === name)
    state.next = [...landed, ...state.next.slice(end)]
    base.values[name] = edit.value
    own.add(name)
  }
  return own
}

/** A server of the first release merges a create into a deleted record, which stays deleted. */
function restoreOnFirstRelease(step: Step, attempt: Attempt, { remote }: Reply): boolean {
  const { state } = step
  const { type, stamp, sentAs = stamp } = attempt
  const isPassedOver = remote?.deleted && !isBare(remote) && (remote.existence ?? '') < sentAs
  if (!isPassedOver || type !== 'create' || inFlight(state)[1]) return false
  state.sent = []
  land(step, attempt)
  Object.assign(state.base.values, remote.values)
  state.base.exists = false
  const edits = mapEntries(attempt.edits, (edit, name) => ({
    value: edit.value,
    stamp: edit.stamp || stamp,
    base: state.base.values[name] ?? null,
  }))
  state.next = [{ type: 'restore', stamp, edits }, ...state.next]
  return true
}
