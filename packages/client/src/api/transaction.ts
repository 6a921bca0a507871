import { DEVELOPMENT, FieldwiseError, isEqual } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import { ignore } from '../engine/gate.ts'
import { Draft } from '../records/draft.ts'
import type { Reader } from '../records/reader.ts'
import { checkedWrite } from './checked-write.ts'
import { type Access, type TransactionMembers, transactionMembers } from './transaction-members.ts'

/** How long a transaction's function may keep other writes waiting, in milliseconds. */
const PATIENCE = 250
/** A function that awaits a write outside `tx` is slow, and may spoil its own reads every time. */
const MOST_SLOW_RUNS = 20
/** A quick one can lose many races in a row to a busy tab or process, through no fault of its own. */
const MOST_RUNS = 1000

type Work<Result> = (tx: Record<string, TransactionMembers>) => Result | Promise<Result>

interface Run<Result> {
  readonly draft: Draft
  readonly revision: number
  readonly result: Promise<Result>
  /** Whether everything that the function read is still so. */
  holds(reader: Reader): Promise<boolean>
}

/**
 * The function writes to a draft, so it may await anything. A slow one lets other writes pass,
 * and runs again if they, or another tab, changed something that it read.
 */
export async function transact<Result>(engine: Engine, work: Work<Result>): Promise<Result> {
  const { store, platform } = engine
  let run: Run<Result> | undefined
  const slowRuns = new Set<Run<Result>>()
  for (let runs = 0; (runs < MOST_RUNS && slowRuns.size < MOST_SLOW_RUNS) || run; ) {
    const stored = await checkedWrite(engine, async (draft) => {
      if (!run) runs++
      run ??= start(engine, draft, work)
      const current = run
      const hasEnded = await new Promise<boolean>((resolve) => {
        const cancel = platform.setTimer(() => resolve(false), PATIENCE)
        current.result.then(ignore, ignore).then(() => {
          cancel()
          resolve(true)
        })
      })
      if (!hasEnded) {
        slowRuns.add(current)
        return undefined
      }
      if (store.revision !== current.revision && !(await current.holds(draft))) {
        run = undefined
        return undefined
      }
      const result = await current.result
      draft.absorb(current.draft)
      return { result }
    })
    if (stored) return stored.result
    await run?.result.catch(ignore)
  }
  const message = 'What the transaction reads keeps changing. Inside it, write through `tx` only.'
  throw new FieldwiseError('transaction', message)
}

function start<Result>({ store, schema }: Engine, outer: Draft, work: Work<Result>): Run<Result> {
  const reads: { read(reader: Reader): Promise<unknown>; found: unknown }[] = []
  const noted = async <Found>(read: (reader: Reader) => Promise<Found>): Promise<Found> => {
    const found = await store.read(read)
    reads.push({ read, found })
    return found
  }
  const base: Reader = {
    indexOf: (table, index) => outer.indexOf(table, index),
    get: (table, ids) => noted((reader) => reader.get(table, ids)),
    scan: (table, range) => noted((reader) => reader.scan(table, range)),
    count: (table, range) => noted((reader) => reader.count(table, range)),
  }
  const draft = new Draft(base, store, outer.state, 'local')
  draft.keepTogether()

  let steps: Promise<unknown> = Promise.resolve()
  let hasEnded = false
  const step = <T>(task: (draft: Draft) => Promise<T>): Promise<T> => {
    const message = 'The transaction has ended. Await every call on `tx` inside its function.'
    if (hasEnded)
      return Promise.reject(new FieldwiseError('transaction', DEVELOPMENT ? message : ''))
    const result = steps.then(() => draft.step(task))
    steps = result.catch(ignore)
    return result
  }
  const access: Access = { source: store, read: step, write: step }
  const members = [...schema.models].map(([name, model]) => [
    name,
    transactionMembers(model, access),
  ])

  async function run(): Promise<Result> {
    try {
      return await work(Object.fromEntries(members))
    } finally {
      hasEnded = true
      await steps
    }
  }
  return {
    draft,
    revision: store.revision,
    result: run(),
    async holds(reader) {
      for (const { read, found } of reads) if (!isEqual(await read(reader), found)) return false
      return true
    },
  }
}
