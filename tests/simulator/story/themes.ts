import type { ModelPlan, Trait } from './story.ts'

/** What users may do besides inserting, editing and syncing, and how often. */
export const RARER_MOVES = {
  delete: 3,
  restore: 2.5,
  transaction: 2.5,
  transfer: 1.5,
  burst: 0.7,
  twins: 0.5,
  replace: 1.5,
  rival: 2,
  regroup: 1,
  link: 1.5,
  discard: 2,
  reapply: 2,
  dismiss: 0.3,
  restart: 1,
  copy: 0.7,
  outsider: 1.5,
  lock: 1.5,
}

export type Move = keyof typeof RARER_MOVES | 'insert' | 'edit' | 'sync' | 'membership' | 'release'

/**
 * A fault needs several rare things at once. A theme makes related ones common in one story, and
 * whatever it does not name keeps its usual chance.
 */
export interface Theme {
  readonly weight: { readonly rest: number; readonly server: number }
  readonly moves?: Partial<Record<Move, number>>
  readonly traits?: Partial<Record<Trait, number>>
  readonly ids?: Partial<Record<ModelPlan['ids'], number>>
  /** The chance of a field, by its name. */
  readonly fields?: Readonly<Record<string, number>>
  readonly modelCounts?: readonly number[]
  readonly mishapRates?: readonly number[]
  readonly hasReleases?: true
}

export const THEMES: Readonly<Record<string, Theme>> = {
  anything: { weight: { rest: 3, server: 3 } },
  'one key, several lives': {
    weight: { rest: 2, server: 2 },
    moves: { rival: 6, delete: 5, replace: 2, edit: 3, insert: 1 },
    ids: { chosen: 10, composite: 10 },
    modelCounts: [1, 1, 2],
  },
  'related records': {
    weight: { rest: 4, server: 1.5 },
    moves: { link: 6, regroup: 2, delete: 4, restore: 3, lock: 2, insert: 4, edit: 2 },
    ids: { assigned: 8, composite: 4 },
    fields: { parent: 0.95, link: 0.7 },
    modelCounts: [2, 3],
  },
  'writes in doubt': {
    weight: { rest: 2.5, server: 2.5 },
    moves: { edit: 10, sync: 10, discard: 2, lock: 1.5, outsider: 1.5, twins: 1.5, insert: 1.5 },
    traits: { 'conditional writes': 0.7, 'users reapply': 0.6 },
    fields: { votes: 0.5, names: 0.5, note: 0.1, size: 0.05, tags: 0.1, link: 0.1, items: 0 },
    modelCounts: [1],
    mishapRates: [0.6, 0.85],
  },
  sharing: {
    weight: { rest: 0, server: 2 },
    moves: { membership: 3, rival: 2, delete: 2, copy: 0.7 },
    traits: { 'two users': 1 },
    modelCounts: [1, 1, 2],
  },
  'large steps': {
    weight: { rest: 0, server: 1 },
    moves: { transaction: 6, burst: 1.5, transfer: 2, delete: 2, insert: 4 },
    traits: { 'low write limit': 1 },
  },
  releases: {
    weight: { rest: 1.5, server: 2 },
    moves: { release: 3, edit: 10 },
    fields: { state: 0.8, size: 0.05, tags: 0.1, link: 0.2 },
    modelCounts: [1, 1, 2],
    hasReleases: true,
  },
}
