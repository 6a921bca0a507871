import {
  type ErrorCode,
  FieldwiseError,
  isEqual,
  type ModelName,
  parseId,
  type RecordAddress,
  SyncError,
  type SyncErrorCode,
} from '@fieldwise/core'
import { Observable } from 'rxjs'
import type { Collection, Database } from '../api/typed-api.ts'
import { behind, type Committed, type Engine } from '../engine/engine.ts'
import { REJECTIONS, UNSENT } from '../records/layout.ts'
import type { RejectionEntry } from '../records/list-entries.ts'
import { withoutUndefined } from '../records/objects.ts'
import { lookUp, type Reader, scanAll } from '../records/reader.ts'
import { addressKey } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { holdKeeper } from '../sync/push/pushing.ts'
import { storeHolds } from './store-holds.ts'
import { collectionBehind } from './unsent-edits.ts'

// A bundler keeps this line just when the app imports one of the functions below.
holdKeeper.store = storeHolds

/** How far a record's changes have come. */
export interface SyncState {
  readonly state: 'synced' | 'unsent' | 'sending' | 'waiting' | 'failing' | 'rejected'
  /** Why it is `failing` or `rejected`. */
  readonly error?: FieldwiseError
  /** When its oldest unsent change was made, or when it began to wait, fail or be listed. In UTC. */
  readonly since?: string
  /** The record that has to reach the remote first, while it is `waiting`. */
  readonly waitingFor?: RecordAddress
}

/** A record with something to send, from `unsentOf`. */
export interface UnsentRecord extends RecordAddress, SyncState {}

/** A `SyncState` as plain data, which can be compared. */
type Plain<State> = Omit<State, 'error'> & { error?: { code: string; message: string } | undefined }

/** Whether a record is synced, on its way, waiting and for what, or failing and why. */
export function syncStateOf<S, Name extends ModelName<S>>(
  collection: Collection<S, Name>,
  id: Parameters<Collection<S, Name>['get']>[0],
): Observable<SyncState> {
  const { engine, model } = collectionBehind(collection)
  const first = parseId(model, id)
  let current = first
  const concerns = ({ changes }: Committed): boolean =>
    changes.some(
      ({ table, id }) =>
        table === REJECTIONS || (table === model.name && (id === current || id === first)),
    )
  return follow(engine, concerns, withError<SyncState>, async (reader) => {
    const [record] = await lookUp(reader, model.name, [first])
    current = record?.id ?? first
    return describe(engine, model.name, record ?? { id: first }, await rejectionsOf(reader))
  })
}

/** The records with something to send, each with its sync state. Emits whenever that list changes. */
export function unsentOf(db: Database): Observable<readonly UnsentRecord[]> {
  const { engine } = behind(db)
  const concerns = ({ changes }: Committed): boolean =>
    changes.some(
      ({ table, before, after }) => table === REJECTIONS || before?.unsent || after?.unsent,
    )
  const present = (list: Plain<UnsentRecord>[]): UnsentRecord[] => list.map(withError<UnsentRecord>)
  return follow(engine, concerns, present, async (reader) => {
    const rejections = await rejectionsOf(reader)
    const found: Plain<UnsentRecord>[] = []
    for (const model of engine.schema.models.keys()) {
      for (const record of await scanAll(reader, model, { index: UNSENT }))
        found.push({ model, id: record.id, ...describe(engine, model, record, rejections) })
    }
    return found
  })
}

function describe(
  { store }: Engine,
  model: string,
  { id, key, unsent }: Pick<StoredRecord, 'id' | 'key' | 'unsent'>,
  rejections: ReadonlyMap<string, StoredRecord>,
): Plain<SyncState> {
  const listed =
    rejections.get(addressKey(model, id)) ?? rejections.get(addressKey(model, key ?? id))
  const { sent = [], next = [], hold } = unsent ?? {}
  // An edit made after a refusal is on its way like any other.
  if (listed && (!unsent || next[0]?.refused)) {
    const { reason } = listed.values.entry as unknown as RejectionEntry
    const error = { code: 'remote', message: reason }
    return { state: 'rejected', error, since: listed.values.at as string }
  }
  if (!unsent) return { state: 'synced' }
  const attempt = sent.find(({ isWithdrawn }) => !isWithdrawn)
  const state = attempt && store.state.lease ? 'sending' : 'unsent'
  if (hold && state !== 'sending')
    return withoutUndefined({
      state: hold.error ? 'failing' : 'waiting',
      ...hold,
    }) as Plain<SyncState>
  const since = (attempt ?? next[0] ?? sent[0])?.stamp.slice(0, 24)
  return since ? { state, since } : { state }
}

/** The newest entry of each record. */
async function rejectionsOf(reader: Reader): Promise<Map<string, StoredRecord>> {
  const rows = await scanAll(reader, REJECTIONS)
  rows.sort((a, b) => ((a.values.at as string) < (b.values.at as string) ? -1 : 1))
  return new Map(
    rows.map((row) => {
      const { model, id } = row.values.entry as unknown as RejectionEntry
      return [addressKey(model, id), row]
    }),
  )
}

function withError<State extends SyncState>({ error, ...rest }: Plain<State>): State {
  if (!error) return Object.freeze(rest) as unknown as State
  const { code, message } = error
  const made = /^(offline|unauthorized|wrong-user|remote|limit|aborted)$/.test(code)
    ? new SyncError(code as SyncErrorCode, message)
    : new FieldwiseError(code as ErrorCode, message)
  return Object.freeze({ ...rest, error: made }) as unknown as State
}

/** Loads again after each commit that may matter, and emits when the result is another. */
function follow<Loaded, Shown>(
  { commits$, store }: Engine,
  concerns: (commit: Committed) => boolean,
  present: (loaded: Loaded) => Shown,
  load: (reader: Reader) => Promise<Loaded>,
): Observable<Shown> {
  return new Observable((subscriber) => {
    let shown: Loaded | undefined
    let isQueued = false
    let isSyncing = false
    function reload(): void {
      if (isQueued) return
      isQueued = true
      store
        .read(async (reader) => {
          isQueued = false
          isSyncing = !!store.state.lease
          const loaded = await load(reader)
          if (isEqual(loaded, shown)) return
          shown = loaded
          subscriber.next(present(loaded))
        })
        .catch((error) =>
          error.code === 'closed' ? subscriber.complete() : subscriber.error(error),
        )
    }
    reload()
    return commits$.subscribe({
      next(commit) {
        if (!commit.origin || concerns(commit) || isSyncing !== !!store.state.lease) reload()
      },
      complete: () => subscriber.complete(),
    })
  })
}
