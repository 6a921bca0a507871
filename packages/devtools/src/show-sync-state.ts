import type { SyncState } from '@fieldwise/client'
import { badge, type Child, element } from './element.ts'
import { showStamp } from './show-value.ts'
import type { ViewContext } from './view.ts'

const TONES = {
  synced: 'good',
  unsent: 'unsent',
  sending: 'unsent',
  waiting: 'unsent',
  failing: 'bad',
  rejected: 'bad',
} as const satisfies Record<SyncState['state'], string>

export function stateBadge(state: SyncState['state']): Node {
  return badge(TONES[state], state)
}

/** A record's state, with what it waits for or why it fails. */
export function showSyncState(
  { state, waitingFor, error, since }: SyncState,
  linkTo: ViewContext['linkTo'],
): Child {
  return element(
    'div',
    { class: 'state', role: 'group', 'aria-label': 'Sync state' },
    stateBadge(state),
    waitingFor && [' for ', linkTo(waitingFor)],
    since && [' since ', showStamp(since)],
    error && element('div', {}, error.message),
  )
}
