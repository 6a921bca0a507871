import {
  changesOf,
  createDatabase,
  type Database,
  type LogEvent,
  logOf,
  type Remote,
  type UndoHistory,
  undoHistory,
} from 'fieldwise'
import { dexieStorage } from 'fieldwise/dexie'
import type { BehaviorSubject, Observable } from 'rxjs'
import { followReset } from '../follow-reset.ts'
import { forget, remembered } from '../remembered.ts'
import { switchableFetch } from '../switchable-fetch.ts'
import { writeFailures } from '../write-failures.ts'
import { schema } from './schema.ts'
import { type Verdicts, verdictsAfter, verdictsAfterEdit } from './verdicts.ts'

export type AddressBook = Database<typeof schema>

export interface Device {
  readonly name: 'Laptop' | 'Phone'
  readonly db: AddressBook
  readonly online$: BehaviorSubject<boolean>
  readonly verdicts$: BehaviorSubject<Verdicts>
  readonly log$: Observable<LogEvent>
  readonly failure$: Observable<string>
  readonly history: UndoHistory
}

export interface DeviceOptions {
  readonly mode: 'rest' | 'live'
  readonly connect: (fetch: typeof globalThis.fetch) => Remote
}

/** One of the two devices: a database of its own, behind a network switch of its own. */
export function createDevice(name: Device['name'], { mode, connect }: DeviceOptions): Device {
  const key = `${mode}-${name.toLowerCase()}`
  // Any tab may sync for the device, so they all share its switch.
  const online$ = remembered(`${key}-online`, true, localStorage)
  const db = createDatabase({
    schema,
    storage: dexieStorage(`demo-${key}`),
    remote: connect(switchableFetch(online$)),
    autoSync: mode === 'live',
  })

  followReset(db, () => forget(mode))

  const log$ = logOf(db)
  const verdicts$ = remembered<Verdicts>(`${key}-verdicts`, {})
  log$.subscribe((event) => {
    const verdicts = verdictsAfter(verdicts$.value, event)
    if (verdicts !== verdicts$.value) verdicts$.next(verdicts)
  })

  changesOf(db).subscribe((change) => {
    if (change.origin === 'local') verdicts$.next(verdictsAfterEdit(verdicts$.value, change))
  })

  return {
    name,
    db,
    online$,
    verdicts$,
    log$,
    failure$: writeFailures(db),
    history: undoHistory(db),
  }
}
