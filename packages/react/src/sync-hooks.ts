import {
  type Collection,
  type Conflict,
  type Database,
  type Rejection,
  type Status,
  type SyncState,
  syncStateOf,
} from '@fieldwise/client'
import type { ModelName } from '@fieldwise/core'
import { useState } from 'react'
import { NEVER, type Observable } from 'rxjs'
import type { Live } from './live-store.ts'
import { keyFor } from './shared-store.ts'
import { useWatch } from './use-watch.ts'
import type { IdOf } from './watches.ts'

const OPENING: Live<Status> = {
  data: { state: 'opening', pending: 0, progress: null, lastSyncedAt: null, error: null },
  loading: true,
}
const NO_ENTRIES: Live<readonly never[]> = { data: Object.freeze([]), loading: true }
const NO_STATE: Live<undefined> = { data: undefined, loading: true }
const NOTHING = Symbol()
const NO_VALUE: Live<typeof NOTHING> = { data: NOTHING, loading: true }

/** The database's status, kept current. On a server its `state` is `opening`. */
export function useStatus(db: Database): Status {
  return useWatch({ owner: db, key: 'status', initial: OPENING, source: () => db.status$ }).data
}

/** How far one record's changes have come. `undefined` until that is known, and with no `id`. */
export function useSyncState<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: NoInfer<IdOf<S, Name>> | null | undefined,
): SyncState | undefined {
  const source = (): Observable<SyncState | undefined> =>
    id == null ? NEVER : syncStateOf(collection, id)
  return useWatch({ owner: collection, key: keyFor('sync', id), initial: NO_STATE, source }).data
}

/** The values that lost to a concurrent edit or delete, until dismissed. */
export function useConflicts(db: Database): readonly Conflict[] {
  const source = (): Database['conflicts$'] => db.conflicts$
  return useWatch({ owner: db, key: 'conflicts', initial: NO_ENTRIES, source }).data
}

/** The writes that the remote refused, until dismissed. */
export function useRejections(db: Database): readonly Rejection[] {
  const source = (): Database['rejections$'] => db.rejections$
  return useWatch({ owner: db, key: 'rejections', initial: NO_ENTRIES, source }).data
}

/**
 * The latest value of any observable, such as `unsentOf(db)`, and `initial` until there is one.
 * A new observable means a new subscription, so make it outside the component or in `useMemo`.
 */
export function useLive<T>(observable: Observable<T>, initial: NoInfer<T>): T
/** The latest value of any observable, and `undefined` until there is one. */
export function useLive<T>(observable: Observable<T>): T | undefined
export function useLive<T>(observable: Observable<T>, initial?: T): T | undefined {
  // The first one is kept, so that an inline `[]` does not set off effects at every render.
  const [first] = useState(() => initial)
  const watch = { owner: observable, key: '', initial: NO_VALUE, source: () => observable }
  const { data } = useWatch<T | typeof NOTHING>(watch)
  return data === NOTHING ? first : data
}
