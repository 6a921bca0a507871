import {
  type HttpReply,
  type PullPage,
  type PullRequest,
  type RemoteCall,
  type RemoteRecord,
  timeOfReply,
  type Unreadable,
} from '@fieldwise/client'
import { type Json, SyncError, timeOf } from '@fieldwise/core'
import { decode } from '../codec/decode.ts'
import type { QueryParams } from '../config/dialect.ts'
import type { Resource } from '../config/resource.ts'
import { type Habits, recallHabits } from '../formats/habits.ts'
import {
  changedAt,
  type Newest,
  type PullStart,
  sinceAfter,
  sinceQuery,
  trackNewest,
} from './changed-since.ts'
import { advance, type Place, type Step, startOfList } from './list.ts'
import { send } from './request.ts'
import { type PageTag, revalidate, tagOf } from './unchanged.ts'

const CURSOR_VERSION = 1
/** How many of its own deletes a device remembers, to know a stale list by them. */
const MOST_DELETED = 10_000
export const HOUR = 3_600_000

interface Cursor {
  readonly version: number
  /** The URL of the list's first page, with its filter. Nothing below holds for another. */
  readonly share: string
  readonly habits?: Habits | undefined
  /** Tells the feed whether it wrote this cursor itself, and what it remembers still applies. */
  readonly token?: number | undefined
  /** When the last complete listing ended. */
  readonly listedAt?: number | undefined
  readonly since?: number | undefined
  readonly newest?: Newest | undefined
  readonly run?: Run | undefined
}

/** A pull that has more pages to come: a listing, or the changes since a time. */
interface Run {
  readonly isListing: boolean
  readonly isFiltered: boolean
  readonly place: Place
  readonly start: PullStart
  readonly newest?: Newest | undefined
  /** The record that must turn up among the changes, until it has. */
  readonly witness?: string | undefined
  /** It was cut off once, so its first pages are old. */
  readonly wasResumed?: boolean | undefined
}

/** Pulls one model, a page at a time. */
export class Feed {
  readonly #resource: Resource
  #token: number | undefined
  /** Whether the last page went well and promised more. */
  #isRunning = false
  /** Held in memory only: a tag says nothing of what another tab or an earlier run has written. */
  #tags: PageTag[] | undefined
  #mayRevalidate = true

  constructor(resource: Resource) {
    this.#resource = resource
  }

  async pull(request: PullRequest, call: RemoteCall): Promise<PullPage> {
    const resource = this.#resource
    const given = request.cursor as Cursor | undefined
    const stored = given?.version === CURSOR_VERSION ? given : undefined
    const isOwn = stored !== undefined && stored.token === this.#token
    const continues = isOwn && this.#isRunning && !request.full
    this.#isRunning = false

    if (!isOwn) this.#tags = undefined
    if (!isOwn && stored?.habits) recallHabits(resource.habits, stored.habits)
    if (continues && stored.run) return this.#step(stored, stored.run, call)

    const { filter = {} } = resource.options
    const query = typeof filter === 'function' ? await filter() : filter
    const share = startOfList(resource, [query]).url
    const isSameShare = stored?.share === share && !request.full
    const cursor = isSameShare ? stored : { version: CURSOR_VERSION, share }
    if (cursor.run) {
      this.#tags = undefined
      try {
        return await this.#step(cursor, { ...cursor.run, wasResumed: true }, call)
      } catch (error) {
        if (!mayBeExpired(error)) throw error
      }
    }
    return this.#begin({ ...cursor, run: undefined }, query, call)
  }

  async #begin(cursor: Cursor, filter: QueryParams, call: RemoteCall): Promise<PullPage> {
    const resource = this.#resource
    const { reconcileEvery = HOUR, matches } = resource.options
    const { since, newest, listedAt = Number.NaN } = cursor
    const isRecent = Math.abs(call.now() - listedAt) < reconcileEvery
    const isListing = !isRecent || since === undefined || !resource.dialect.changedSince
    // Changes are asked for without the filter where `matches` can tell those that left it.
    const queries = isListing ? [filter] : [matches ? {} : filter, sinceQuery(resource, since)]
    const place = startOfList(resource, queries)
    const isFiltered = cursor.share !== startOfList(resource, []).url
    const local = call.now()

