import type { Database } from 'fieldwise'
import { pairwise } from 'rxjs'

/** When another tab erases or upgrades the data, this one starts afresh too. */
export function followReset(db: Database, beforeReload?: () => void): void {
  db.status$.pipe(pairwise()).subscribe(([before, { state, error }]) => {
    // Data that never opened would not open after a reload either.
    if (state !== 'stopped' || !error || before.state === 'opening') return
    beforeReload?.()
    location.reload()
  })
}
