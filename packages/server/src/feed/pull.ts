import type { RecordAddress } from '@fieldwise/core'
import type { Viewer } from '../access.ts'
import { PAGE_BYTES } from '../limits.ts'
import type { PullMessage, PullReply, ReadMessage, ReadReply } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import { inSnapshot, type Sql } from '../sql/database.ts'
import { loadRecords, readState, type Store } from '../store.ts'
import { type Cursor, formatCursor, markOf, type Position, tagOf } from './cursor.ts'
import { countRecords, readEntries } from './entries.ts'
import { resumableCursor } from './resume.ts'
import { show } from './show.ts'

interface News extends RecordAddress {
  readonly seq: number
  readonly bytes: number
  /** The changed fields as JSON, when the device is known to hold the others. */
  readonly fields: string | null
}

export function pull(store: Store, viewer: Viewer, message: PullMessage): Promise<PullReply> {
  return inSnapshot(store.database, async (db) => {
    const state = await readState(store, db)
    const cursor = await resumableCursor(store, db, state, viewer, message)
    const positions = positionsOf(viewer, cursor, state.head)
    const { page, reached } = await readPage(store, db, viewer, positions, state.head)
    const shown = page.filter((news) => store.tables.has(news.model))
    const records = await loadRecords(store, db, shown)
    const more = reached < state.head
    const isListing = cursor?.isListing ?? true
    // `more` and `cursor` lead, so that a client can ask for the next page before it parses this.
    return {
      more,
      cursor: formatCursor({
        commit: { seq: state.head, token: state.token },
        view: store.view,
        isListing: isListing && more,
        positions: more
          ? positions.map((at) => ({ ...at, after: Math.max(at.after, reached) }))
          : [
              {
                after: reached,
                since: reached,
                isComplete: true,
                tags: viewer.audiences.map(tagOf),
              },
            ],
      }),
      records: shown.map((news) => {
        const fields = message.partial && news.fields ? JSON.parse(news.fields) : undefined
        return show(store, viewer, news, records.get(addressKey(news)), fields)
      }),
      total: !cursor && more ? await countRecords(db, viewer.audiences) : undefined,
      startsListing: !cursor || undefined,
      endsListing: (isListing && !more) || undefined,
    }
  })
}

export function read(store: Store, viewer: Viewer, message: ReadMessage): Promise<ReadReply> {
  return inSnapshot(store.database, async (db) => {
    const { head, token } = await readState(store, db)
    const records = await loadRecords(store, db, message.addresses)
    return {
      records: message.addresses.map((at) => show(store, viewer, at, records.get(addressKey(at)))),
      mark: markOf(viewer, { seq: head, token }),
    }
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
  store: Store,
  db: Sql,
  viewer: Viewer,
  positions: readonly Position[],
  head: number,
): Promise<{ page: News[]; reached: number }> {
  const { pageRecords } = store.limits
  const found: News[] = []
  let reached = head
  for (const position of positions) {
    if (position.after >= head) continue
    const tags = new Set(position.tags)
    const audiences = viewer.audiences.filter((audience) => tags.has(tagOf(audience)))
    const entries = await readEntries(store.database, db, audiences, position, pageRecords)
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