    const tags = isListing && isRecent && !resource.isTouched ? this.#tags : undefined
    const answer = tags && this.#mayRevalidate ? await revalidate(resource, tags, call) : 'changed'
    if (answer === 'unchanged') return { records: [], more: false, cursor: toJson(cursor) }
    if (isListing) resource.habits.pageSize = 0
    this.#tags = isListing ? [] : undefined
    this.#token = undefined
    resource.isTouched = false
    const reply = typeof answer === 'object' ? answer : await send(resource, place, call)
    if (answer === 'blocked') this.#mayRevalidate = false

    // A clock that was corrected meanwhile, in either direction, only widens the next window.
    const remote = timeOfReply(reply.response) - Math.abs(call.now() - local)
    const expectsWitness = !isListing && newest && since <= timeOf(newest.stamp)
    const witness = expectsWitness && !resource.deleted.has(`${newest.id}`) ? newest.id : undefined
    if (resource.deleted.size > MOST_DELETED) resource.deleted.clear()

    const run = { isListing, isFiltered, place, start: { local, remote: remote || undefined } }
    return this.#step(cursor, { ...run, witness }, call, reply)
  }

  async #step(cursor: Cursor, run: Run, call: RemoteCall, first?: HttpReply): Promise<PullPage> {
    const resource = this.#resource
    const reply = first ?? (await send(resource, run.place, call))
    const step = await advance(resource, run.place, reply, call, !run.isListing)
    this.#tags?.push(tagOf(reply))

    const records: RemoteRecord[] = []
    const unreadable: Unreadable[] = []
    const track = resource.dialect.changedSince && trackNewest(run.newest, call.now())
    let { newest, witness } = run
    for (const row of step.rows) {
      const record = decode(resource, row)
      if ('error' in record) unreadable.push(record)
      else records.push(record)
      if (!track) continue
      const stamp = changedAt(resource, row)
      newest = track(record.id, stamp)
      if (record.id === witness && stamp >= (cursor.newest?.stamp ?? '')) witness = undefined
    }

    const page = { records, unreadable, total: step.total, startsListing: !!first && run.isListing }
    const progress = { ...run, newest, witness }
    if (!step.next) return this.#end(cursor, progress, step, page, call)
    return this.#page(
      { ...cursor, run: { ...progress, place: step.next } },
      { ...page, more: true },
    )
  }

  #end(
    before: Cursor,
    run: Run,
    { hasGap }: Step,
    page: Omit<PullPage, 'cursor' | 'more'>,
    call: RemoteCall,
  ): PullPage {
    const resource = this.#resource
    const { isListing, isFiltered, wasResumed } = run
    let cursor: Cursor = { ...before, run: undefined }
    if (hasGap) this.#tags = undefined
    else {
      const newest = newestAfter(before, run)
      const since = newest && sinceAfter(resource, newest, run.start)
      cursor = { ...cursor, newest, since, listedAt: isListing ? call.now() : before.listedAt }
    }
    const lostWitness = !hasGap && run.witness !== undefined
    if (lostWitness || (hasGap && isListing)) cursor = { ...cursor, listedAt: undefined }

    // Catching up after a resumed first listing would fetch it all again, unless there is a filter.
    const catchesUp = wasResumed && (before.listedAt ?? cursor.since) !== undefined
    const absent = isFiltered && !hasGap ? 'drop' : 'read'
    return this.#page(cursor, {
      ...page,
      more: lostWitness || !!catchesUp,
      endsListing: isListing ? { models: [resource.model.name], absent } : undefined,
    })
  }

  #page(cursor: Cursor, page: Omit<PullPage, 'cursor'>): PullPage {
    this.#token = Math.random()
    this.#isRunning = page.more
    const next = { ...cursor, token: this.#token, habits: this.#resource.habits }
    return { ...page, cursor: toJson(next) }
  }
}

/** Leaves out what is `undefined`, and shares nothing with the habits that go on changing. */
export function toJson(cursor: object): Json {
  return JSON.parse(JSON.stringify(cursor)) as Json
}

/** A record that is seen again keeps the time when it was first seen, from which its age counts. */
function newestAfter({ newest: before }: Cursor, { newest, isListing }: Run): Newest | undefined {
  if (!newest) return isListing || !before ? undefined : { ...before, id: undefined }
  return newest.stamp === before?.stamp ? { ...newest, seenAt: before.seenAt } : newest
}

/** Whether the API may have refused a stored place in its list, so that starting again can help. */
function mayBeExpired(error: unknown): boolean {
  if (!(error instanceof SyncError) || error.code !== 'remote') return false
  const { status = 400, retryAfter } = error
  return status >= 400 && status < 500 && retryAfter === undefined
}
