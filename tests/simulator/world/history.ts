import { GROUPS, type Release, type Write } from '../story/story.ts'

/**
 * A record's values, cut into the smallest parts that merge alone: `title`, `names.a` for a map's
 * key, `tags.v3` for a set's element, `count.100` for how often an amount counted. What is empty or
 * has its default is absent, and a reference holds its target's label.
 */
export type Cells = Readonly<Record<string, Cell>>
export type Cell = string | number | undefined

export interface Shown {
  readonly record: string
  /** `model/id`. */
  readonly address: string
  readonly id: string
  readonly cells: Cells
  /** The address behind each cell that is a reference. */
  readonly links: Readonly<Record<string, string>>
}

/** The records that exist, by address. */
export type View = ReadonlyMap<string, Shown>

/** What a user did, with what the device showed around it. */
export interface Deed {
  readonly type: 'write' | 'reapply' | 'discard'
  readonly device: string
  readonly moment: number
  /** Whatever else changed followed from the schema's rules. */
  readonly write?: Write
  /** All the writes of its step. The deeds of one transaction share this very list. */
  readonly step: readonly Write[]
  /** The record that was discarded or reapplied. */
  readonly record?: string
  /** The one field that was discarded. */
  readonly field?: string | undefined
  readonly before: View
  readonly after: View
}

export interface SyncRun {
  readonly device: string
  readonly startedAt: number
  endedAt: number
  /** No request of it met a mishap, and it ran to its end. */
  isClean: boolean
}

export interface Origin {
  readonly sync: SyncRun
  /** It arrived after its sender had moved on, or for the second time. */
  readonly isStray: boolean
}

/** A record changed on the remote. The changes of one request share their `moment`. */
export interface RemoteChange {
  readonly record: string
  readonly moment: number
  readonly before: Shown | undefined
  readonly after: Shown | undefined
  /** `undefined` for someone on the remote itself. */
  readonly origin: Origin | undefined
  /** The record whose delete made the API's foreign key do this. */
  readonly followsFrom: string | undefined
}

export interface Refusal {
  readonly record: string
  readonly moment: number
  readonly origin: Origin
  readonly cause: 'invalid' | 'locked' | 'taken' | 'missing target' | 'in use'
  /** The record that holds the unique value. */
  readonly holder?: string | undefined
}

/** An entry of `conflicts$` or `rejections$`. */
export interface Entry {
  readonly device: string
  readonly record: string
  readonly type: 'conflict' | 'create' | 'update' | 'delete' | 'restore' | 'pull'
  readonly reason: string
  readonly fields: readonly string[]
  readonly cells: Cells
  /** When its user reapplied or dismissed it. `Infinity` if it is still listed. */
  readonly takenAt: number
}

/** A device once all is quiet. */
export interface Outcome {
  readonly device: string
  readonly release: Release
  readonly view: View
  readonly pending: readonly string[]
  readonly entries: readonly Entry[]
}

export interface Violation {
  /** Names the promise. Shrinking keeps to the same one. */
  readonly rule: string
  readonly detail: string
}

/** What happened in a run, as users and the remote's operator could have seen it from outside. */
export class History {
  readonly deeds: Deed[] = []
  readonly syncs: SyncRun[] = []
  readonly changes: RemoteChange[] = []
  /** States in which the remote held a deleted record. */
  readonly kept: { readonly moment: number; readonly shown: Shown }[] = []
  readonly refusals: Refusal[] = []
  /** What each device showed after each of its steps. */
  readonly views: { readonly device: string; readonly moment: number; readonly view: View }[] = []
  /** The entries that users reapplied or dismissed. */
  readonly taken: Entry[] = []
  readonly exports: { readonly device: string; readonly moment: number }[] = []
  /** Exports after which both devices went on. */
  readonly copies: { readonly from: string; readonly to: string; readonly moment: number }[] = []
  /** Everyone starts in every group. */
  readonly memberships: { user: string; groups: readonly string[]; moment: number }[] = []
  /** What was wrong at once, with no need of hindsight. */
  readonly violations: Violation[] = []
  /** The label behind every address that was ever seen. */
  readonly labels: Map<string, string> = new Map()
  remote: View = new Map()
  /** The true time, in milliseconds. */
  time: number = Date.UTC(2030, 0, 1)
  #moment = 0

  groupsOf(user: string, moment = Infinity): readonly string[] {
    const last = this.memberships.findLast((it) => it.user === user && it.moment <= moment)
    return last?.groups ?? GROUPS
  }

  setGroups(user: string, groups: readonly string[]): void {
    this.memberships.push({ user, groups, moment: this.nextMoment() })
  }

  nextMoment(): number {
    return ++this.#moment
  }
}

/** The author of writes that are made on the remote itself. */
export const OUTSIDER = 'the remote'

export function fieldOf(cell: string): string {
  return cell.split('.', 1)[0] as string
}

export function differences(one: Cells = {}, other: Cells = {}): string[] {
  return Object.keys({ ...one, ...other }).filter((cell) => one[cell] !== other[cell])
}

export function findIn(view: View, record: string): Shown | undefined {
  for (const shown of view.values()) if (shown.record === record) return shown
  return undefined
}
