import { isEqual, type RecordAddress, type Values } from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { Database } from '../api/typed-api.ts'
import { behind } from '../engine/engine.ts'
import { isVisibleChange } from '../live/live-queries.ts'
import { UNSENT } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'
import { isLive, present } from '../records/record.ts'
import type { Change, LogEvent, Logger } from '../records/reports.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

/** Each change to a record that this tab stores, by a write or by a sync, once it is stored. */
export function changesOf(db: Database): Observable<Change> {
  const { commits$, schema } = behind(db).engine
  const shown = (model: string, record: StoredRecord | undefined): Values | undefined =>
    record && isLive(record) ? present(model, record) : undefined
  return new Observable((subscriber) =>
    commits$.subscribe({
      next({ origin, changes }) {
        // A record that takes the remote's id is one change, from its old id to its new.
        const moved = new Map(
          changes.filter((c) => c.after?.movedTo).map((c) => [`${c.table}/${c.after?.movedTo}`, c]),
        )
        for (const change of changes) {
          const { table: model, id, after } = change
          const before = moved.get(`${model}/${id}`)?.before ?? change.before
          if (!schema.models.has(model) || after?.movedTo !== undefined) continue
          if (!isVisibleChange({ ...change, before })) continue
          subscriber.next({
            model,
            id,
            before: shown(model, before),
            after: shown(model, after),
            origin: origin === 'remote' ? 'remote' : 'local',
          })
        }
      },
      complete: () => subscriber.complete(),
    }),
  )
}

/** What a logger would be told, for as many listeners as want it. */
export function logOf(db: Database): Observable<LogEvent> {
  const { log$ } = behind(db).engine
  return new Observable((subscriber) => log$.subscribe(subscriber))
}

/** Replaces the database's logger. `null` turns it off. */
export function setLogger(db: Database, logger: Logger | null): void {
  behind(db).engine.logger = logger
}

/** The records with something to send. Emits again whenever one of them changes. */
export function unsentOf(db: Database): Observable<readonly RecordAddress[]> {
  const { commits$, schema, store } = behind(db).engine
  return new Observable((subscriber) => {
    let shown: unknown
    let isQueued = false
    function load(): void {
      if (isQueued) return
      isQueued = true
      store
        .read(async (reader) => {
          isQueued = false
          const found: [string, StoredRecord[]][] = []
          for (const model of schema.models.keys()) {
            found.push([model, await scanAll(reader, model, { index: UNSENT })])
          }
          if (isEqual(found, shown)) return
          shown = found
          subscriber.next(
            found.flatMap(([model, records]) => records.map(({ id }) => ({ model, id }))),
          )
        })
        .catch((error) =>
          error.code === 'closed' ? subscriber.complete() : subscriber.error(error),
        )
    }
    load()
    return commits$.subscribe({
      next({ origin, changes }) {
        if (!origin || changes.some(({ before, after }) => before?.unsent || after?.unsent)) load()
      },
      complete: () => subscriber.complete(),
    })
  })
}
