import { BehaviorSubject, skip } from 'rxjs'

/** A piece of the page's own state that survives a reload. In `localStorage`, tabs share it. */
export function remembered<T>(
  key: string,
  initial: T,
  storage: Storage = sessionStorage,
): BehaviorSubject<T> {
  const read = (): T => JSON.parse(storage.getItem(key) ?? JSON.stringify(initial))
  const value$ = new BehaviorSubject<T>(read())
  let isNews = false
  value$.pipe(skip(1)).subscribe((value) => isNews || storage.setItem(key, JSON.stringify(value)))
  addEventListener('storage', (event) => {
    if (event.storageArea !== storage || event.key !== key) return
    // Writing it back could overwrite a later change of the other tab's.
    isNews = true
    value$.next(read())
    isNews = false
  })
  return value$
}

export function forget(prefix: string): void {
  for (const storage of [sessionStorage, localStorage]) {
    for (const key of Object.keys(storage)) if (key.startsWith(prefix)) storage.removeItem(key)
  }
}
