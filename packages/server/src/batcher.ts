import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers'

interface Waiting<Item, Result> {
  readonly item: Item
  readonly resolve: (result: Result | Promise<Result>) => void
}

export interface BatchOptions<Item, Result> {
  /** Gives one result for each item, in order. If it rejects, each item is run again alone. */
  readonly run: (items: readonly Item[]) => Promise<Result[]>
  readonly sizeOf: (item: Item) => number
  /** A batch takes no further item once it is this large. */
  readonly fullAt: number
}

/** Milliseconds that an item waits for a running batch, which may be waiting for a lock. */
const PATIENCE = 50

/**
 * Runs together the items that arrive while a batch is under way. So the busier the server, the
 * more requests share each transaction, and an idle one keeps nobody waiting.
 */
export function createBatcher<Item, Result>(
  options: BatchOptions<Item, Result>,
): (item: Item) => Promise<Result> {
  const queue: Waiting<Item, Result>[] = []
  let running = 0
  let cancel: (() => void) | undefined

  function schedule(): void {
    if (cancel || queue.length === 0) return
    if (running > 0) {
      const timer = setTimeout(start, PATIENCE)
      cancel = () => clearTimeout(timer)
    } else {
      // The requests that are in the sockets already get their turn first.
      const immediate = setImmediate(start)
      cancel = () => clearImmediate(immediate)
    }
  }

  async function start(): Promise<void> {
    let count = 0
    for (let size = 0; count < queue.length && size < options.fullAt; count++) {
      size += options.sizeOf((queue[count] as Waiting<Item, Result>).item)
    }
    const batch = queue.splice(0, count)
    running++
    cancel = undefined
    schedule()
    const all = options.run(batch.map(({ item }) => item))
    for (const [index, { item, resolve }] of batch.entries()) {
      const alone = async (): Promise<Result> => (await options.run([item]))[0] as Result
      resolve(all.then((results) => results[index] as Result, batch.length > 1 ? alone : undefined))
    }
    await Promise.allSettled([all])
    running--
    if (running === 0) hurry()
  }

  function hurry(): void {
    cancel?.()
    cancel = undefined
    schedule()
  }

  return (item) =>
    new Promise((resolve) => {
      queue.push({ item, resolve })
      schedule()
    })
}
