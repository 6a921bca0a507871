import { createDatabase } from 'fieldwise'
import { idbStorage } from 'fieldwise/idb'
import { jsonServer, restRemote } from 'fieldwise/rest'
import { BehaviorSubject, filter, firstValueFrom } from 'rxjs'
import { followReset } from '../follow-reset.ts'
import { switchableFetch } from '../switchable-fetch.ts'
import { writeFailures } from '../write-failures.ts'
import { schema } from './schema.ts'

const connected$ = new BehaviorSubject(true)

export const db = createDatabase({
  schema,
  storage: idbStorage('demo-cities'),
  remote: restRemote({
    baseUrl: '/geo',
    // After the first sync, asks only for what has changed.
    dialect: jsonServer({ changedSince: { field: 'updatedAt' } }),
    fetch: switchableFetch(connected$),
  }),
})
followReset(db)

export const failure$ = writeFailures(db)
export const paused$ = new BehaviorSubject(false)
db.status$.subscribe(({ state }) => state === 'syncing' && connected$.value && paused$.next(false))

/** Cuts the line until the sync has ended. A signal would stop only a sync that this page began. */
export async function pause(): Promise<void> {
  connected$.next(false)
  paused$.next(true)
  await firstValueFrom(db.status$.pipe(filter(({ state }) => state !== 'syncing')))
  connected$.next(true)
}
