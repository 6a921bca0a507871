import { DEVELOPMENT, SyncError } from '@fieldwise/core'
import type { Engine } from '../../engine/engine.ts'
import { ignore } from '../../engine/gate.ts'
import { sleep } from '../../engine/platform.ts'
import { withoutUndefined } from '../../records/objects.ts'
import { LEASE_EXPIRES_AFTER, type State } from '../../records/state.ts'

const BEAT_EVERY = 1000
const LOOK_EVERY = 100

/** Stops a sync whose lease another tab has taken. The sync starts again. */
export class LeaseLost extends SyncError {
  constructor() {
    super('aborted', DEVELOPMENT ? 'Another tab has taken over the sync.' : '')
  }
}

/**
 * Lets one tab sync at a time. It lives in the stored state, where each commit of a sync checks
 * it: a tab that wakes up after losing it can store nothing. Web Locks would not do, as a frozen
 * tab keeps them and plain HTTP lacks them.
 */
export class SyncLease {
  readonly #engine: Engine
  readonly #owner: string
  #cancelBeat: (() => void) | undefined

  constructor(engine: Engine) {
    this.#engine = engine
    this.#owner = engine.platform.randomId()
  }

  async acquire(signal: AbortSignal): Promise<void> {
    const { store, platform, options } = this.#engine
    let watched = ''
    let silence = 0
    for (;;) {
      signal.throwIfAborted()
      const isAcquired = await store.write('upkeep', async (draft) => {
        const { lease } = draft.state
        const at = options.wallTime()
        if (lease && lease.owner !== this.#owner) {
          // Silence is also counted here, since the wall clock may stand still or jump back.
          const pulse = `${lease.owner} ${lease.beat}`
          if (pulse !== watched) silence = 0
          watched = pulse
          if (silence < LEASE_EXPIRES_AFTER && at - lease.at < LEASE_EXPIRES_AFTER) return false
        }
        draft.state = { ...draft.state, lease: { owner: this.#owner, beat: 0, at } }
        return true
      })
      if (isAcquired) break
      await sleep(platform, LOOK_EVERY)
      silence += LOOK_EVERY
    }
    this.#beatLater()
  }

  check(state: State): void {
    if (state.lease?.owner !== this.#owner) throw new LeaseLost()
  }

  /**
   * Before a request. A lease that has beaten lately cannot have expired; after a silence, as when
   * the tab was frozen, the storage is asked.
   */
  async confirm(): Promise<void> {
    const { store, options } = this.#engine
    const silence = options.wallTime() - (store.state.lease?.at ?? 0)
    if (silence < 0 || silence > LEASE_EXPIRES_AFTER / 2) await store.refresh()
    this.check(store.state)
  }

  /** Stores `changes` to the state in the same commit. */
  async release(changes?: Partial<State>): Promise<void> {
    this.#cancelBeat?.()
    await this.#engine.store.write('upkeep', async (draft) => {
      if (draft.state.lease?.owner !== this.#owner) return
      draft.state = withoutUndefined({ ...draft.state, ...changes, lease: undefined })
    })
  }

  #beatLater(): void {
    const { store, platform, options } = this.#engine
    const beat = (): void => {
      this.#beatLater()
      store
        .write('upkeep', async (draft) => {
          const { lease } = draft.state
          if (lease?.owner !== this.#owner) return
          draft.state = {
            ...draft.state,
            lease: { ...lease, beat: lease.beat + 1, at: options.wallTime() },
          }
        })
        .catch(ignore)
    }
    this.#cancelBeat = platform.setTimer(beat, BEAT_EVERY, true)
  }
}
