import type { RecordAddress } from '@fieldwise/core'
import type { PushOutcome, WriteGroup } from '../../remote/remote.ts'
import type { Attempt, Hold } from '../../storage/stored-record.ts'
import type { Ledger } from '../ledger.ts'
import type { Strategy } from '../merge/step.ts'
import type { SyncRun } from '../sync-run.ts'
import type { Unit } from './plan.ts'

/** A group whose attempts are stored, ready to be sent. */
export interface Outgoing extends WriteGroup {
  /** What it carries: one unit, or a chain of them. None when a sync starts by repeating it. */
  readonly units: readonly Unit[]
  /** One for each write. */
  readonly attempts: readonly Attempt[]
  /** These attempts were already stored as sent, and their fate is unknown. */
  readonly isResent?: boolean
  /** A part of the change stays for a later pass. */
  readonly hasRest?: boolean
}

/** A refusal that is not final yet, since a write that the user made earlier may lift it. */
export interface EarlyRefusal {
  readonly group: Outgoing
  readonly outcome: Extract<PushOutcome, { status: 'rejected' }>
  /** How many units had been stored when it left. */
  readonly storedBefore: number
}

/** A strategy that can also save requests. */
export interface PushStrategy extends Strategy {
  /** For a unit that needs others of the open batch: the group that it can travel in, if any. */
  place?(pushing: Pushing, unit: Unit, groups: ReadonlyMap<Unit, Unit[]>): Unit[] | undefined
  /** Whether a refused group is to go again in smaller ones. */
  retries?(pushing: Pushing, group: Outgoing, refusal: EarlyRefusal['outcome']): boolean
}

/** What the passes of one push share. */
export interface Pushing extends SyncRun {
  readonly strategy: PushStrategy
  /** The units that have been stored, in order. */
  readonly stored: Unit[]
  /** The units of this pass that are stored, and whether wholly. */
  readonly done: Map<Unit, boolean>
  /** The names of changes that this sync will not send again. */
  readonly givenUp: Set<string>
  /** Why records stay unsent. It is stored with them at the end. */
  readonly holds: Map<string, [RecordAddress, Omit<Hold, 'since'>]>
  /** For each change that was found stale, the writes that were. */
  readonly stale: Map<string, unknown[]>
  readonly stubborn: Set<string | undefined>
  refusals: EarlyRefusal[]
  /** The most writes of a chain that may go as one group. */
  chainLength: number
  /** Something has changed that another pass can act on. */
  isStirred: boolean
}

/** Set by `syncStateOf`'s module, so that an app which cannot ask why a record waits stores no reason. */
export const holdKeeper: { store?(ledger: Ledger, holds: Pushing['holds']): Promise<void> } = {}
