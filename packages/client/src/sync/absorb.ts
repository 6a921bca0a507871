import { FieldwiseError, newestStamp, observeStamp, type RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { pastPrefix } from '../records/index-key.ts'
import { REJECTIONS, UNSENT } from '../records/layout.ts'
import { listUnreadable, rejectionKey } from '../records/list-entries.ts'
import { scanAll } from '../records/reader.ts'
import { addressKey, isLive } from '../records/record.ts'
import { modelNamed } from '../records/references.ts'
import { sealOrDrop, unseal } from '../records/working-record.ts'
import type { RemoteRecord, Unreadable } from '../remote/remote.ts'
import type { Attempt, StoredRecord } from '../storage/stored-record.ts'
import { acknowledge } from './acknowledge.ts'
import { isUnchanged, looksStale, mergeRecord, newRecord } from './merge-record.ts'
import { recognizeOwnFields } from './settle.ts'
import type { SyncRun } from './sync-run.ts'
import { asCreate, correctStamps } from './writes-of.ts'

export type Arrival = RemoteRecord | Unreadable

/** Thrown out of a write that must not be stored before these records are read afresh. */
class Doubt {
  readonly addresses: readonly RecordAddress[]
  constructor(addresses: readonly RecordAddress[]) {
    this.addresses = addresses
  }
}

interface Absorbed {
  pulled: number
  readonly unreadable: Unreadable[]
  readonly recognized: string[]
}

/**
 * Merges records from the remote and stores them, together with whatever `also` puts in the draft.
 * `areFresh` says that they come from a `read`, and so cannot be stale.
 */
export async function absorb(
  run: SyncRun,
  arrivals: readonly Arrival[],
  areFresh: boolean,
  also?: (draft: Draft) => void,
): Promise<void> {
  const fresh = new Set<Arrival>(areFresh ? arrivals : [])
  let current = arrivals
  for (;;) {
    try {
      const { pulled, unreadable, recognized } = await run.write(async (draft) => {
        const absorbed = await absorbInto(run, draft, current, fresh)
        also?.(draft)
        return absorbed
      })
      run.tally.pulled += pulled
      for (const { model, id = '' } of unreadable) run.tally.failed.add(addressKey(model, id))
      for (const key of recognized) run.tally.pushed.add(key)
      return
    } catch (doubt) {
      if (!(doubt instanceof Doubt)) throw doubt
      const doubted = new Set<unknown>(doubt.addresses)
      const addresses = doubt.addresses.map(({ model, id }) => ({ model, id }))
      const read = await run.ask(run.remote.read(addresses, run.call))
      for (const arrival of read) fresh.add(arrival)
      current = [...current.filter((arrival) => !doubted.has(arrival)), ...read]
    }
  }
}

async function absorbInto(
  run: SyncRun,
  draft: Draft,
  arrivals: readonly Arrival[],
  fresh: ReadonlySet<Arrival>,
): Promise<Absorbed> {
  const { remote, engine } = run
  const absorbed: Absorbed = { pulled: 0, unreadable: [], recognized: [] }
  const doubted: RemoteRecord[] = []
  let newest = ''

  for (const [name, records] of byModel(arrivals, absorbed.unreadable)) {
    const model = modelNamed(draft, name)
    if (!model) continue
    const locals = await draft.get(name, [...records.keys()])
    const lostCreates = await lostCreatesOf(run, draft, name)
    let position = 0
    for (const record of records.values()) {
      const stored = locals[position++]
      const local = stored?.movedTo === undefined ? stored : undefined
      if (record.stamp > newest) newest = newestStamp(record)
      const isTrusted = fresh.has(record)

      const lost = lostCreates.length > 0 ? claim(run, lostCreates, local, record) : undefined
      if (lost) {
        await acknowledge(run, draft, lost.id, lost.attempt, record, true)
        absorbed.recognized.push(addressKey(name, lost.id))
      } else if (record.partial && !isTrusted && !record.deleted && !isLive(local)) {
        if (!record.outside) doubted.push(record)
        else if (!local?.unsent) draft.put(name, local, undefined)
      } else if (!local) {
        if (record.deleted || record.outside) continue
        try {
          draft.put(name, stored, newRecord(model, record))
          absorbed.pulled++
        } catch (error) {
          if (!(error instanceof FieldwiseError)) throw error
          absorbed.unreadable.push({ model: name, id: record.id, error })
        }
      } else if (isUnchanged(model, local, record) || (remote.merges && local.unsent?.attempts)) {
        // The answer to the attempt will bring the record, and tell whether a count is in it.
      } else if (!isTrusted && !remote.merges && looksStale(model, local, record)) {
        doubted.push(record)
      } else {
        const working = unseal(model, local)
        if (!local.unsent?.attempts) correctStamps(working, draft.source.now())
        const own = recognizeOwnFields(model, working, record)
        const { isLogging } = engine
        mergeRecord({ draft, model, working, remote: record, own, isLogging }, remote.merges)
        if (own.size > 0 && !working.action && Object.keys(working.edits).length === 0) {
          working.attempts = []
          absorbed.recognized.push(addressKey(name, local.id))
        }
        const after = sealOrDrop(working)
        // An earlier record of this page may have moved one that this one refers to.
        const [before] =
          absorbed.recognized.length > 0 ? await draft.get(name, [local.id]) : [local]
        draft.put(name, before, after)
        if (isLive(after) !== isLive(local) || (isLive(after) && after?.values !== local.values)) {
          absorbed.pulled++
        }
      }
    }
    await clearUnreadable(draft, name, records)
  }
  if (doubted.length > 0) throw new Doubt(doubted)
  for (const unreadable of absorbed.unreadable) await listUnreadable(draft, unreadable)
  engine.store.clock = observeStamp(engine.store.clock, newest, engine.options.wallTime())
  return absorbed
}

/** Of a record that a page holds twice, the later one counts. */
function byModel(
  arrivals: readonly Arrival[],
  unreadable: Unreadable[],
): Map<string, Map<string, RemoteRecord>> {
  const models = new Map<string, Map<string, RemoteRecord>>()
  for (const arrival of arrivals) {
    if ('error' in arrival) {
      unreadable.push(arrival)
      continue
    }
    let records = models.get(arrival.model)
    if (!records) {
      records = new Map()
      models.set(arrival.model, records)
    }
    records.set(arrival.id, arrival)
  }
  return models
}

interface LostCreate {
  readonly id: string
  readonly attempt: Attempt
}

/** Creates whose reply never came, newest attempt first. The pull is where they are looked for. */
async function lostCreatesOf(run: SyncRun, draft: Draft, model: string): Promise<LostCreate[]> {
  if (run.remote.merges || draft.state.pending === 0) return []
  return (await scanAll(draft, model, { index: UNSENT })).flatMap(({ id, unsent }) =>
    (unsent?.attempts ?? [])
      .filter(({ write }) => asCreate(write))
      .map((attempt) => ({ id, attempt }))
      .reverse(),
  )
}

/** Finds the create that `record` is the result of, and takes its attempts off the list. */
function claim(
  { remote }: SyncRun,
  lostCreates: LostCreate[],
  local: StoredRecord | undefined,
  record: RemoteRecord,
): LostCreate | undefined {
  const isNews = !local || (!isLive(local) && !local.unsent)
  const isResult = ({ attempt }: LostCreate): boolean =>
    remote.isResultOf?.(asCreate(attempt.write) ?? attempt.write, record) ?? false
  const sameId = lostCreates.filter(({ id }) => id === record.id)
  const found = (isNews ? lostCreates : sameId).find(isResult)
  if (!found || record.deleted) return undefined
  lostCreates.splice(0, lostCreates.length, ...lostCreates.filter(({ id }) => id !== found.id))
  return found
}

/** A record that was set aside leaves the list once it can be read. */
async function clearUnreadable(
  draft: Draft,
  model: string,
  readable: ReadonlyMap<string, RemoteRecord>,
): Promise<void> {
  const from = rejectionKey('pull', model, '')
  for (const row of await scanAll(draft, REJECTIONS, { from, before: pastPrefix(from) })) {
    if (readable.has(row.id.slice(from.length))) draft.put(REJECTIONS, row, undefined)
  }
}
