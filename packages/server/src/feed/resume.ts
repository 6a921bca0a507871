import type { Viewer } from '../access/viewer.ts'
import type { PullMessage } from '../protocol/messages.ts'
import { type Cursor, membershipOf, parseCursor, parseMark, tagOf } from './cursor.ts'
import type { Snapshot } from './snapshot.ts'

/**
 * The message's cursor, if reading on from it brings the device to exactly what its user may see.
 * Otherwise the device needs a listing.
 */
export async function resumableCursor(
  snapshot: Snapshot,
  viewer: Viewer,
  message: PullMessage,
): Promise<Cursor | undefined> {
  const { store, state } = snapshot
  const cursor = parseCursor(message.cursor ?? '')
  if (cursor?.view !== store.view) return undefined

  const tags = viewer.audiences.map(tagOf)
  const unclaimed = new Set(tags)
  const known = cursor.positions.flatMap((position) => position.tags)
  const hasLeftGroup = !known.every((tag) => unclaimed.delete(tag))
  const hasMissedPurge = cursor.positions.some((at) => Math.max(at.after, at.since) < state.purged)
  if (hasLeftGroup || hasMissedPurge) return undefined

  const commits = [cursor.commit]
  if (message.marks?.length) {
    const membership = membershipOf(known)
    for (const mark of message.marks.map(parseMark)) {
      // A push under other groups brought or took records that the cursor knows nothing of.
      if (mark?.membership !== membership) return undefined
      commits.push(mark.commit)
    }
  }
  return (await snapshot.hasCommits(commits)) ? cursor : undefined
}
