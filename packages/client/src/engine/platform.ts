/** Randomness and timers, passed in so that a simulation can replay a run from its seed. */
export interface Platform {
  /** A version 4 UUID. */
  randomId(): string
  random(): number
  /** Returns a function that cancels the timer. An `idle` one does not keep Node running. */
  setTimer(callback: () => void, milliseconds: number, idle?: boolean): () => void
}

const LONGEST_TIMER = 2 ** 31 - 1

export const realPlatform: Platform = {
  // `crypto.randomUUID` is missing on plain HTTP.
  randomId: () => crypto.randomUUID?.() ?? uuidOf(crypto.getRandomValues(new Uint8Array(32))),
  random: Math.random,
  setTimer(callback, milliseconds, idle) {
    const timer = setTimeout(callback, Math.min(milliseconds, LONGEST_TIMER))
    if (idle) timer.unref?.()
    return () => clearTimeout(timer)
  },
}

function uuidOf(bytes: Uint8Array): string {
  let next = 0
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (place) => {
    const digit = (bytes[next++] as number) & 15
    return (place === 'x' ? digit : 8 | (digit & 3)).toString(16)
  })
}

export function sleep(platform: Platform, milliseconds: number): Promise<void> {
  return new Promise((resolve) => platform.setTimer(resolve, milliseconds))
}
