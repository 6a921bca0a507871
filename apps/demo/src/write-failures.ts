import { type Database, type LogEvent, logOf } from 'fieldwise'
import { BehaviorSubject, type Observable, scan } from 'rxjs'

/** Why a write of the latest sync did not arrive, or `''`. The sync itself may have ended well. */
export function writeFailures(db: Database): Observable<string> {
  const failure$ = new BehaviorSubject('')
  logOf(db)
    .pipe(scan(failureAfter, ''))
    .subscribe((failure) => failure$.next(failure))
  return failure$
}

function failureAfter(earlier: string, event: LogEvent): string {
  if (event.type === 'sync-start') return ''
  if (event.type !== 'push') return earlier
  if (event.status === 'failed') return `An edit could not be sent: ${event.reason}`
  return event.status === 'rejected' ? `An edit was refused: ${event.reason}` : earlier
}
