import type { FieldwiseError, RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { listUnreadable } from '../records/list-entries.ts'
import { lookUp } from '../records/reader.ts'
import { addressKey } from '../records/record.ts'
import { lookUpAll, modelNamed } from '../records/references.ts'
import { sealOrDrop, unseal } from '../records/working-record.ts'
import type { PushOutcome, RemoteRecord } from '../remote/remote.ts'
import type { Attempt } from '../storage/stored-record.ts'
import { type Arrival, absorb } from './absorb.ts'
import { acknowledge, listRemoteLoss, reject } from './acknowledge.ts'
import { mergeRecord } from './merge-record.ts'
import type { Outgoing } from './prepare-group.ts'
import { endsSync, type SyncRun } from './sync-run.ts'
import { asCreate } from './writes-of.ts'

/** `again`: something of the group is still unsent, and can be tried in this sync. */
export type Fate = 'stored' | 'rejected' | 'failed' | 'again'

/** Pushes groups whose attempts are stored, and stores what became of each. */
export async function send(run: SyncRun, batch: readonly Outgoing[]): Promise<Fate[]> {
  const { remote, call, engine, tally } = run
  const groups = batch.map(({ attempts, inDoubt }) => ({
    key: attempts[0]?.group ?? '',
    writes: attempts.map(({ write }) => write),
    inDoubt,
  }))
  const outcomes = await run.ask(remote.push(groups, call))
  const addressesOf = (status: PushOutcome['status']): RecordAddress[] =>
    groups.flatMap(({ writes }, i) =>
      outcomes[i]?.status === status ? writes.map(({ model, id }) => ({ model, id })) : [],
    )

  // Pulls passed over refused records while they were in doubt, or they are no longer shared.
  const unsure = remote.merges ? addressesOf('rejected') : mayBeReplayed(batch, outcomes)
  const reread = unsure.length > 0 ? await run.ask(remote.read(unsure, call)) : []

  const fates = await run.write(async (draft) => {
    const fates: Fate[] = []
    // One read for all, which the cache then serves to each.
    await warm(
      run,
      draft,
      groups.flatMap(({ writes }) => writes),
    )
    for (const [i, outgoing] of batch.entries()) {
      fates.push(await storeOutcome(run, draft, outgoing, outcomes[i] as PushOutcome))
    }
    for (const arrival of reread) await mergeReread(run, draft, arrival)
    return fates
  })

  let fatal: FieldwiseError | undefined
  for (const [i, { writes }] of groups.entries()) {
    const outcome = outcomes[i] as PushOutcome
    const { status } = outcome
    if (status === 'failed' && endsSync(outcome.error)) fatal ??= outcome.error
    for (const { model, id, type, edits } of writes) {
      const key = addressKey(model, id)
      if (status === 'stored') tally.failed.delete(key)
      tally[status === 'stored' ? 'pushed' : status === 'rejected' ? 'rejected' : 'failed'].add(key)
      if (!engine.isLogging) continue
      const reason =
        status === 'failed'
          ? outcome.error.message
          : status === 'rejected'
            ? outcome.reason
            : undefined
      engine.log({
        type: 'push',
        model,
        id,
        write: type,
        fields: Object.keys(edits),
        status,
        reason,
      })
    }
  }
  if (fatal) throw fatal
  const stale = addressesOf('stale')
  if (stale.length > 0) await absorb(run, await run.ask(remote.read(stale, call)), true)
  return fates
}

/** An API that knows a create's key gives its first reply again, whatever has happened since. */
function mayBeReplayed(
  batch: readonly Outgoing[],
  outcomes: readonly PushOutcome[],
): RecordAddress[] {
  return batch.flatMap(({ attempts, isRepeat }, i) => {
    const outcome = outcomes[i]
    if (!isRepeat || outcome?.status !== 'stored') return []
    if (!attempts.some(({ write }) => asCreate(write))) return []
    return outcome.records.flatMap(({ model, id }) => (id === undefined ? [] : { model, id }))
  })
}

/** A gateway's error says nothing of what the API behind it did with the request. */
function isApisAnswer({ status }: FieldwiseError & { readonly status?: number }): boolean {
  return status !== undefined && status <= 501
}

async function warm(
  run: SyncRun,
  draft: Draft,
  addresses: readonly RecordAddress[],
): Promise<void> {
  const held = await lookUpAll(draft, addresses)
  for (const { model, id } of addresses) {
    run.engine.store.cache.remember(model, [held.get(addressKey(model, id))])
  }
}

async function storeOutcome(
  run: SyncRun,
  draft: Draft,
  outgoing: Outgoing,
  outcome: PushOutcome,
): Promise<Fate> {
  let fate: Fate = outcome.status === 'stale' ? 'again' : outcome.status
  for (const [i, attempt] of outgoing.attempts.entries()) {
    const { model, id } = attempt.write
    if (outcome.status === 'stored') {
      const arrival = outcome.records[i]
      const record = arrival && 'error' in arrival ? undefined : arrival
      await acknowledge(run, draft, id, attempt, record ?? bareRecord(arrival), outcome.isReadBack)
      if (arrival && 'error' in arrival) await listUnreadable(draft, arrival)
      for (const loss of outcome.losses ?? []) {
        if (loss.model === model && loss.id === id) listRemoteLoss(draft, loss, record)
      }
      continue
    }
    const [local] = await lookUp(draft, model, [id])
    if (!local) continue
    if (outcome.status === 'rejected') {
      if (await reject(draft, local, attempt, outcome)) fate = 'again'
      continue
    }
    const working = unseal(modelNamed(draft, model), local)
    const isUntouched = outcome.status === 'stale' || outcome.untouched
    const isAnswered = outcome.status === 'failed' && isApisAnswer(outcome.error)
    working.attempts = working.attempts.flatMap((other): Attempt[] => {
      if (other.group !== attempt.group) return [other]
      if (isUntouched) return outgoing.isRepeat ? [other] : []
      return [isAnswered ? { ...other, answered: true } : other]
    })
    draft.put(model, local, sealOrDrop(working))
  }
  const { marks = [] } = draft.state
  if (outcome.status === 'stored' && outcome.mark !== undefined && !marks.includes(outcome.mark)) {
    draft.state = { ...draft.state, marks: [...marks, outcome.mark] }
  }
  return fate
}

/** An unreadable reply still tells which id the remote assigned. */
function bareRecord(arrival: Arrival | undefined): RemoteRecord | undefined {
  if (arrival?.id === undefined) return undefined
  return {
    model: arrival.model,
    id: arrival.id,
    values: { id: arrival.id },
    stamp: '',
    partial: true,
  }
}

async function mergeReread(run: SyncRun, draft: Draft, remote: Arrival): Promise<void> {
  if ('error' in remote) return
  const model = modelNamed(draft, remote.model)
  const [local] = await draft.get(model.name, [remote.id])
  if (!local || local.uncreated || local.unsent?.action?.type === 'create') return
  const working = unseal(model, local)
  const { isLogging } = run.engine
  mergeRecord({ draft, model, working, remote, own: new Set(), isLogging }, run.remote.merges)
  draft.put(model.name, local, sealOrDrop(working))
}
