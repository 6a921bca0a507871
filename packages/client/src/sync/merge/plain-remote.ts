import { isEqual, type Json, NO_STAMP, type Stamp, stampOf, stampToSend } from '@fieldwise/core'
import { isEmpty, mapEntries, withoutUndefined } from '../../records/objects.ts'
import { tidyQueue } from '../../records/queue.ts'
import { inFlight, isRevival } from '../../records/record-state.ts'
import { isEchoOf } from '../../remote/echo.ts'
import type { RemoteConnection, RemoteRecord } from '../../remote/remote.ts'
import type { Attempt, QueuedChange, QueuedEdit } from '../../storage/stored-record.ts'
import { land, takeBack } from './attempts.ts'
import { listLostDelete, listLostToDelete, rejectionOf } from './losses.ts'
import { mergePulled, mergeVersion } from './pulled.ts'
import type { Pulled, Reply, Step, Strategy } from './step.ts'

const IGNORED = 'The API accepted the write, but did not store these values.'

/** For a remote that only stores: what became of an attempt must be told from what it shows. */
export function plainRemote(remote: RemoteConnection): Strategy {
  return {
    isExact: false,
    precision: (model) => remote.precision(model),
    recognize,
    acknowledge,
    owns: (model, field) => remote.owns?.(model, field),
  }
}

function recognize(step: Step, { remote, isFresh, isOurs }: Pulled): Set<string> | undefined {
  const { model, state, strategy } = step
  const { base } = state
  if (!isFresh && !isOurs && looksStale(step, remote)) return undefined
  for (const attempt of inFlight(state)) takeBack(step, attempt, true)
  tidyQueue(model, state)
  const own = new Set<string>()
  const settled = new Set<string>()
  // What an export holds may have been sent by the other copy of the data.
  const tried = [...state.next.filter(({ key }) => key), ...state.sent].reverse()
  for (const attempt of tried) {
    const isNew = attempt.type === 'create'
    if (isNew && remote.deleted && !isOurs) continue
    const edits: Record<string, QueuedEdit> = {}
    for (const [name, sent] of Object.entries(attempt.edits ?? {})) {
      const theirs = remote.values[name]
      if (theirs === undefined || settled.has(name)) continue
      const known = isNew ? NO_STAMP : (base.stamps[name] as Stamp)
      const sentAs =
        'group' in attempt
          ? (sent.sentAs ?? sent.stamp)
          : stampToSend(sent.stamp, known, strategy.precision(model.name))
      const isStamped = !remote.unstamped?.has(name)
      const stamp = stampOf(remote, name)
      const field = model.fields.get(name)
      // Two counters that each gained 1 are equal by chance, so there only a stamp is proof.
      const isProved =
        isStamped && stamp === sentAs
          ? sentAs > known
          : !(isStamped && field?.addsOnBoth?.(sent.base, sent.value, theirs)) &&
            !isEqual(theirs, isNew ? (sent.base ?? null) : base.values[name])
      const isEcho = isEchoOf(sent.value, theirs) && (isProved || (isOurs && isNew))
      // Our own record has every value that it was made with, but for what others wrote since.
      const isReplaced = isOurs && isNew && (field?.combine || (isStamped && stamp > sentAs))
      if (!isEcho && !isReplaced) continue
      settle(step, attempt, name, sent, sentAs)
      settled.add(name)
      edits[name] = sent
      if (isEcho) own.add(name)
    }
    if (!isEmpty(edits)) step.landed.push({ ...attempt, edits })
  }
  const deletion = state.sent.find(({ type }) => type === 'delete')
  if (deletion && remote.deleted) step.landed.push(deletion)
  const isOpen = state.next.some(({ type, edits }) => type === 'delete' || !isEmpty(edits))
  if (isOurs || (own.size > 0 && !isOpen)) state.sent = []
  return own
}

