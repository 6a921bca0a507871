import type { Status } from 'fieldwise'
import { useCount, useLive, useStatus } from 'fieldwise/react'
import { type ReactNode, useState } from 'react'
import { plural, when } from '../format.ts'
import { attempt } from '../notice.tsx'
import { singleClick } from '../single-click.ts'
import { db, failure$, pause, paused$ } from './database.ts'
import { CITY_COUNT } from './schema.ts'

export function SyncBar(): ReactNode {
  const status = useStatus(db)
  const { data: stored } = useCount(db.cities)
  const isPaused = useLive(paused$, false)
  const failure = useLive(failure$, '')
  const [seconds, setSeconds] = useState<number>()
  const { progress } = status
  const isSyncing = status.state === 'syncing'
  const isChecking = stored >= CITY_COUNT && progress?.phase === 'pull'

  async function sync(): Promise<void> {
    const start = performance.now()
    setSeconds(undefined)
    await db.sync()
    if (stored === 0) setSeconds((performance.now() - start) / 1000)
  }

  return (
    <section className="sync-bar" aria-label="Sync">
      <p>
        <strong>{plural(stored, 'city', 'cities')} on this device</strong>{' '}
        <span role="status">{isPaused ? 'Paused' : describe(status, failure, seconds)}</span>
      </p>
      <progress
        aria-label="Cities synced"
        max={CITY_COUNT}
        value={isChecking ? progress.done : stored}
      />
      <div>
        <button
          type="button"
          className="primary"
          onClick={singleClick(() => attempt(isSyncing ? pause() : sync()))}
        >
          {isSyncing ? 'Pause' : nextAction(stored)}
        </button>
      </div>
    </section>
  )
}

/** Far from the other buttons, and always in its place, so that no stray click reaches it. */
export function ClearButton(): ReactNode {
  const { pending } = useStatus(db)
  async function clear(): Promise<void> {
    if (pending > 0 && !confirm(`Erase ${plural(pending, 'unsent edit')} too?`)) return
    await db.destroy()
    location.reload()
  }
  return (
    <button type="button" className="plain" onClick={() => attempt(clear())}>
      Clear this device
    </button>
  )
}

function nextAction(stored: number): string {
  if (stored === 0) return 'Load 100,000 cities'
  return stored < CITY_COUNT ? 'Resume' : 'Sync'
}

function describe(
  { state, error, pending, lastSyncedAt }: Status,
  failure: string,
  seconds?: number,
): string {
  if (state === 'syncing') return 'Syncing…'
  if (state === 'offline') return 'The API is out of reach.'
  if (error || failure) return error?.message ?? failure
  if (pending > 0) return `${plural(pending, 'record')} unsent`
  if (seconds !== undefined) return `Synced in ${seconds.toFixed(1)} s`
  return lastSyncedAt ? `Last synced ${when(lastSyncedAt)}` : ''
}
