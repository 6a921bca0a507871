import { DEVELOPMENT, describeValue, FieldwiseError, messageOf } from '@fieldwise/core'
import { checkDurability } from './storage-errors.ts'

/** Options of `dexieStorage` and `idbStorage`. */
export interface IndexedDbOptions {
  /**
   * With `relaxed`, the default, a stored write survives a crash of the tab or the browser.
   * `strict` also waits for the disk, so that it survives a power cut.
   */
  readonly durability?: 'relaxed' | 'strict' | undefined
  /** Asks the browser not to evict the data when space runs short. Firefox asks the user. */
  readonly persist?: boolean | undefined
}

/** How long to wait for the browser to start opening or deleting a database, in milliseconds. */
const PATIENCE = 10_000

/** Call before opening: throws where there is no IndexedDB, and asks for persistence. */
export function prepareIndexedDb(
  name: string,
  { durability, persist }: IndexedDbOptions = {},
): void {
  if (!globalThis.indexedDB) {
    throw new FieldwiseError(
      'storage-unavailable',
      'There is no IndexedDB here. Use memoryStorage on a server, or sqliteStorage in Node.',
    )
  }
  // IndexedDB would open "undefined", which every user whose id is not known yet would share.
  if (typeof name !== 'string' || name === '') {
    throw new FieldwiseError(
      'invalid-option',
      `A storage needs a name, not ${describeValue(name)}.`,
    )
  }
  if (DEVELOPMENT) checkDurability(durability)
  // Not awaited, since it may show a prompt. Workers and plain HTTP pages lack it.
  if (persist) globalThis.navigator?.storage?.persist?.().catch(() => false)
}

export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

/**
 * An open or a delete waits without end behind a tab that does not let go of the database, and
 * one queued behind that is not even told. `start` calls `begun` when a long upgrade gets under
 * way. The request cannot be withdrawn, so `discard` gets a result that comes too late.
 */
export function unlessBlocked<T>(
  name: string,
  start: (begun: () => void) => PromiseLike<T>,
  discard?: (late: T) => void,
): Promise<T> {
  return new Promise((resolve, reject) => {
    let late = false
    const begun = (): void => clearTimeout(timer)
    const started = start(begun)
    const timer = setTimeout(() => {
      late = true
      reject(
        new FieldwiseError(
          'blocked',
          `Another tab keeps the storage "${name}" busy. Close the app's other tabs and try again.`,
        ),
      )
    }, PATIENCE)
    started.then((result) => (late ? discard?.(result) : resolve(result)), reject).then(begun)
  })
}

/**
 * When Chromium forces a connection shut, a transaction on which `commit()` was called reports
 * nothing, ever, and neither do its requests. Only the connection tells.
 */
export function unlessDropped<T>(database: EventTarget, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const drop = (): void => reject(new DOMException('The browser dropped it.', 'AbortError'))
    database.addEventListener('close', drop)
    work.then(resolve, reject).then(() => database.removeEventListener('close', drop))
  })
}

/**
 * Lets a transaction end with no further script, so that a tab frozen from here on holds no lock.
 * Not in Firefox: after `commit()` it aborts only if the last request fails, and would store the
 * rest of a write that lost a race or ran out of space. Two signs of it, as either may be hidden.
 */
export function commitEarly(transaction: Pick<IDBTransaction, 'commit'>): void {
  const isFirefox = 'InternalError' in globalThis || /Gecko\//.test(globalThis.navigator?.userAgent)
  if (!isFirefox) transaction.commit()
}

/** Calls `aborted` with the reason. After `commit()`, WebKit tells it only to the failed request. */
export function onAbort(transaction: IDBTransaction, aborted: (error: DOMException) => void): void {
  let first: DOMException | null | undefined
  transaction.onerror = ({ target }) => {
    first ??= (target as IDBRequest).error
  }
  transaction.onabort = () =>
    aborted(transaction.error ?? first ?? new DOMException('It was cut off.', 'AbortError'))
}

/** Whether a new connection may succeed where this error came from a dropped one. */
export function isConnectionLost(error: unknown): boolean {
  return /^(InvalidState|Unknown|Abort)Error$/.test(nameOf(error))
}

export function indexedDbError(name: string, cause: unknown): FieldwiseError {
  if (cause instanceof FieldwiseError) return cause
  const code = CODES[nameOf(cause)] ?? 'storage'
  const remedy = DEVELOPMENT ? REMEDIES[code] : ''
  return new FieldwiseError(code, `The storage "${name}" failed: ${messageOf(cause)} ${remedy}`, {
    cause,
  })
}

const CODES: Readonly<Record<string, FieldwiseError['code']>> = {
  QuotaExceededError: 'quota',
  SecurityError: 'storage-unavailable',
  VersionError: 'outdated',
  NotReadableError: 'storage-corrupt',
}

const REMEDIES: Readonly<Record<string, string>> = {
  quota: 'Nothing of this write was stored. Free some space and try again.',
  'storage-unavailable': 'Allow this site to store data, or use memoryStorage.',
  outdated: 'A newer release of Fieldwise wrote it. Update the app.',
  'storage-corrupt': 'Call destroy() and sync again.',
  storage: 'Try again, or reload the page.',
}

/** Dexie wraps the browser's error, which it keeps as `inner`. */
function nameOf(error: unknown): string {
  const { inner, name } = (error ?? {}) as { inner?: unknown; name?: string }
  return inner ? nameOf(inner) : (name ?? '')
}
