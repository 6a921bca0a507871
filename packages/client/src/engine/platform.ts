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
  randomId: () => crypto.randomUUID?.() ?? uuidOf(crypto.getRandomValues(new Uint8Array(36))),
  random: Math.random,
  setTimer(callback, milliseconds, idle) {
    const timer = setTimeout(callback, Math.min(milliseconds, LONGEST_TIMER))
    if (idle) timer.unref?.()
    return () => clearTimeout(timer)
  },
}

/** Each 0 becomes any digit, and the 8 one from 8 to b. */
function uuidOf(bytes: Uint8Array): string {
  return '00000000-0000-4000-8000-000000000000'.replace(/[08]/g, (place, at: number) =>
    (+place | ((bytes[at] as number) & (+place ? 3 : 15))).toString(16),
  )
}

export function sleep(platform: Platform, milliseconds: number): Promise<void> {
  return new Promise((resolve) => platform.setTimer(resolve, milliseconds))
}
