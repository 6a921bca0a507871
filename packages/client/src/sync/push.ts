import { UNSENT } from '../records/layout.ts'
import { scanAll } from '../records/reader.ts'
import { addressKey } from '../records/record.ts'
import type { Attempt } from '../storage/stored-record.ts'
import { isAwaited, type Step, wavesOf } from './order.ts'
import { type Outgoing, prepareGroup, readFor } from './prepare-group.ts'
import { send } from './send.ts'
import type { SyncRun } from './sync-run.ts'
import { type Unit, type UnsentRecord, unitsOf } from './units.ts'

/** Bounds the retries of a conditional write to a record that others keep changing. */
const MOST_PASSES = 10

/**
 * Sends everything that is unsent now, once. Later passes take only what had to wait or be
 * redone; an edit made in the meantime stays for the next sync.
 */
export async function push(run: SyncRun): Promise<void> {
  const { engine, remote, tally } = run
  let due: Set<string> | undefined
  for (let pass = 1; pass <= MOST_PASSES && due?.size !== 0; pass++) {
    const isDue = ({ parts }: Unit): boolean =>
      parts.some(
        ({ key, model, record }) =>
          !due || due.has(key) || due.has(addressKey(model.name, record.key ?? '')),
      )
    const records = await unsentRecords(run)
    const units = unitsOf(records, remote.merges).filter(isDue)
    const again = new Set<string>()
    const failed = new Set<Unit>()
    let hasSent = false
    let done = 0

    for (const steps of batchesOf(wavesOf(units), remote.batchSize, !remote.merges)) {
      const free = steps.filter(({ releasedBy }) => !releasedBy.some((unit) => failed.has(unit)))
      const prepared = await run.write(async (draft) => {
        const held = await readFor(draft, free)
        return new Map(free.map((step) => [step, prepareGroup(run, draft, step, held)]))
      })
      const batch = [...prepared.values()].flatMap(({ outgoing }) => outgoing ?? [])
      const fates = batch.length > 0 ? await send(run, batch) : []
      hasSent ||= batch.length > 0
      for (const step of steps) {
        const { outgoing, hasRest, isHeld } = prepared.get(step) ?? { isHeld: true }
        const fate = outgoing && fates.shift()
        if (isHeld || (fate && fate !== 'stored')) failed.add(step.unit)
        for (const { key, model, record } of step.unit.parts) {
          if (isHeld) tally.failed.add(key)
          if (fate !== 'again' && !(hasRest && fate !== 'failed')) continue
          again.add(key).add(addressKey(model.name, record.key ?? record.id))
        }
        done += step.unit.parts.length
      }
      if (pass === 1)
        engine.setStatus({
          progress: { phase: 'push', done, total: Math.max(done, records.length) },
        })
    }
    // A pass that sent nothing cannot have freed anything, unless its plan had gone out of date.
    if (!hasSent && pass > 1) return
    due = again
  }
}

/** A remote that merges is asked about lost replies first, so that no pull counts a write twice. */
export async function repeatInDoubt(run: SyncRun): Promise<void> {
  if (!run.remote.merges) return
  const groups = new Map<string, Attempt[]>()
  for (const { record } of await unsentRecords(run)) {
    for (const attempt of record.unsent?.attempts ?? []) {
      const attempts = groups.get(attempt.group) ?? []
      groups.set(attempt.group, attempts)
      attempts.push(attempt)
    }
  }
  const batch = [...groups.values()].map(
    (attempts): Outgoing => ({ attempts, inDoubt: true, isRepeat: true }),
  )
  if (batch.length > 0) await send(run, batch)
}

async function unsentRecords({ engine: { store, schema } }: SyncRun): Promise<UnsentRecord[]> {
  if (store.state.pending === 0) return []
  return store.read(async (reader) => {
    const found: UnsentRecord[] = []
    for (const model of schema.models.values()) {
      for (const record of await scanAll(reader, model.name, { index: UNSENT }))
        found.push({ model, record })
    }
    return found
  })
}

/**
 * The groups of a batch travel side by side, so no two share a record. With `keepsDeletesApart`,
 * a delete and a create keep their order too: the API may have a unique column.
 */
function* batchesOf(
  waves: readonly Step[][],
  size: number,
  keepsDeletesApart: boolean,
): Generator<Step[]> {
  const deletes = ({ unit }: Step): boolean =>
    keepsDeletesApart &&
    unit.parts.some(({ record, withAction }) => withAction && !isAwaited(record))
  for (const wave of waves) {
    let batch: Step[] = []
    const keys = new Set<string>()
    for (const step of wave) {
      const { parts } = step.unit
      const fits = keys.size + parts.length <= size && !parts.some(({ key }) => keys.has(key))
      if (batch[0] && (!fits || deletes(batch[0]) !== deletes(step))) {
        yield batch
        batch = []
        keys.clear()
      }
      batch.push(step)
      for (const { key } of parts) keys.add(key)
    }
    yield batch
  }
}