/** The remote has this edit, and so those before it. One that the user has since made on top of it stays unsent. */
function settle(
  { model, state }: Step,
  { type, stamp }: Pick<Attempt, 'type' | 'stamp'>,
  name: string,
  sent: QueuedEdit,
  sentAs: Stamp,
): void {
  const { base } = state
  base.values[name] = sent.value
  base.stamps[name] = sentAs
  if (type === 'update') base.authored[name] = sent.repeat ? 2 : 1
  let since: QueuedEdit | undefined
  const index = state.next.findIndex((change) => change.stamp === stamp && change.edits?.[name])
  state.next = state.next.flatMap((change, i): QueuedChange | QueuedChange[] => {
    if (i > index) return change
    const edits = mapEntries(change.edits, (edit, field) => {
      if (field !== name) return edit
      if (i === index && (edit.stamp !== sent.stamp || !isEqual(edit.value, sent.value)))
        since = model.fields.get(name)?.combine ? { ...edit, base: sent.value } : edit
      return undefined
    })
    const rest = { ...change, edits }
    if (!since) return rest
    const { transaction } = change
    return [
      rest,
      withoutUndefined({ type: 'update', stamp, transaction, edits: { [name]: since } }),
    ]
  })
}

/**
 * Whether a page shows less than the device has already seen. A cache or a lagging replica may
 * have served it, or the remote really went back; only a fresh read tells which.
 */
function looksStale({ model, state: { base } }: Step, remote: RemoteRecord): boolean {
  if (base.uncreated) return false
  if (!base.exists && !remote.deleted) return true
  for (const name of model.fields.keys()) {
    if (remote.values[name] !== undefined && stampOf(remote, name) < (base.stamps[name] as Stamp))
      return true
  }
  return false
}

function acknowledge(
  step: Step,
  attempt: Attempt,
  { remote, isReadBack, isTwin, unsent, uncertain }: Reply,
): void {
  const { model, state } = step
  const { type, edits, isWithdrawn } = attempt
  if (remote && (isTwin || (remote.deleted && type !== 'delete'))) {
    // The write met another record than it was meant for, or none, and stored nothing.
    if (!isWithdrawn) takeBack(step, attempt, attempt.isRepeat)
    if (attempt.whole && !isTwin && !state.next.slice(1).some(isRevival)) {
      listLostToDelete(step, state.next, remote, true)
      state.next = []
    }
    mergePulled(step, { remote, isFresh: true, isOurs: false })
    return
  }
  state.sent = []
  land(step, attempt)
  if (uncertain) step.rejections.push(rejectionOf(step, type, uncertain, {}))
  if (!remote) return
  if (type === 'delete' && !remote.deleted && !state.next[0]) listLostDelete(step, attempt, remote)

  const own = new Set<string>()
  const missed = mapEntries(edits, (edit, name) => {
    const theirs = remote.values[name]
    const isTaken =
      theirs === undefined ||
      !edit.stamp ||
      step.strategy.owns?.(model.name, name) ||
      isEchoOf(edit.value, theirs)
    // A later read may show another's write, which its stamp gives away.
    const stamps = [edit.sentAs ?? edit.stamp, edit.baseStamp ?? NO_STAMP]
    const isOthers =
      isReadBack && !remote.unstamped?.has(name) && !stamps.includes(stampOf(remote, name))
    if (isOthers && !isTaken) return undefined
    if (isTaken || !isReadBack || isEqual(theirs, edit.base)) own.add(name)
    return isWithdrawn || (isTaken && !unsent?.includes(name)) ? undefined : edit
  })
  if (isRevival(attempt)) {
    // Many APIs take fewer fields in a create than in an update.
    const again = mapEntries(missed, ({ value, stamp, base: blank = null }, name) => {
      const { combine } = model.fields.get(name) ?? {}
      const theirs = remote.values[name]
      const base: Json = theirs === undefined ? (combine ? blank : value) : theirs
      state.base.values[name] = base
      return withoutUndefined({ value, stamp, base: combine && base })
    })
    state.next = [{ type: 'update', stamp: attempt.stamp, edits: again }, ...state.next]
  } else if (!isEmpty(missed)) step.rejections.push(rejectionOf(step, type, IGNORED, missed))
  mergeVersion(step, remote, own)
}
