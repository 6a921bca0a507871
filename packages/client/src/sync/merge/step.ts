import type { ModelInfo } from '@fieldwise/core'
import type { ConflictEntry, RejectionEntry } from '../../records/list-entries.ts'
import type { RecordState } from '../../records/record-state.ts'
import type { FieldDecision } from '../../records/reports.ts'
import type { PushOutcome, RemoteRecord } from '../../remote/remote.ts'
import type { Attempt, QueuedChange } from '../../storage/stored-record.ts'

/** What a transition may know besides the record. */
export interface Context {
  readonly model: ModelInfo
  readonly id: string
  readonly now: number
  readonly strategy: Strategy
  readonly isLogging: boolean
}

/** What a transition asks to be stored beside the record. */
export interface Effects {
  readonly conflicts: ConflictEntry[]
  readonly rejections: RejectionEntry[]
  readonly decisions: FieldDecision[]
  /** Changes that the remote is now known to have stored. */
  readonly landed: QueuedChange[]
  /** Transactions that have lost a part, with the reason. */
  readonly broken: [transaction: string, reason: string][]
  /** The record must be read again: this version was passed over, or cannot be trusted. */
  readAgain?: 'now' | 'outside'
  /** The listed edits that came with the event are unsent again. */
  cameBack?: boolean
}

/** A transition under way. Its state is its own copy, which it changes in place. */
export interface Step extends Context, Effects {
  readonly state: RecordState
}

export interface Pulled {
  readonly remote: RemoteRecord
  /** It comes from a read of this record, and so cannot be stale. */
  readonly isFresh?: boolean | undefined
  /** It is known to be the result of the record's create, whose reply never came. */
  readonly isOurs?: boolean | undefined
  /** The edits that were listed when the record vanished. */
  readonly listed?: ConflictEntry | undefined
}

export interface Reply extends Omit<Extract<PushOutcome, { status: 'stored' }>, 'records'> {
  readonly remote: RemoteRecord | undefined
}

/** All that differs between a remote that runs our merge and one that only stores. */
export interface Strategy {
  /** It applies a group whole, and once however often it is sent. */
  readonly isExact: boolean
  /** The step of the model's stamps on the remote. */
  precision(model: string): number
  /** Whether the remote sets this field itself, so that no value of it is anybody's loss. */
  owns?(model: string, field: string): boolean | undefined
  /**
   * Takes what a pulled version shows of the device's own writes off the queue, and gives those
   * fields. Gives nothing if the version must be passed over.
   */
  recognize(step: Step, pulled: Pulled): Set<string> | undefined
  /** Takes in the reply to an attempt that was stored. */
  acknowledge(step: Step, attempt: Attempt, reply: Reply): void
}
