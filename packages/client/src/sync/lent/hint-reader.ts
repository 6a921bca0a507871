import type { RecordAddress } from '@fieldwise/core'
import type { Engine } from '../../engine/engine.ts'
import { ignore } from '../../engine/gate.ts'
import { addressKey } from '../../records/record.ts'
import type { RemoteConnection } from '../../remote/remote.ts'
import { emptyTally } from '../ledger.ts'
import { pull } from '../pull/pull.ts'
import { readAgain, readRecords } from '../pull/read-again.ts'
import { SyncLease } from '../schedule/lease.ts'
import { createRun } from '../synchronize.ts'
import type { EngineCall } from './held.ts'

/** Past this many records at once, their lists are the cheaper way. */
const MOST_READS = 50

/**
 * Gives a function that reads one record, or with no id pulls one model, without a whole sync.
 * Hints that come meanwhile are taken together. Where that is not enough, it calls `syncAll`.
 */
export function hintReader(
  call: EngineCall,
  syncAll: () => void,
): (model: string, id?: string) => void {
  const engine = call.engine as Engine
  const remote = engine.options.remote as RemoteConnection
  const { signal } = call
  const lease = new SyncLease(engine)
  const models = new Set<string>()
  const records = new Map<string, RecordAddress>()
  let isRunning = false

  function want(model: string | undefined): void {
    if (model === undefined) return
    models.add(model)
    want(remote.feedBefore?.(model))
  }

  async function readWanted(): Promise<void> {
    await lease.acquire(signal)
    if (records.size > MOST_READS) for (const { model } of records.values()) want(model)
    const addresses = [...records.values()].filter(({ model }) => !models.has(model))
    const feeds = remote.feeds.filter((feed) => models.has(feed))
    models.clear()
    records.clear()
    const run = createRun({ engine, remote: { ...remote, feeds }, lease }, emptyTally(), signal)
    await pull(run, new Map(), false)
    await readRecords(run, addresses)
    await readAgain(run)
    for (const error of run.unread.values()) throw error
  }

  async function work(): Promise<void> {
    isRunning = true
    while (models.size + records.size > 0) {
      // A whole sync settles writes in doubt first, and knows when the remote wants a pause.
      const isPlain = engine.store.state.pending === 0 && !engine.status$.value.error
      const isDone = isPlain && (await readWanted().then(() => true, ignore))
      await lease.release().catch(ignore)
      if (engine.status$.value.state !== 'syncing') engine.setStatus({ progress: null })
      if (isDone) continue
      models.clear()
      records.clear()
      syncAll()
    }
    isRunning = false
  }

  return (model, id) => {
    if (id === undefined) want(model)
    else records.set(addressKey(model, id), { model, id })
    if (!isRunning) void work()
  }
}
