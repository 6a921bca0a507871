import type { Values } from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { Database } from '../api/typed-api.ts'
import { behind } from '../engine/engine.ts'
import { isVisibleChange } from '../live/live-queries.ts'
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
