import type { BehaviorSubject } from 'rxjs'

/** A `fetch` that fails as a browser's does while the device is switched offline. */
export function switchableFetch(online$: BehaviorSubject<boolean>): typeof fetch {
  let connection = new AbortController()
  online$.subscribe((online) => {
    // Aborting also cuts off what is in flight, such as the sync server's event stream.
    if (!online) connection.abort(new TypeError('This device is switched offline'))
    else if (connection.signal.aborted) connection = new AbortController()
  })
  return (input, init) => {
    const signals = init?.signal ? [connection.signal, init.signal] : [connection.signal]
    return fetch(input, { ...init, signal: AbortSignal.any(signals) })
  }
}
