import type { FieldwiseError } from '@fieldwise/core'
import { ignore } from '../../engine/gate.ts'
import { NOTES } from '../../records/layout.ts'
import { addTo } from '../../records/objects.ts'
import { scanPrefix } from '../../records/reader.ts'
import { addressKey } from '../../records/record.ts'
import { inFlight, queueOf } from '../../records/record-state.ts'
import type { PushOutcome } from '../../remote/remote.ts'
import type { Attempt } from '../../storage/stored-record.ts'
import type { Entry, Ledger } from '../ledger.ts'
import { readAgain, readRecords } from '../pull/read-again.ts'
import { endsSync, type SyncRun } from '../sync-run.ts'
import { LANDED } from '../undo-together.ts'
import { batchesOf } from './batches.ts'
import { settleRefusals } from './early-refusals.ts'
import { judge, storeVerdicts, type Verdict } from './outcomes.ts'
import { planOf, type Unit } from './plan.ts'
import { groupOf, prepare } from './prepare.ts'
import { holdKeeper, type Outgoing, type Pushing } from './pushing.ts'

/** Bounds the passes in a row that store nothing. */
const MOST_IDLE_PASSES = 30

/**
 * Sends everything that is unsent now. A pass plans, freezes each batch as attempts, sends it and
 * stores the answers. Further passes take what had to wait or be redone. `isBeforePull` says that
 * nothing has been pulled yet, so each record is read just before its write.
 */
export async function push(run: SyncRun, isBeforePull = false): Promise<void> {
  const { engine, remote, strategy } = run
  const pushing = startPushing(run)
  const readsFirst = isBeforePull && !strategy.isExact
  run.dueUntil = ''
  try {
    for (let idle = 0; pushing.isStirred && idle < MOST_IDLE_PASSES; idle++) {
      const { length } = pushing.stored
      const isFirst = !run.dueUntil
      const plan = await planPass(pushing, isFirst && !isBeforePull, isFirst)
      for (const { first, parts } of plan) {
        if (isFirst && first.stamp >= run.dueUntil) run.dueUntil = first.stamp || ' '
        // Only a pull can settle what is in doubt.
        if (readsFirst && ('group' in first || first.key)) pushing.givenUp.add(parts[0]?.name ?? '')
      }
      const total = plan.reduce((sum, { parts }) => sum + parts.length, 0)
      let done = 0

      for (const batch of batchesOf(pushing, plan, readsFirst ? 1 : remote.batchSize)) {
        const parts = batch.flat().flatMap((unit) => unit.parts)
        if (readsFirst && parts[0]?.change.type !== 'create')
          await readRecords(
            run,
            parts.map(({ model, id }) => ({ model, id })),
          )
        await send(pushing, await freeze(pushing, batch))
        done += parts.length
        if (isFirst) engine.setStatus({ progress: { phase: 'push', done, total } })
      }
      await settleRefusals(pushing, plan)
      if (pushing.stored.length > length) idle = 0
    }
  } catch (error) {
    await finish(pushing).catch(ignore)
    throw error
  }
  await finish(pushing)
}

/** A remote that is exact is asked about lost replies first, so that no pull counts a write twice. */
export async function repeatInDoubt(run: SyncRun): Promise<void> {
  if (!run.strategy.isExact || run.engine.store.state.pending === 0) return
  const entries = await run.write((ledger) => ledger.unsent())
  const sent = entries.flatMap((entry) =>
    inFlight(entry.state).map((attempt) => [entry, attempt] as const),
  )
  const groups = new Map<string, (readonly [Entry, Attempt])[]>()
  sent.sort(([, a], [, b]) => (a.position ?? 0) - (b.position ?? 0))
  for (const each of sent) addTo(groups, each[1].group, each)
  const pushing = startPushing(run)
  try {
    await send(
      pushing,
      [...groups.values()].map((group) => ({ ...groupOf(group), isResent: true })),
    )
  } finally {
    if (pushing.holds.size > 0) await finish(pushing).catch(ignore)
  }
}

function startPushing(run: SyncRun): Pushing {
  return Object.assign(run, {
    stored: [],
    done: new Map(),
    givenUp: new Set<string>(),
    holds: new Map(),
    stale: new Map(),
    stubborn: new Set<string | undefined>(),
    refusals: [],
    chainLength: run.remote.batchSize,
    isStirred: true,
  })
}

