import type { Database } from '@fieldwise/client'
import { createDock, type Dock } from './dock.ts'
import { createSubject, type Subject } from './subject.ts'

/** The options of `mountInspector`. */
export interface InspectorOptions {
  /** Tells databases apart when several are mounted. Default `Database`. */
  readonly name?: string | undefined
  /** Start with the panel open, instead of a button in the corner. */
  readonly open?: boolean | undefined
}

let mounted: readonly Subject[] = []
let dock: Dock | undefined

/**
 * Adds an inspector for the database to the page, and returns the function that removes it.
 * Several databases share one panel. Where there is no page, as on a server, it does nothing.
 */
export function mountInspector(db: Database, options: InspectorOptions = {}): () => void {
  if (typeof document === 'undefined') return () => {}
  const subject = createSubject(db, options.name ?? 'Database')
  mounted = [...mounted, subject]
  dock ??= createDock()
  dock.offer(mounted)
  if (options.open) dock.open()

  return () => {
    mounted = mounted.filter((other) => other !== subject)
    if (mounted.length > 0) return dock?.offer(mounted)
    dock?.remove()
    dock = undefined
  }
}
