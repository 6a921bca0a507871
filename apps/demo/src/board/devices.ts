import {
  checkWrites,
  createDatabase,
  type Database,
  logOf,
  type UndoHistory,
  undoHistory,
} from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { type BehaviorSubject, filter, merge, type Observable, skip } from 'rxjs'
import { followReset } from '../follow-reset.ts'
import { attempt } from '../notice.tsx'
import { forget, remembered } from '../remembered.ts'
import { switchableFetch } from '../switchable-fetch.ts'
import { writeFailures } from '../write-failures.ts'
import { schema } from './schema.ts'

export interface BoardDevice {
  readonly name: 'Laptop' | 'Phone'
  readonly db: Database<typeof schema>
  readonly online$: BehaviorSubject<boolean>
  readonly failure$: Observable<string>
  readonly history: UndoHistory
}

function createDevice(name: BoardDevice['name']): BoardDevice {
  const key = `board-${name.toLowerCase()}`
  const online$ = remembered(`${key}-online`, true, localStorage)
  const remote = restRemote({
    baseUrl: '/board',
    dialect: jsonServer(),
    fetch: switchableFetch(online$),
  })
  const db = createDatabase({
    schema,
    storage: idbStorage(`demo-${key}`),
    remote,
    autoSync: true,
    checks: checkWrites,
  })
  followReset(db)
  return { name, db, online$, failure$: writeFailures(db), history: undoHistory(db) }
}

export const devices = [createDevice('Laptop'), createDevice('Phone')]

// json-server announces nothing, so here each device hears when the other has sent something.
for (const { db, online$ } of devices) {
  const others = devices.filter((other) => other.db !== db).map((other) => logOf(other.db))
  const sent$ = merge(...others).pipe(
    filter((event) => event.type === 'sync-end' && event.result.pushed > 0),
  )
  merge(sent$, online$.pipe(skip(1))).subscribe(() => online$.value && attempt(db.sync()))
}

export async function resetBoard(): Promise<void> {
  for (const { online$ } of devices) online$.next(false)
  const reply = await fetch('/data/board', { method: 'DELETE' }).catch(() => undefined)
  if (!reply?.ok) throw new Error('The board cannot be reset while its server is out of reach.')
  await Promise.all(devices.map(({ db }) => db.destroy()))
  forget('board')
  location.reload()
}
