import type { RecordAddress } from '@fieldwise/core'
import type { Viewer } from '../access/viewer.ts'
import { createBatcher } from '../batcher.ts'
import { PAGE_BYTES } from '../limits.ts'
import type { PullMessage, PullReply, ReadMessage, ReadReply } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import type { Store } from '../store.ts'
import { type Cursor, formatCursor, markOf, type Position, parseCursor, tagOf } from './cursor.ts'
import { countRecords } from './entries.ts'
import { resumableCursor } from './resume.ts'
import { Snapshot } from './snapshot.ts'

/** A pull by a device that has read to the end before, and so probably lacks little. */
interface CatchUp {
  readonly viewer: Viewer
  readonly message: PullMessage
  readonly commit: Cursor['commit']
  readonly after: number
}

/** The audiences from which a snapshot takes no further pull. */
const BATCH_AUDIENCES = 500

interface News extends RecordAddress {
  readonly seq: number
  readonly bytes: number
  /** The changed fields as JSON, when the device is known to hold the others. */
  readonly fields: string | null
}

/** One write wakes all who see it, so their pulls share a snapshot and its few statements. */
export function createPull(
  store: Store,
): (viewer: Viewer, message: PullMessage) => Promise<PullReply> {
  const inBatch = createBatcher<CatchUp, PullReply | undefined>({
    run: (pulls) => Snapshot.take(store, (snapshot) => catchUp(snapshot, pulls)),
    sizeOf: ({ viewer }) => viewer.audiences.length,
    fullAt: BATCH_AUDIENCES,
  })
  return async (viewer, message) => {
    const cursor = parseCursor(message.cursor ?? '')
    const [position, another] = cursor?.positions ?? []
    const isNearEnd =
      cursor && !another && position?.isComplete && position.after === position.since
    const reply =
      isNearEnd &&
      (await inBatch({ viewer, message, commit: cursor.commit, after: position.after }))
    return (
      reply ||
      Snapshot.take(store, async (snapshot) =>
        pull(snapshot, viewer, message, await resumableCursor(snapshot, viewer, message)),
      )
    )
  }
}

/** Gives no reply to a pull that turns out to be large: it is not to hold up the others. */
async function catchUp(
  snapshot: Snapshot,
  pulls: readonly CatchUp[],
): Promise<(PullReply | undefined)[]> {
  if (pulls.length > 1) {
    const audiences = new Set(pulls.flatMap(({ viewer }) => viewer.audiences))
    if (!(await snapshot.loadRecent(audiences, Math.min(...pulls.map(({ after }) => after)))))
      return []
    await snapshot.hasCommits(pulls.map(({ commit }) => commit))
  }
  const replies: (PullReply | undefined)[] = []
  for (const { viewer, message } of pulls) {
    const cursor = await resumableCursor(snapshot, viewer, message)
    const isSmall = cursor?.positions[0]?.tags.length === viewer.audiences.length
    replies.push(isSmall ? await pull(snapshot, viewer, message, cursor) : undefined)
  }
  return replies
}

async function pull(
  snapshot: Snapshot,
  viewer: Viewer,
  { partial, liveOnly = false }: PullMessage,
  cursor: Cursor | undefined,
): Promise<PullReply> {
  const { store, commit } = snapshot
  const positions = positionsOf(viewer, cursor, commit.seq)
  const { page, reached } = await readPage(snapshot, viewer, positions, liveOnly)
  const shown = page.filter((news) => store.tables.has(news.model))
  await snapshot.load(shown)
  const more = reached < commit.seq
  const isListing = cursor?.isListing ?? true
  // `more` and `cursor` lead, so that a client can ask for the next page before it parses this.
  return {
    more,
    cursor: formatCursor({
      commit,
      view: store.view,
      isListing: isListing && more,
      positions: more
        ? positions.map((at) => ({ ...at, after: Math.max(at.after, reached) }))
        : [{ after: reached, since: reached, isComplete: true, tags: viewer.audiences.map(tagOf) }],
    }),
    records: shown.map((news) =>
      snapshot.show(viewer, news, partial && news.fields ? JSON.parse(news.fields) : undefined),
    ),
    total:
      !cursor && more ? await countRecords(snapshot.db, viewer.audiences, liveOnly) : undefined,
    startsListing: !cursor || undefined,
    endsListing: (isListing && !more) || undefined,
  }
}

export function read(store: Store, viewer: Viewer, { addresses }: ReadMessage): Promise<ReadReply> {
  return Snapshot.take(store, async (snapshot) => {
    await snapshot.load(addresses)
    const records = addresses.map((address) => snapshot.show(viewer, address))
    return { records, mark: markOf(viewer, snapshot.commit) }
  })
}

/** Audiences that the cursor does not know are read from their start. */
function positionsOf(
  viewer: Viewer,
  cursor: Cursor | undefined,
  head: number,
): readonly Position[] {
  const positions = cursor?.positions ?? []
  const known = new Set(positions.flatMap((position) => position.tags))
  const tags = viewer.audiences.map(tagOf).filter((tag) => !known.has(tag))
  if (tags.length === 0) return positions
  return [...positions, { after: 0, since: head, isComplete: false, tags }]
}

/** The next changes, each once, and the number up to which none is left out. */
async function readPage(
  snapshot: Snapshot,
  viewer: Viewer,
  positions: readonly Position[],
  liveOnly: boolean,
): Promise<{ page: News[]; reached: number }> {
  const { pageRecords } = snapshot.store.limits
  const { head } = snapshot.state
  const found: News[] = []
  let reached = head
  for (const position of positions) {
    if (position.after >= head) continue
    const tags = new Set(position.tags)
    const audiences = viewer.audiences.filter((audience) => tags.has(tagOf(audience)))
    const entries = await snapshot.entries({ ...position, audiences, liveOnly }, pageRecords)
    reached = Math.min(reached, entries[pageRecords - 1]?.seq ?? head)
    for (const { seq, model, id, bytes, fields, previous, left_at } of entries) {
      const holdsPrevious = position.isComplete && previous !== null && previous <= position.since
      found.push({
        seq,
        model,
        id,
        bytes,
        fields: holdsPrevious && left_at === null ? fields : null,
      })
    }
  }

  const page = new Map<string, News>()
  let bytes = 0
  for (const news of found.sort((a, b) => a.seq - b.seq)) {
    if (news.seq > reached) break
    const key = addressKey(news)
    if (!page.has(key)) bytes += news.bytes
    // Where audiences disagree, the whole record is always right.
    if (page.get(key)?.fields !== null) page.set(key, news)
    if (bytes >= PAGE_BYTES || page.size >= pageRecords) reached = news.seq
  }
  return { page: [...page.values()], reached }
}
