import type { RecordAddress } from '@fieldwise/core'
import { tidyQueue } from '../../records/queue.ts'
import type { RecordState } from '../../records/record-state.ts'
import { type Fate, fail, forgetUnseen, type Selection, send } from './attempts.ts'
import { mergePulled } from './pulled.ts'
import { type Refusal, refuse } from './refused.ts'
import { repoint } from './repoint.ts'
import type { Context, Effects, Pulled, Reply, Step } from './step.ts'

/** Everything that can happen to a record, but for the app's own writes: see `enqueue`. */
export type RecordEvent =
  /** The remote showed a version. */
  | ({ readonly type: 'pulled' } & Pulled)
  /** A whole pull has ended, and has not shown the record's attempts. */
  | { readonly type: 'unseen' }
  /** The first change of the queue is about to be sent. */
  | ({ readonly type: 'sent' } & Selection)
  | { readonly type: 'stored'; readonly group: string; readonly reply: Reply }
  | { readonly type: 'failed'; readonly group: string; readonly fate: Fate }
  | ({ readonly type: 'refused' } & Refusal)
  /** Records that it refers to have other ids now. */
  | {
      readonly type: 'repointed'
      follow(target: RecordAddress): RecordAddress
      /** Also mend what the remote holds. */
      readonly withBase?: boolean
    }
  /** A rule that a feature brings along, such as a discard, so that only its users bundle it. */
  | { readonly type: 'feature'; run(step: Step): void }

export interface Transition extends Effects {
  readonly state: RecordState
}

/** The one way in which a sync changes a record. It is pure: it does no I/O, and keeps `before`. */
export function transition(before: RecordState, event: RecordEvent, context: Context): Transition {
  const { values, stamps, authored } = before.base
  const base = {
    ...before.base,
    values: { ...values },
    stamps: { ...stamps },
    authored: { ...authored },
  }
  const state = { base, sent: before.sent, next: before.next, hold: before.hold }
  const { model, id, now, strategy, isLogging } = context
  const step: Step = {
    model,
    id,
    now,
    strategy,
    isLogging,
    state,
    conflicts: [],
    rejections: [],
    decisions: [],
    landed: [],
    broken: [],
  }
  switch (event.type) {
    case 'pulled':
      mergePulled(step, event)
      break
    case 'unseen':
      forgetUnseen(step)
      break
    case 'sent':
      send(step, event)
      break
    case 'stored':
      acknowledge(step, event.group, event.reply)
      break
    case 'failed':
      fail(step, event.group, event.fate)
      break
    case 'refused':
      refuse(step, event)
      break
    case 'repointed':
      repoint(step, event.follow, event.withBase)
      break
    case 'feature':
      event.run(step)
  }
  tidyQueue(model, state)
  return step
}

function acknowledge(step: Step, group: string, reply: Reply): void {
  const { state } = step
  const attempt = state.sent.find((sent) => sent.group === group)
  state.hold = undefined
  if (attempt) step.strategy.acknowledge(step, attempt, reply)
  else step.readAgain = 'now'
}
