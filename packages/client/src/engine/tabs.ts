import type { Storage, StoredChange } from '../storage/storage.ts'
import type { Platform } from './platform.ts'

interface Announcement {
  readonly revision: number
  readonly tables: readonly string[]
}

/** From a tab that keeps losing races: the others pause until it commits, or for this long. */
interface TurnRequest {
  readonly pause: number
}

/** In milliseconds. It grows, since a large write takes long to redo, but the asker may freeze. */
const PAUSE_PER_LOSS = 50
const LONGEST_PAUSE = 1000

/**
 * Tells other tabs and workers of commits, and hears of theirs. A message is lost when its sender
 * dies first or its receiver is suspended, so a tab also looks for itself when it comes into view.
 */
export class Tabs {
  /** Set while another tab has its turn. A write waits for it before it starts. */
  pause: Promise<void> | undefined
  #endPause: (() => void) | undefined
  #losses = 0
  readonly #heard = new Map<number, readonly string[]>()
  readonly #channel: BroadcastChannel | undefined
  readonly #closing = new AbortController()
  #cancelPoll: (() => void) | undefined

  constructor(storage: Storage, platform: Platform, onNews: () => void) {
    const { pollInterval } = storage
    this.#channel = channelOf(storage)
    if (this.#channel) {
      this.#channel.onmessage = ({ data }: MessageEvent<Announcement | TurnRequest>) => {
        this.#endPause?.()
        if ('pause' in data) return this.#giveWay(platform, data.pause)
        this.#heard.set(data.revision, data.tables)
        onNews()
      }
      // An open channel would keep a Node process alive.
      ;(this.#channel as { unref?: () => void }).unref?.()
      const page = globalThis.document as Document | undefined
      page?.addEventListener('visibilitychange', () => page.hidden || onNews(), {
        signal: this.#closing.signal,
      })
    }
    const poll = (interval: number): void => {
      const look = (): void => {
        poll(interval)
        onNews()
      }
      this.#cancelPoll = platform.setTimer(look, interval, true)
    }
    if (pollInterval) poll(pollInterval)
  }

  announce(revision: number, changes: readonly StoredChange[]): void {
    this.#losses = 0
    this.#channel?.postMessage({ revision, tables: [...new Set(changes.map((c) => c.table))] })
  }

  /** A tab that writes without pause needs no catching up, and so would win every race. */
  lostRace(): void {
    if (++this.#losses < 2) return
    const pause = Math.min(this.#losses * PAUSE_PER_LOSS, LONGEST_PAUSE)
    this.#channel?.postMessage({ pause } satisfies TurnRequest)
  }

  /** The tables changed after revision `from` up to `to`; `undefined` if some news is missing. */
  tablesChanged(from: number, to: number): Set<string> | undefined {
    const tables = new Set<string>()
    let missing = to - from
    for (const [revision, changed] of this.#heard) {
      if (revision > to) continue
      this.#heard.delete(revision)
      if (revision <= from) continue
      missing--
      for (const table of changed) tables.add(table)
    }
    return missing === 0 ? tables : undefined
  }

  close(): void {
    this.#channel?.close()
    this.#closing.abort()
    this.#cancelPoll?.()
    this.#endPause?.()
  }

  #giveWay(platform: Platform, milliseconds: number): void {
    this.pause = new Promise((resolve) => {
      const end = (): void => {
        cancel()
        this.pause = this.#endPause = undefined
        resolve()
      }
      const cancel = platform.setTimer(end, milliseconds)
      this.#endPause = end
    })
  }
}

/** Removes the data, and has other tabs look, so that they stop showing it. */
export async function destroyForAllTabs(storage: Storage): Promise<void> {
  await storage.destroy()
  const channel = channelOf(storage)
  channel?.postMessage({ revision: 0, tables: [] } satisfies Announcement)
  channel?.close()
}

function channelOf({ channel }: Storage): BroadcastChannel | undefined {
  if (channel === undefined || typeof BroadcastChannel !== 'function') return undefined
  return new BroadcastChannel(`fieldwise:${channel}`)
}
