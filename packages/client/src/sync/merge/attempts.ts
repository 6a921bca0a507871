import {
  believable,
  type Edit,
  isEqual,
  type Json,
  type ModelInfo,
  NO_STAMP,
  type Stamp,
  shareStamps,
  stampToSend,
  type Values,
} from '@fieldwise/core'
import { isEmpty, mapEntries, withoutUndefined } from '../../records/objects.ts'
import { applyChange, inFlight, isRevival, viewOf } from '../../records/record-state.ts'
import type { Write } from '../../remote/remote.ts'
import type { Attempt, QueuedChange, QueuedEdit } from '../../storage/stored-record.ts'
import type { Step } from './step.ts'

/** Withdrawn attempts are kept in case one of them arrives late. */
const MOST_WITHDRAWN = 3

/** What goes of a change. The rest of it stays first in the queue. */
export interface Selection {
  readonly group: string
  readonly position: number
  /** Values to send in place of references that cannot be sent yet. */
  readonly standIns?: Values | undefined
  /** Fields to leave out. */
  readonly withheld?: readonly string[] | undefined
}

/**
 * What a failure tells of an attempt. `untouched`: it stored nothing. `answered`: it may have, but
 * the request is over, so another write may take its place. `accepted`: it will be stored.
 */
export type Fate = 'untouched' | 'answered' | 'accepted'

/** Freezes the first change of the queue as an attempt. */
export function send(step: Step, { group, position, standIns, withheld }: Selection): void {
  const { model, state, strategy, now } = step
  const { base, sent } = state
  correctStamps(step)
  const [change, ...later] = state.next as [QueuedChange]
  const { type, stamp, order, transaction } = change
  const precision = strategy.precision(model.name)
  const before = viewOf(model, base, inFlight(state))
  // An API that keeps its deleted rows refuses a create under the id of one.
  const isWhole = type === 'restore' || (type === 'create' && !base.uncreated && !strategy.isExact)
  const isBlank = type === 'create' && !isWhole

  const rest: Record<string, QueuedEdit> = {}
  const unchanged = mapEntries(standIns, (_, name) => ({
    value: before.values[name] as Json,
    stamp: before.stamps[name] as Stamp,
  }))
  const edits = mapEntries<QueuedEdit, QueuedEdit>(
    { ...unchanged, ...change.edits },
    (whole, name) => {
      let edit = whole
      const standIn = standIns?.[name]
      if (withheld?.includes(name)) {
        rest[name] = edit
        return undefined
      }
      if (standIn !== undefined) {
        rest[name] = model.fields.get(name)?.combine ? { ...edit, base: standIn } : edit
        edit = { ...edit, value: standIn, stamp: isBlank && !standIn ? NO_STAMP : edit.stamp }
      }
      const baseStamp = isBlank ? NO_STAMP : (before.stamps[name] as Stamp)
      // A record that replaces another in one transaction must not share its stamps.
      const replaced = isBlank && edit.stamp && !base.uncreated ? before.stamps[name] : baseStamp
      let sentAs = stampToSend(
        edit.stamp || (isBlank ? NO_STAMP : stamp),
        replaced as Stamp,
        precision,
      )
      // An earlier attempt may yet be stored, and a new value must beat that one too.
      for (const attempt of sent) {
        const tried = attempt.isWithdrawn && attempt.edits?.[name]
        const triedAs = tried && (tried.sentAs ?? tried.stamp)
        if (!triedAs || triedAs < sentAs) continue
        const isSame = tried.stamp === edit.stamp && isEqual(tried.value, edit.value)
        sentAs = isSame && triedAs > baseStamp ? triedAs : stampToSend(sentAs, triedAs, precision)
      }
      return withoutUndefined({
        ...edit,
        base: isBlank ? edit.base : (before.values[name] ?? null),
        baseStamp: baseStamp || undefined,
        sentAs: sentAs === edit.stamp ? undefined : sentAs,
      })
    },
  )

  const existence = inFlight(state).reduce(
    (latest, other) => (other.type === 'update' ? latest : (other.sentAs ?? other.stamp)),
    base.existence ?? NO_STAMP,
  )
  const sentAs =
    type === 'update' ? stamp : stampToSend(believable(stamp, now), existence, precision)
  let attempt: Attempt = withoutUndefined({
    ...change,
    edits,
    refused: undefined,
    group,
    position: position || undefined,
    sentAs: sentAs === stamp ? undefined : sentAs,
  })
  if (isWhole) {
    const whole = viewOf(model, before, [attempt])
    const values: Record<string, Json> = { id: step.id }
    const stamps: Record<string, Stamp> = {}
    for (const name of model.fields.keys()) {
      values[name] = whole.values[name] ?? null
      stamps[name] = stampToSend(whole.stamps[name] as Stamp, NO_STAMP, precision)
    }
    attempt = { ...attempt, whole: { values, ...shareStamps(stamps) } }
  }
  const last = sent.at(-1)
  const isSame =
    !strategy.isExact && last && isEqual(writeOf('', '', last), writeOf('', '', attempt))
  if (isSame) attempt = { ...attempt, group: last.group, isRepeat: true }
  const earlier = isSame ? sent.slice(0, -1) : sent
  state.sent = [...(strategy.isExact ? earlier : earlier.slice(-MOST_WITHDRAWN)), attempt]
  state.next = isEmpty(rest)
    ? later
    : [withoutUndefined({ type: 'update', stamp, order, transaction, edits: rest }), ...later]
}

