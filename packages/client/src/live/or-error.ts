import { Observable } from 'rxjs'

/** A bad query is the observable's error, as it is a promise's rejection elsewhere. */
export function orError<T>(make: () => Observable<T>): Observable<T> {
  try {
    return make()
  } catch (error) {
    return new Observable((subscriber) => subscriber.error(error))
  }
}