async function planPass(pushing: Pushing, isAfterPull: boolean, isFirst: boolean): Promise<Unit[]> {
  const { engine, strategy, unread, stubborn } = pushing
  pushing.isStirred = false
  pushing.done.clear()
  // Before a pull, the reads that are due may be a long catch-up, which must not hold up sending.
  if (!isFirst) await readAgain(pushing)
  if (engine.store.state.pending === 0) return []
  // As a write, it is done again if another tab commits half-way, and so sees whole transactions.
  const entries = await pushing.write(async (ledger) => {
    const all = await ledger.unsent()
    for (const entry of isAfterPull ? all : []) {
      if (entry.state.sent[0] && !unread.has(entry.model.name))
        ledger.apply(entry, { type: 'unseen' })
    }
    return all
  })
  return planOf(entries, { isExact: strategy.isExact, stubborn })
}

/** Stores a batch as attempts, and gives the groups that can go. */
async function freeze(pushing: Pushing, batch: readonly Unit[][]): Promise<Outgoing[]> {
  const prepared = await pushing.write((ledger) => prepare(pushing, ledger, batch))
  return prepared.flatMap((result, i) => {
    if (result && 'writes' in result) return result
    const units = batch[i] as Unit[]
    if (!result || units[1]) pushing.isStirred = true
    if (units[1]) pushing.chainLength = 0
    for (const part of result && !units[1] ? (units[0] as Unit).parts : []) {
      const key = addressKey(part.model, part.id)
      if (result?.error) pushing.tally.failed.add(key)
      if (result?.error || result?.waitingFor) pushing.holds.set(key, [part, result])
    }
    return []
  })
}

/** Pushes groups whose attempts are stored, and stores what became of each. */
async function send(pushing: Pushing, groups: readonly Outgoing[]): Promise<void> {
  if (!groups[0]) return
  const { remote, call, engine, tally, holds, stored } = pushing
  const wire = groups.map(({ key, writes, inDoubt, accepted }) => ({
    key,
    writes,
    inDoubt,
    ...(accepted && { accepted }),
  }))
  const outcomes = await pushing.ask(remote.push(wire, call))
  const storedBefore = stored.length
  const verdicts = groups.map((group, i): [Outgoing, Verdict] => [
    group,
    judge(pushing, group, outcomes[i] as PushOutcome, storedBefore),
  ])
  await pushing.write((ledger) => storeVerdicts(ledger, verdicts))

  let fatal: FieldwiseError | undefined
  for (const [i, [{ units, writes, hasRest }, verdict]] of verdicts.entries()) {
    const { status } = verdict
    const error = status === 'failed' ? verdict.error : undefined
    if (error && endsSync(error)) fatal ??= error
    if (!error && status !== 'later') pushing.isStirred = true
    for (const unit of units) {
      if (status === 'stored') {
        stored.push(unit)
        pushing.done.set(unit, !hasRest)
      } else if (error || status === 'later')
        for (const { name } of unit.parts) pushing.givenUp.add(name)
    }
    for (const { model, id, type, edits } of writes) {
      const key = addressKey(model, id)
      holds.delete(key)
      tally.failed.delete(key)
      if (status === 'stored') tally.pushed.add(key)
      if (error) {
        tally.failed.add(key)
        holds.set(key, [{ model, id }, { error }])
      }
      if (!engine.isLogging) continue
      const outcome = outcomes[i] as PushOutcome
      const reason = error?.message ?? (outcome as { reason?: string }).reason
      const fields = Object.keys(edits)
      engine.log({ type: 'push', model, id, write: type, fields, status: outcome.status, reason })
    }
  }
  if (fatal) throw fatal
}

/** Stores why records stay unsent, and forgets the parts of transactions that have ended. */
async function finish({
  engine,
  write,
  holds,
  refusals,
  strategy,
  stored,
}: Pushing): Promise<void> {
  const mayHaveLanded = !strategy.isExact && stored.some(({ first }) => first.transaction)
  if (engine.store.state.pending === 0 && !mayHaveLanded) return
  await write(async (ledger: Ledger) => {
    await storeVerdicts(
      ledger,
      refusals.map(({ group }) => [group, { status: 'again' }] as const),
    )
    await holdKeeper.store?.(ledger, holds)
    const landed = await scanPrefix(ledger.draft, NOTES, LANDED)
    const entries = landed[0] ? await ledger.unsent() : []
    const open = new Set(entries.flatMap(({ state }) => queueOf(state).map((c) => c.transaction)))
    for (const { id } of landed) {
      if (!open.has(id.slice(LANDED.length).split(' ')[0])) ledger.note(id)
    }
  })
}
