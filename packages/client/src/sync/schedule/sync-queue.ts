import { FieldwiseError, messageOf, SyncError } from '@fieldwise/core'
import type { Engine } from '../../engine/engine.ts'
import { ignore } from '../../engine/gate.ts'
import { databaseClosed } from '../../engine/store.ts'
import type { SyncOptions, SyncResult } from '../../records/reports.ts'
import type { RemoteConnection } from '../../remote/remote.ts'
import { type SyncMemory, synchronize } from '../synchronize.ts'
import { SyncLease } from './lease.ts'

/** A sync and the calls that wait for it. */
interface SharedSync {
  readonly controller: AbortController
  readonly result: Promise<SyncResult>
  callers: number
  full: boolean
}

/**
 * Runs one sync at a time. A call joins the sync that has not made a request yet, so however many
 * overlap, at most one more follows the running one.
 */
export class SyncQueue {
  readonly remote: RemoteConnection
  readonly #engine: Engine
  readonly #memory: SyncMemory = { listings: new Map() }
  readonly #unfinished = new Set<SharedSync>()
  #lease: SyncLease | undefined
  #joinable: SharedSync | undefined
  #last: Promise<unknown> = Promise.resolve()
  #isStopped = false

  constructor(engine: Engine, remote: RemoteConnection) {
    this.#engine = engine
    this.remote = remote
  }

  request({ signal, full = false }: SyncOptions = {}): Promise<SyncResult> {
    if (this.#isStopped) return Promise.reject(databaseClosed())
    if (signal?.aborted) return Promise.reject(aborted(signal.reason))
    if (!this.#joinable || this.#joinable.controller.signal.aborted)
      this.#joinable = this.#enqueue()
    const shared = this.#joinable
    shared.callers++
    shared.full ||= full
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        // The last caller to leave stops the work, and hears once it has stopped.
        if (--shared.callers === 0) shared.controller.abort(aborted(signal?.reason))
        if (shared.callers > 0 || this.#unfinished.size > 1) reject(aborted(signal?.reason))
      }
      signal?.addEventListener('abort', leave)
      shared.result.then(resolve, reject).finally(() => signal?.removeEventListener('abort', leave))
    })
  }

  async stop(): Promise<void> {
    this.#isStopped = true
    for (const { controller } of this.#unfinished) controller.abort(aborted(databaseClosed()))
    await this.#last
  }

  #enqueue(): SharedSync {
    const result = this.#last.then(() => this.#run(shared))
    const shared: SharedSync = {
      controller: new AbortController(),
      result,
      callers: 0,
      full: false,
    }
    this.#unfinished.add(shared)
    this.#last = result.catch(ignore)
    return shared
  }

  async #run(shared: SharedSync): Promise<SyncResult> {
    const engine = this.#engine
    const { signal } = shared.controller
    const begin = (): boolean => {
      if (this.#joinable === shared) this.#joinable = undefined
      return shared.full
    }
    try {
      signal.throwIfAborted()
      engine.setStatus({ state: 'syncing' })
      engine.log({ type: 'sync-start' })
      this.#lease ??= new SyncLease(engine)
      const job = { engine, remote: this.remote, lease: this.#lease, memory: this.#memory }
      const result = await synchronize({ ...job, signal, begin })
      engine.setStatus({ state: 'idle', progress: null, error: null })
      engine.log({ type: 'sync-end', result })
      return result
    } catch (cause) {
      const error =
        cause instanceof FieldwiseError
          ? cause
          : new SyncError('remote', messageOf(cause), { cause })
      const state =
        error.code === 'aborted' ? 'idle' : error.code === 'offline' ? 'offline' : 'error'
      begin()
      engine.setStatus({ state, progress: null, error: state === 'idle' ? null : error })
      engine.log({ type: 'sync-error', error })
      throw error
    } finally {
      this.#unfinished.delete(shared)
    }
  }
}

function aborted(cause: unknown): SyncError {
  return new SyncError('aborted', 'The sync was aborted. Unsent edits stay for the next.', {
    cause,
  })
}
