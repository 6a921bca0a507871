import type { RemoteKind } from '../../../packages/testing/src/simulator/story.ts'

/** One history, as plain data. Any step, field or trait can be left out and the rest still plays. */
export interface Story {
  /** Decides ids and the order of simultaneous requests. */
  readonly seed: number
  readonly remote: RemoteKind
  readonly traits: readonly Trait[]
  readonly models: readonly ModelPlan[]
  /** The release that a device starts with, unless that is the latest. */
  readonly releases: Readonly<Record<string, Release>>
  readonly steps: readonly Step[]
}

export type Trait =
  | 'soft deletes'
  | 'changed-since filter'
  | 'small pages'
  | 'idempotency keys'
  | 'conditional writes'
  | 'empty replies'
  | 'low write limit'
  /** Device B belongs to another user than the rest. */
  | 'two users'
  /** `title` has a sort key and a derived field, whose functions release 2 changes. */
  | 'functions'
  | 'migration'
  /** Once the faults end, users correct and reapply what is still refused. */
  | 'users mend'
  /** Once the faults end, users reapply every conflict and refused update. */
  | 'users reapply'

/** 2 adds fields and a choice to 1, and 3 renames a field by a migration. */
export type Release = 1 | 2 | 3

export interface ModelPlan {
  readonly name: string
  readonly ids: 'made' | 'assigned' | 'chosen' | 'composite'
  readonly fields: readonly FieldPlan[]
}

export interface FieldPlan {
  readonly name: string
  readonly kind: FieldKind
  /** Texts and single references are required unless they say otherwise. */
  readonly presence?: 'optional' | 'default'
  readonly since?: 2
  readonly isKey?: true
  /** A choice that a function checks, so that the stored schema does not show its widening. */
  readonly isCustom?: true
  readonly targets?: readonly string[]
  readonly onDelete?: 'cascade' | 'setNull' | 'restrict'
  readonly deleteOrphans?: true
  /** What the REST API does with a row when the one that it refers to is deleted. */
  readonly foreignKey?: 'cascade' | 'setNull' | 'restrict'
}

export type FieldKind =
  'text' | 'unique' | 'choice' | 'counter' | 'set' | 'map' | 'counters' | 'groups' | 'ref' | 'refs'

export type Step =
  | (OnDevice & DeviceStep)
  /** Somebody who does not use Fieldwise writes to the remote. */
  | { readonly type: 'remote-write'; readonly write: Write }
  /** From now on the remote refuses, or again accepts, every write of this record. */
  | { readonly type: 'lock' | 'unlock'; readonly record: string }
  | { readonly type: 'join' | 'leave'; readonly user: string; readonly group: string }
  /** A request that its sender gave up on, or a copy of one, arrives. */
  | { readonly type: 'stray' }

export interface OnDevice {
  readonly device: string
  readonly inSecondTab?: true
}

export type DeviceStep =
  /** Several writes make a transaction. */
  | { readonly type: 'write'; readonly writes: readonly Write[] }
  | { readonly type: 'sync'; readonly mishaps: readonly Mishap[] }
  | { readonly type: 'resume' | 'restart' }
  | { readonly type: 'discard'; readonly record: string; readonly field?: string }
  | { readonly type: 'reapply' | 'dismiss'; readonly pick: number }
  | { readonly type: 'open'; readonly release: Release }
  /** Tries release 3 with the source of its migration misspelt, and goes back. */
  | { readonly type: 'misspell' }
  /** Exports, and imports into an empty storage: that of a new device `to`, or its own next one. */
  | { readonly type: 'copy'; readonly to?: string; readonly beforeLogin: boolean }

export type Value = string | number | null | readonly string[] | { readonly [key: string]: Value }

/** `record` and the values of references are labels, which stay the same under every id. */
export type Write = { readonly record: string } & (
  | { readonly type: 'insert'; readonly values: Readonly<Record<string, Value>> }
  | { readonly type: 'delete' | 'restore' }
  | ({ readonly type: 'set'; readonly value: string | null } & Place)
  | ({ readonly type: 'add'; readonly amount: number } & Place)
  | { readonly type: 'include' | 'exclude'; readonly field: string; readonly element: string }
)

interface Place {
  readonly field: string
  readonly key?: string
}

/** What befalls a sync's `nth` reading or writing request, counted from 0. */
export interface Mishap {
  readonly on: 'read' | 'write'
  readonly nth: number
  readonly fate: Fate
}

export type Fate =
  | 'is lost'
  | 'loses its reply'
  | 'is held'
  | 'has its reply held'
  | 'gets a 500'
  | 'is handled but gets a 502'
  | 'is handled, and the app is killed'
  | 'arrives while its user is in no group'
  | 'arrives twice'
  | 'fails but arrives later'

/** Every remote refuses a text that starts so. */
export const INVALID = 'bad'
/** The value of every field that has a default. */
export const DEFAULT = 'plain'
/** The choice that release 1 cannot read. */
export const NEW_CHOICE = 'blocked'
export const WRITE_LIMIT = 3
export const PAGE_SIZE = 2
export const GROUPS = ['red', 'blue'] as const
/** Ends the label of a record that differs from another only in one optional field. */
export const TWIN = "'"

/** A label starts with its model's name in the singular. */
export function modelOf(label: string): string {
  return `${/^[a-z]+/.exec(label)?.[0]}s`
}

export function planOf(story: Story, label: string): ModelPlan | undefined {
  const name = modelOf(label)
  return story.models.find((model) => model.name === name)
}

export function userOf(story: Story, device: string): string {
  return device.startsWith('B') && story.traits.includes('two users') ? 'bob' : 'ann'
}

export function latestRelease(story: Story): Release {
  return story.traits.includes('migration') ? 3 : 2
}
