import { timeOf } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { CONFLICTS, HIDDEN, REJECTIONS } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'

const DAY = 86_400_000

/** How long a deleted record can be restored, and an old id leads to the new one. */
const KEPT_FOR = 30 * DAY

/**
 * Once a day, with or without a remote, removes the old hidden rows that have nothing to send. To
 * make room it removes them all, now.
 */
export async function prune(draft: Draft, isMakingRoom: boolean | undefined): Promise<void> {
  const now = draft.source.now()
  if (!isMakingRoom && Math.abs(now - (draft.state.purgedAt ?? 0)) < DAY) return
  const listed = JSON.stringify([await scanAll(draft, CONFLICTS), await scanAll(draft, REJECTIONS)])
  const { schema, remote } = draft.source
  for (const model of schema.models.keys()) {
    for (const row of await scanAll(draft, model, { index: HIDDEN })) {
      const { id, movedTo, unsent, uncreated, deletedAt = timeOf(row.stamp) } = row
      const isOld = deletedAt < now - KEPT_FOR
      // The delete of an exported create waits for a remote, and there may never be one.
      const isDone = !unsent || (!remote && uncreated && !unsent.sent)
      // A listed value may refer to an old id, or to a record that the remote never had.
      const isNeeded = (movedTo || uncreated) && listed.includes(id)
      if ((isOld || (isMakingRoom && !movedTo)) && isDone && !isNeeded)
        draft.put(model, row, undefined)
    }
  }
  draft.state = { ...draft.state, purgedAt: now }
}
