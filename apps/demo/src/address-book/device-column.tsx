import { type Status, unsentOf } from 'fieldwise'
import { mountInspector } from 'fieldwise/devtools'
import { useLive, useQuery, useStatus } from 'fieldwise/react'
import { type ReactNode, useEffect, useId, useMemo } from 'react'
import { plural, when } from '../format.ts'
import { Icon } from '../icon.tsx'
import { attempt } from '../notice.tsx'
import { singleClick } from '../single-click.ts'
import { collectionOf } from './collections.ts'
import { deleteRecord } from './deleting.ts'
import type { Device } from './device.ts'
import { FORMS, type Selection } from './forms.ts'
import { LostValues } from './lost-values.tsx'
import { RecordForm } from './record-form.tsx'
import { RecordPicker } from './record-picker.tsx'
import { SyncState } from './sync-state.tsx'

interface Props {
  readonly device: Device
  readonly selection: Selection
  readonly select: (selection: Selection) => void
}

export function DeviceColumn({ device, selection, select }: Props): ReactNode {
  const { db, name } = device
  const { model, id } = selection
  const headingId = useId()
  const online = useLive(device.online$, true)
  const status = useStatus(db)
  const failure = useLive(device.failure$, '')
  const canUndo = useLive(device.history.state$)?.canUndo
  const { data: records } = useQuery(collectionOf(db, model), { orderBy: { name: 'asc' } })
  const unsent = useLive(
    useMemo(() => unsentOf(db), [db]),
    [],
  )
  const isEmpty = status.state === 'idle' && status.lastSyncedAt === null

  useEffect(() => mountInspector(db, { name }), [db, name])
  useEffect(() => {
    if (isEmpty) attempt(db.sync())
  }, [db, isEmpty])

  async function add(): Promise<void> {
    const record = await collectionOf(db, model).insert({ name: `New ${FORMS[model].noun}` })
    select({ model, id: record.id })
  }

  return (
    <section className="column device" data-online={online} aria-labelledby={headingId}>
      <header>
        <Icon name={name === 'Laptop' ? 'laptop' : 'phone'} />
        <h2 id={headingId}>{name}</h2>
        <button
          type="button"
          role="switch"
          aria-checked={online}
          onClick={() => device.online$.next(!online)}
        >
          Online
        </button>
        <button
          type="button"
          data-busy={status.state === 'syncing'}
          onClick={() => attempt(db.sync())}
        >
          <Icon name="sync" />
          Sync
        </button>
        <p role="status">
          {describe(status, online, failure)}
          {status.pending > 0 && <strong> · {plural(status.pending, 'record')} unsent</strong>}
        </p>
      </header>
      <RecordPicker
        records={records}
        unsentIds={unsent.filter((entry) => entry.model === model).map((entry) => entry.id)}
        selection={selection}
        select={select}
      />
      <RecordForm key={`${model}/${id}`} device={device} selection={selection} />
      <SyncState db={db} selection={selection} />
      <LostValues db={db} select={select} />
      <div className="actions">
        <button type="button" className="plain" onClick={() => attempt(add())}>
          Add {FORMS[model].noun}
        </button>
        <button
          type="button"
          className="plain"
          disabled={!canUndo}
          onClick={() => attempt(device.history.undo())}
        >
          Undo
        </button>
        <button
          type="button"
          className="plain"
          disabled={!records.some((record) => record.id === id)}
          onClick={singleClick(() => attempt(deleteRecord(device, selection)))}
        >
          Delete {FORMS[model].noun}
        </button>
      </div>
    </section>
  )
}

function describe(
  { state, lastSyncedAt, error }: Status,
  online: boolean,
  failure: string,
): string {
  if (state === 'offline' && !online) return 'Offline: could not sync'
  if (!online) return 'Offline'
  if (state === 'opening') return 'Opening…'
  if (state === 'offline') return 'The last sync could not connect'
  if (error || failure) return error?.message ?? failure
  return lastSyncedAt ? `Last synced ${when(lastSyncedAt)}` : 'Not synced yet'
}
