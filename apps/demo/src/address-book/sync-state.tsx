import type { SyncState as State } from 'fieldwise'
import { useRecord, useSyncState } from 'fieldwise/react'
import type { ReactNode } from 'react'
import { collectionOf } from './collections.ts'
import type { AddressBook } from './device.ts'
import { FORMS, type Selection } from './forms.ts'

const WORDS: Record<State['state'], string> = {
  synced: 'has nothing to send.',
  unsent: 'has changes to send.',
  sending: 'is on its way.',
  waiting: 'is waiting',
  failing: 'could not be sent, and will be tried again.',
  rejected: 'was refused.',
}

interface Props {
  readonly db: AddressBook
  readonly selection: Selection
}

/** Says how far the shown record's changes have come, and why they are held up. */
export function SyncState({ db, selection: { model, id } }: Props): ReactNode {
  const current = useSyncState(collectionOf(db, model), id)
  if (!current) return <p className="sync-state" />
  const { state, waitingFor, error } = current
  return (
    <p className="sync-state" data-state={state}>
      This {FORMS[model].noun} {WORDS[state]}
      {waitingFor && <Awaited db={db} selection={waitingFor as Selection} />} {error?.message}
    </p>
  )
}

function Awaited({ db, selection: { model, id } }: Props): ReactNode {
  const { data: record } = useRecord(collectionOf(db, model), id)
  return ` for ${record?.name ?? `a deleted ${FORMS[model].noun}`}.`
}
