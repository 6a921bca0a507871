import { setTimeout as sleep } from 'node:timers/promises'
import { describeError } from '../log.ts'
import type { Store } from '../store.ts'
import { stepReshare, unfinishedReshares } from './reshare.ts'

/** Between two steps, in milliseconds: SQLite never waits, so requests would get no turn. */
const PAUSE = 2
/** How often to look for jobs that an instance left behind. */
const SWEEP_INTERVAL = 10_000

/** Runs this instance's reshare jobs, and any that a crash or a shutdown has cut off. */
export class ReshareRunner {
  readonly #store: Store
  readonly #running = new Map<string, Promise<void>>()
  readonly #timer: NodeJS.Timeout | undefined
  #sweeping: Promise<void> | undefined
  #isStopped = false

  constructor(store: Store) {
    this.#store = store
    if (![...store.rules.values()].some(({ isParent }) => isParent)) return
    const sweep = (): void => {
      this.#sweeping ??= this.#sweep().finally(() => {
        this.#sweeping = undefined
      })
    }
    this.#timer = setInterval(sweep, SWEEP_INTERVAL).unref()
    sweep()
  }

  get jobs(): number {
    return this.#running.size
  }

  /** Never rejects: the change itself is stored, and a job that failed is taken up again. */
  run(job: string): Promise<void> {
    const running =
      this.#running.get(job) ?? this.#work(job).finally(() => this.#running.delete(job))
    this.#running.set(job, running)
    return running
  }

  async stop(): Promise<void> {
    this.#isStopped = true
    clearInterval(this.#timer)
    await Promise.all([this.#sweeping, ...this.#running.values()])
  }

  async #work(job: string): Promise<void> {
    try {
      while (!this.#isStopped && (await stepReshare(this.#store, job))) await sleep(PAUSE)
    } catch (error) {
      this.#report(error)
    }
  }

  async #sweep(): Promise<void> {
    try {
      for (const job of await unfinishedReshares(this.#store)) void this.run(job)
    } catch (error) {
      this.#report(error)
    }
  }

  #report(error: unknown): void {
    this.#store.log({ level: 'error', event: 'reshare-failed', error: describeError(error) })
  }
}