/** The write that an attempt is. It is the same however often it is made. */
export function writeOf(model: string, id: string, attempt: QueuedChange, memo?: Json): Write {
  const { type, stamp, sentAs = stamp, whole } = attempt as Attempt
  const edits = mapEntries(
    attempt.edits,
    ({ value, stamp, sentAs = stamp, base = null, baseStamp = NO_STAMP }): Edit => ({
      value,
      stamp: sentAs,
      base,
      baseStamp,
    }),
  )
  return withoutUndefined({
    model,
    id,
    type: whole ? 'restore' : type,
    edits,
    stamp: type === 'update' ? NO_STAMP : sentAs,
    whole,
    memo,
  })
}

export function fail(step: Step, group: string, fate: Fate): void {
  const { state } = step
  const attempt = inFlight(state)
    .reverse()
    .find((sent) => sent.group === group)
  if (fate === 'accepted') {
    state.sent = state.sent.map((sent) => (sent === attempt ? { ...sent, accepted: true } : sent))
  } else if (attempt) takeBack(step, attempt, fate === 'answered' || attempt.isRepeat)
}

/** Returns an attempt's change to the front of the queue. */
export function takeBack({ model, state }: Step, attempt: Attempt, isRemembered?: boolean): void {
  state.sent = state.sent.flatMap((sent) =>
    sent !== attempt ? sent : isRemembered ? { ...sent, isWithdrawn: true } : [],
  )
  state.next = [thaw(model, attempt), ...state.next]
}

/** A change without what sending it has added. */
export function thaw(model: ModelInfo, change: QueuedChange): QueuedChange {
  const { type, stamp, order, transaction, follows, insists, key } = change
  const edits = mapEntries(change.edits, ({ value, stamp, base = null, repeat }, name) => {
    const field = model.fields.get(name)
    return field && withoutUndefined({ value, stamp, base: field.combine && base, repeat })
  })
  return withoutUndefined({ type, stamp, order, edits, transaction, follows, insists, key })
}

/** What an attempt sent becomes the base. */
export function land(step: Step, attempt: Attempt): void {
  const { base } = step.state
  applyChange(step.model, base, attempt)
  base.uncreated = undefined
  if (attempt.type !== 'update') base.authored = {}
  else for (const name in attempt.edits) base.authored[name] = attempt.edits[name]?.repeat ? 2 : 1
  step.landed.push(attempt)
}

/**
 * An attempt that a pull has not shown goes back to the queue. A create that got no answer stays
 * as it is, to go again under the same key: an API that knows the key makes no second record.
 */
export function forgetUnseen(step: Step): void {
  const { state, strategy } = step
  const [attempt] = inFlight(state)
  if (attempt) {
    if (!strategy.isExact && !isRevival(attempt)) takeBack(step, attempt, true)
    return
  }
  const isTakenBack = state.base.uncreated && state.next.at(-1)?.type === 'delete'
  if (strategy.isExact || isTakenBack || !state.next[0]) state.sent = []
}

/** An edit made under a clock that has since been corrected counts as made now. */
export function correctStamps({ state, now }: Step): void {
  if (state.sent[0]) return
  const isAhead = ({ stamp, repeat }: QueuedEdit): boolean =>
    !repeat && believable(stamp, now) !== stamp
  state.next = state.next.map((change) => {
    if (!Object.values(change.edits ?? {}).some(isAhead)) return change
    // The replica's part stays, so that two corrected edits do not become equal.
    const edits = mapEntries(change.edits, (edit) =>
      isAhead(edit) ? { ...edit, stamp: believable(edit.stamp, now) + edit.stamp.slice(24) } : edit,
    )
    return { ...change, edits }
  })
}
