import { type FieldwiseError, isEqual, type Json } from '@fieldwise/core'
import { ignore } from '../../engine/gate.ts'
import type { Draft } from '../../records/draft.ts'
import { withoutUndefined } from '../../records/objects.ts'
import type { FeedState } from '../../records/state.ts'
import type { PullPage } from '../../remote/remote.ts'
import { endsSync, type SyncRun } from '../sync-run.ts'
import { endListing, holdsSynced, type Seen } from './listing.ts'
import { readAgain } from './read-again.ts'
import { type Arrival, takeIn } from './take-in.ts'

const FEEDS_AT_ONCE = 4

/** An API without paging sends everything at once; one commit of it all would stall the page. */
const RECORDS_PER_COMMIT = 1000

/** Decoding and storing this many records, with code that is not yet optimised, can stall the page. */
const MANY_RECORDS = 250

/** What each unfinished listing has shown up to `cursor`. It outlives a sync, but not the tab. */
export type Listings = Map<string, { readonly seen: Seen; cursor: Json | undefined }>

/** Pulls every feed to its end. A failure of one model's feed holds up that model alone. */
export async function pull(run: SyncRun, listings: Listings, full: boolean): Promise<void> {
  const { engine, remote } = run
  const waiting = [...remote.feeds]
  const totals = new Map<string, { done: number; total: number | undefined }>()
  const failures: unknown[] = []
  const pulls = new Map<string | undefined, Promise<void>>()

  function showProgress(feed: string, page: PullPage): void {
    const done = (totals.get(feed)?.done ?? 0) + page.records.length
    totals.set(feed, { done, total: page.more ? (page.total ?? totals.get(feed)?.total) : done })
    const progress = { phase: 'pull' as const, done: 0, total: 0 as number | null }
    for (const { done, total } of totals.values()) {
      progress.done += done
      progress.total =
        total === undefined || progress.total === null
          ? null
          : progress.total + Math.max(total, done)
    }
    if (progress.done > 0) engine.setStatus({ progress })
    engine.log({ type: 'page', feed, records: page.records.length })
  }

  async function work(): Promise<void> {
    for (
      let feed = waiting.shift();
      feed !== undefined && failures.length === 0;
      feed = waiting.shift()
    ) {
      const name = feed
      try {
        const before = pulls.get(remote.feedBefore?.(name))
        const start = (): Promise<void> =>
          pullFeed(run, name, listings, full, (page) => showProgress(name, page))
        pulls.set(name, before?.then(() => readAgain(run)).then(start) ?? start())
        await pulls.get(name)
      } catch (error) {
        if (endsSync(error) || !engine.schema.models.has(name)) failures.push(error)
        else run.unread.set(name, error as FieldwiseError)
      }
    }
  }

  await Promise.all(Array.from({ length: FEEDS_AT_ONCE }, work))
  if (failures.length > 0) throw failures[0]
}

async function pullFeed(
  run: SyncRun,
  feed: string,
  listings: Listings,
  full: boolean,
  onStored: (page: PullPage) => void,
): Promise<void> {
  const { remote, call, engine } = run
  const { feeds, marks } = engine.store.state
  const stored = feeds[feed]
  let { cursor, listing } = stored ?? {}
  if (listing !== 'running' || !isEqual(listings.get(feed)?.cursor, cursor)) listings.delete(feed)
  // What a cut-off listing had shown is forgotten, so it starts again. A first one just goes on.
  const isBroken = listing !== undefined && listing !== 'first' && !listings.has(feed)
  let next = run.ask(remote.pull({ feed, cursor, full: full || isBroken, marks }, call))

  for (let isFirstPage = true; ; isFirstPage = false) {
    const page = await next
    if (page.more) {
      // The next page travels while this one is stored.
      next = run.ask(remote.pull({ feed, cursor: page.cursor, full: false }, call))
      next.catch(ignore)
    }
    // A trip to the storage ends the task. Unlike a timer, it is not slowed in a hidden tab.
    if (isFirstPage && page.records.length >= MANY_RECORDS) await engine.store.refresh()
    if (page.startsListing) {
      const isFirst = stored === undefined && isFirstPage && !(await holdsSynced(run, feed))
      listing = isFirst ? 'first' : 'running'
      if (listing === 'running') listings.set(feed, { seen: new Map(), cursor })
    }
    const arrivals: readonly Arrival[] = page.unreadable
      ? [...page.records, ...page.unreadable]
      : page.records
    const running = listings.get(feed)
    if (page.endsListing) listing = running ? 'ended' : undefined
    const state = withoutUndefined<FeedState>({ cursor: page.cursor, listing })
    await storePage(run, arrivals, (draft) => {
      moveCursor(draft, feed, state)
      if (isFirstPage && marks) draft.state = withoutUndefined({ ...draft.state, marks: undefined })
    })
    cursor = page.cursor
    onStored(page)

    if (running) {
      running.cursor = cursor
      for (const { model, id } of arrivals) {
        if (id !== undefined)
          running.seen.set(model, (running.seen.get(model) ?? new Set<string>()).add(id))
      }
      if (page.endsListing) {
        listings.delete(feed)
        await endListing(run, page.endsListing, running.seen)
        listing = undefined
        await run.write(async ({ draft }) => moveCursor(draft, feed, { cursor: page.cursor }))
      }
    }
    if (!page.more) return
  }
}

/** The cursor moves with the page's last records. A remote that merges pages by transaction. */
async function storePage(
  run: SyncRun,
  arrivals: readonly Arrival[],
  finish: (draft: Draft) => void,
): Promise<void> {
  const { recordsPerCommit = RECORDS_PER_COMMIT } = run.engine.options.storage
  const size = run.strategy.isExact ? Number.POSITIVE_INFINITY : Math.max(1, recordsPerCommit)
  for (let start = 0; start === 0 || start < arrivals.length; start += size) {
    await run.write(async (ledger) => {
      await takeIn(run, ledger, arrivals.slice(start, start + size), false)
      if (start + size >= arrivals.length) finish(ledger.draft)
    })
  }
}

function moveCursor(draft: Draft, feed: string, state: FeedState): void {
  const { feeds } = draft.state
  if (!isEqual(feeds[feed], state))
    draft.state = { ...draft.state, feeds: { ...feeds, [feed]: state } }
}
