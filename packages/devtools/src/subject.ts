import { changesOf, type Database, logOf, schemaOf, unsentOf } from '@fieldwise/client'
import type { SchemaInfo } from '@fieldwise/core'
import { auditTime, merge, type Observable, startWith } from 'rxjs'
import { recordEvent, type Sync } from './timeline.ts'

/** A sync can change thousands of records a second, and the inspector must not slow it. */
const REDRAW_MS = 100

/** A database under inspection. */
export interface Subject {
  readonly name: string
  readonly db: Database
  readonly schema: SchemaInfo
  /** Recorded from the first mount on, whether or not the panel is open. Newest first. */
  readonly syncs: readonly Sync[]
  /** Emits at once, and soon after `syncs` has changed. */
  readonly logged$: Observable<unknown>
  /** Emits at once, and soon after any value, stamp or unsent mark may have changed. */
  readonly touched$: Observable<unknown>
}

const recordings = new WeakMap<Database, Sync[]>()

/** Goes on until the database closes, so that a page which mounts it again finds the timeline whole. */
function syncsOf(db: Database): readonly Sync[] {
  const known = recordings.get(db)
  if (known) return known
  const syncs: Sync[] = []
  recordings.set(db, syncs)
  logOf(db).subscribe((event) => recordEvent(syncs, event, new Date()))
  return syncs
}

export function createSubject(db: Database, name: string): Subject {
  const paced = (source: Observable<unknown>): Observable<unknown> =>
    source.pipe(auditTime(REDRAW_MS), startWith(undefined))

  return {
    name,
    db,
    schema: schemaOf(db),
    syncs: syncsOf(db),
    logged$: paced(logOf(db)),
    touched$: paced(merge(changesOf(db), unsentOf(db), db.status$)),
  }
}
