import { FieldwiseError } from '@fieldwise/core'
import { refuse } from '../arguments.ts'
import { freeName, singular } from '../description/names.ts'
import { MAX_COLUMNS } from '../live/sample.ts'
import { literal } from '../print/source-text.ts'
import type { Collection } from './collections.ts'
import { type Placeholder, patternOf, placeholdersOf, wordOf } from './document/paths.ts'
import { keyOf } from './keys.ts'
import { changedSinceParam, defaultFilters, pagingDoubt, pagingOf } from './list-parameters.ts'
import { type Fixed, holderOf, type Plan, queryFor } from './plan.ts'

/** The compiler's work grows with every model, and every model costs a request in each sync. */
export const MAX_MODELS = 300

export interface Wishes {
  /** Paths. With none, every collection that can be a model is one. */
  readonly only: readonly string[]
  readonly fixed: Fixed
  /** Columns by model name or path. */
  readonly keys: ReadonlyMap<string, string>
  /** Whether the live API will be asked for what the document leaves out. */
  readonly isTried: boolean
}

export interface Selection {
  /** Parents come before their children. */
  readonly plans: readonly Plan[]
  /** The collections that cannot be models, each with the reason. */
  readonly leftOut: ReadonlyMap<Collection, string>
}

export const NO_KEY = 'nothing in its records is known to identify them; --key names the field'

export function choose(all: readonly Collection[], wishes: Wishes): Selection {
  const picked = wishes.only.length > 0 ? new Set(wishes.only.map((path) => pick(all, path))) : all
  // One whose records have a shallower route goes first, since others may lie below that route.
  const depthOf = ({ path, operations, recordPatterns }: Collection): number =>
    placeholdersOf(operations.create?.path ?? path).length -
    (recordPatterns.some((each) => !each.startsWith(patternOf(path))) ? 0.5 : 0)
  const owners = new Map<string, Plan>()
  const plans = new Map<Collection, Plan>()
  const leftOut = new Map<Collection, string>()

  for (const collection of [...picked].sort((a, b) => depthOf(a) - depthOf(b))) {
    const plan = planOf(collection, owners, wishes)
    const problem = problemOf(plan, wishes)
    if (problem) {
      leftOut.set(collection, problem)
      continue
    }
    // Two lists may lead to the same records. The one that can make them serves for both.
    const twin = collection.recordPatterns.map((each) => owners.get(each)).find(Boolean)
    const isBetter = twin && !twin.collection.operations.create && collection.operations.create
    const [kept, dropped] = isBetter ? [plan, twin] : [twin ?? plan, twin && plan]
    if (dropped) {
      plans.delete(dropped.collection)
      leftOut.set(dropped.collection, `it has the same records as ${kept.collection.path}`)
    }
    plans.set(kept.collection, kept)
    for (const pattern of [
      ...kept.collection.recordPatterns,
      `${patternOf(kept.collection.path)}/{}`,
    ]) {
      owners.set(pattern, kept)
    }
  }
  const chosen = [...plans.values()]
  giveNames(chosen)
  giveKeys(chosen, wishes.keys)
  for (const { key, collection } of chosen)
    if (!key && !wishes.isTried) leftOut.set(collection, NO_KEY)
  return withoutOrphans({ plans: chosen, leftOut })
}

/** Leaves out what lies below a collection that is left out. */
export function withoutOrphans({ plans, leftOut }: Selection): Selection {
  const kept = new Set<Plan>()
  const more = new Map(leftOut)
  for (const plan of plans.filter(({ collection }) => !leftOut.has(collection))) {
    if (!plan.parent || kept.has(plan.parent)) kept.add(plan)
    else more.set(plan.collection, 'its parent is left out')
  }
  return { plans: [...kept], leftOut: more }
}

/** A list below a parent whose key is a guess may fail, or be another parent's. */
export function withoutGuessedParents({ plans, leftOut }: Selection): Selection {
  const more = new Map(leftOut)
  for (const { collection, parent, isNested } of plans) {
    if (isNested && parent?.key?.doubt) more.set(collection, 'the key of its parent is in doubt')
  }
  return withoutOrphans({ plans, leftOut: more })
}

export function checkSize({ plans }: Selection): void {
  if (plans.length <= MAX_MODELS) return
  const message = `The document gives ${plans.length} models, and a module takes at most ${MAX_MODELS}. Pick some with --only; --list shows them.`
  throw new FieldwiseError('limit', message)
}

