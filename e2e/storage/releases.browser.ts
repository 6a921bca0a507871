import * as main from 'fieldwise'
import * as rest from 'fieldwise/rest'
import { dexieStorage } from '../../tests/compatibility/first-release/dexie.js'
import { idbStorage } from '../../tests/compatibility/first-release/idb.js'
import * as firstMain from '../../tests/compatibility/first-release/index.js'
import * as firstRest from '../../tests/compatibility/first-release/rest.js'
import { adapters } from './adapters.ts'

const releases = {
  first: { ...firstMain, ...firstRest, dexie: dexieStorage, idb: idbStorage },
  today: { ...main, ...rest, ...adapters },
}

/** One app, on either release of Fieldwise. A test finds `db`, `shown` and `outcomeOf` on the page. */
export function start({ release, adapter, name }) {
  const { createDatabase, defineSchema, field, model, restRemote } = releases[release]
  const people = model({
    id: field.serverId(),
    name: field.string().indexed(),
    address: field.string().optional(),
  })
  const db = createDatabase({
    schema: defineSchema({ people }),
    storage: releases[release][adapter](name),
    remote: restRemote({ baseUrl: '/api' }),
  })
  const shown = {}
  db.people.watch({ orderBy: { name: 'asc' } }).subscribe({
    next: (records) => Object.assign(shown, { names: records.map((record) => record.name) }),
    error: ({ code }) => Object.assign(shown, { error: code }),
  })
  db.status$.subscribe((status) => {
    shown.status = { ...status, error: status.error?.code ?? null }
  })
  const outcomeOf = (promise) =>
    promise.then(
      () => 'done',
      (error) => error.code,
    )
  Object.assign(globalThis, { db, shown, outcomeOf })
}
