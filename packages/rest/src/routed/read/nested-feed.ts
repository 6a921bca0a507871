import {
  heldReferrers,
  type PullPage,
  type PullRequest,
  type RemoteCall,
  type RemoteRecord,
  type Unreadable,
} from '@fieldwise/client'
import type { Values } from '@fieldwise/core'
import type { QueryParams } from '../../config/dialect.ts'
import { type Habits, recallHabits } from '../../formats/habits.ts'
import { concurrently } from '../../read/concurrently.ts'
import { HOUR, toJson } from '../../read/feed.ts'
import { isDenial } from '../config/login.ts'
import { filterOf, parentOf, type RoutedResource } from '../config/resource.ts'
import { recallSeen } from '../config/seen.ts'
import { currentRecords } from './lookup.ts'
import { pageOf } from './omitted.ts'
import { dueParents, type Parents } from './parents.ts'
import { walk } from './record.ts'

const CURSOR_VERSION = 'nested-1'
const PARENTS_PER_PAGE = 100

interface Cursor {
  readonly version: string
  readonly habits?: Habits
  /** The filter. Nothing below holds for another. */
  readonly share: string
  /** Whether any parent's list has ever answered. Until one has, a 404 may be a wrong route. */
  readonly isProved?: boolean | undefined
  readonly listedAt?: number | undefined
  /** Parents that changed at or after this time are asked again. */
  readonly since?: number | undefined
  readonly pass?: Pass | undefined
}

/** A pull that has more parents to ask. */
interface Pass {
  /** It asks every parent. */
  readonly isListing: boolean
  /** The id of the last parent that is done. */
  readonly after: string
  /** The cursor's `since` once this pass ends. */
  readonly since: number
  /** The parents and the records so far. */
  readonly asked: number
  readonly count: number
}

/** Pulls a model that is listed under each of its parents. */
export class NestedFeed {
  readonly #resource: RoutedResource
  #known: Parents['stamps'] | undefined
  /** What the last page left for the next: the parents still to ask, or the error that cut it short. */
  #rest: { readonly after: string; readonly parents: Parents; readonly error: unknown } | undefined
  #isProved: boolean | undefined

  constructor(resource: RoutedResource) {
    this.#resource = resource
  }

  async pull(request: PullRequest, call: RemoteCall): Promise<PullPage> {
    const resource = this.#resource
    const { model, habits } = resource
    const parent = resource.routing.parent ?? ''
    const holder = parentOf(resource) as RoutedResource
    const filter = await filterOf(resource)
    const share = JSON.stringify(filter)
    const given = request.cursor as Cursor | undefined
    const isValid = given?.version === CURSOR_VERSION && given.share === share && !request.full
    const cursor: Cursor = isValid ? given : { version: CURSOR_VERSION, share }
    const { pass } = cursor
    const rest = this.#rest?.after === pass?.after ? this.#rest : undefined
    this.#rest = undefined
    if (rest?.error) throw rest.error
    if (!rest && given?.habits) recallHabits(habits, given.habits)
    recallSeen(habits, given)
    this.#isProved ||= given?.isProved

    const isListing =
      pass?.isListing ??
      !(
        holder.updatedAt &&
        Math.abs(call.now() - (cursor.listedAt ?? Number.NaN)) <
          (resource.options.reconcileEvery ?? HOUR)
      )
    const from = isListing ? -Infinity : (cursor.since ?? 0)
    const parents =
      rest?.parents ??
      (await dueParents(holder.model.name, from, this.#known, pass?.after ?? '', call))
    const { due, stamps } = parents
    const lists: (RemoteRecord | Unreadable)[][] = []
    const denials: unknown[] = []
    const error = await concurrently(
      [...due.slice(0, PARENTS_PER_PAGE).entries()],
      resource.concurrency,
      async ([index, values]) => {
        const id = `${values.id}`
        const rows = stamps.has(id)
          ? await this.#list({ ...values, [parent]: id }, filter, denials, call)
          : []
        const shown = new Set<unknown>(rows.map((record) => record.id))
        // A listing leaves it to the client to notice what is missing.
        const held = isListing ? [] : await heldReferrers(call, model.name, parent, id)
        const missing = held.filter((child) => !shown.has(child))
        lists[index] = [...rows, ...(await currentRecords(resource, missing, call))]
      },
    ).then(
      () => undefined,
      (cause: unknown) => cause,
    )

    // Under a rate limit, only storing what has come lets a pass end.
    let done = 0
    while (lists[done]) done++
    if (error && done === 0) throw error
    const page = await pageOf(resource, lists.slice(0, done).flat(), call)
    const after = `${due.splice(0, done).at(-1)?.id}`
    const more = due.length > 0
    if (denials[0] && !this.#isProved && !more) throw denials[0]
    if (more) this.#rest = { after, parents, error }
    else this.#known = stamps

    const since = pass?.since ?? parents.since
    const asked = (pass?.asked ?? 0) + done
    const count = (pass?.count ?? 0) + page.records.length
    const next = more
      ? { pass: { isListing, after, since, asked, count } }
      : { pass: undefined, since, listedAt: isListing ? call.now() : cursor.listedAt }
    return {
      ...page,
      more,
      cursor: toJson({ ...cursor, ...next, isProved: this.#isProved, habits }),
      // An estimate, from the parents so far.
      total: Math.round(count * (1 + due.length / (asked || 1))),
      startsListing: isListing && !pass,
      endsListing:
        isListing && !more
          ? { models: [model.name], absent: share === '{}' ? 'read' : 'drop' }
          : undefined,
    }
  }

  /** A parent that is gone, or that denies this list, has no records to show. */
  async #list(
    record: Values,
    filter: QueryParams,
    denials: unknown[],
    call: RemoteCall,
  ): Promise<(RemoteRecord | Unreadable)[]> {
    try {
      const rows = await walk(this.#resource, record, [filter], call)
      this.#isProved = true
      return rows.map((found) => found.record)
    } catch (error) {
      if (isDenial(error)) denials.push(error)
      else await this.#resource.routing.explain(record, error, call)
      return []
    }
  }
}