function pick(all: readonly Collection[], path: string): Collection {
  const wanted = patternOf(path.startsWith('/') ? path : `/${path}`)
  const found = all.find((each) => patternOf(each.path) === wanted)
  if (found) return found
  const alike = all.filter(({ word }) => word === wordOf(wanted)).map((each) => each.path)
  const hint = alike.length > 0 ? ` It has ${literal(alike.slice(0, 5))}.` : ''
  return refuse(`The document has no collection at ${literal(path)}.${hint} --list shows them all.`)
}

function planOf(
  collection: Collection,
  owners: ReadonlyMap<string, Plan>,
  { fixed }: Wishes,
): Plan {
  const { list, create } = collection.operations
  const open = (path: string): Placeholder | undefined =>
    placeholdersOf(path).findLast(({ name }) => !fixed.params.has(name))
  const inList = open(list.path)
  const parent = owners.get((inList ?? open(create?.path ?? ''))?.prefix ?? '')
  const paging = pagingOf(collection)
  const { query, kept } = defaultFilters(list)
  const isPostgrest = collection.flavour === 'postgrest'
  const unfixed = kept.filter((each) => !fixed.params.has(each.replace(/=.*/s, '')))
  const doubts = [
    pagingDoubt(collection, paging) ?? [],
    unfixed.map((each) => `How to list the records that the default ${each} hides`),
  ]
  return {
    collection,
    fixed,
    parent,
    isNested: inList !== undefined,
    name: '',
    row: collection.row,
    key: keyOf(collection, collection.row),
    wrapping: collection.wrapping,
    paging: isPostgrest ? undefined : paging,
    listQuery: isPostgrest ? {} : query,
    sinceParam: changedSinceParam(list),
    rows: [],
    doubts: isPostgrest ? [] : doubts.flat(),
  }
}

function problemOf(plan: Plan, { only, isTried, keys }: Wishes): string | undefined {
  const { collection, fixed, paging, listQuery, row } = plan
  const { list } = collection.operations
  const supplied = [
    ...Object.keys(listQuery),
    paging && 'param' in paging && paging.param,
    paging?.sizeParam,
  ]
  const missing = [
    ...placeholdersOf(list.path).flatMap((each) =>
      holderOf(plan, each) === undefined ? each.name : [],
    ),
    ...queryFor(list, fixed).missing.filter((name) => !supplied.includes(name)),
  ]
  if (collection.isView && (plan.isNested || only.length === 0))
    return 'it shows records that live at another path'
  if (missing.length > 0) {
    const flags = missing.slice(0, 9).map((name) => `--param ${name}=…`)
    return `it needs ${flags.join(' ')}${plan.isNested ? ', or its parent as a model' : ''}`
  }
  if (row.properties.size > MAX_COLUMNS) return `its records have over ${MAX_COLUMNS} fields`
  if (row.properties.size === 0)
    return isTried ? undefined : 'the document does not describe its records; --try reads them'
  const isNamed = keys.has(collection.path) || keys.has(freeName(collection.word))
  return plan.key || isNamed || (isTried && collection.operations.read) ? undefined : NO_KEY
}

/** A model takes the last word of its path. Of several with one word, the later add their parent's. */
function giveNames(plans: readonly Plan[]): void {
  const taken = new Set<string>()
  for (const plan of plans) {
    const { path, word } = plan.collection
    const words = patternOf(path)
      .split('/')
      .filter((each) => each && !each.includes('{'))
    const longer = `${singular(words.at(-2) ?? '')} ${word}`
    plan.name = freeName(taken.has(freeName(word)) ? longer : word, (each) => taken.has(each))
    taken.add(plan.name)
  }
}

function giveKeys(plans: readonly Plan[], keys: ReadonlyMap<string, string>): void {
  for (const [name, column] of keys) {
    const plan = plans.find((each) => each.name === name || each.collection.path === name)
    if (!plan)
      refuse(
        `--key names ${literal(name)}, but the models are ${literal(plans.slice(0, 20).map((each) => each.name))}.`,
      )
    const columns = [...plan.row.properties.keys()]
    if (columns.length > 0 && !columns.includes(column)) {
      refuse(
        `--key gives ${literal(column)}, but ${plan.name} have ${literal(columns.slice(0, 40))}.`,
      )
    }
    plan.key = { columns: [column] }
  }
}
