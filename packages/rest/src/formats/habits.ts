/** What replies have shown about one model's API. It is kept in the cursor, to outlast a restart. */
export type Habits = {
  /** The most precise time seen, by kind of column. */
  times: Record<string, TimeExample>
  /** By field: whether a value that is text here is a bare number there. */
  numeric: Record<string, boolean>
  /** The fields that the latest row showed without a datestamp. */
  unstamped: string[]
  /** The most rows that a page has held since the last listing began. */
  pageSize: number
}

export type TimeExample = { readonly text: string; readonly isNumber: boolean }

export function createHabits(): Habits {
  return { times: {}, numeric: {}, unstamped: [], pageSize: 0 }
}

/** Takes on what an earlier run of the app, or another tab, has stored. */
export function recallHabits(habits: Habits, stored: Habits): void {
  habits.times = { ...habits.times, ...stored.times }
  habits.numeric = { ...habits.numeric, ...stored.numeric }
  habits.unstamped = stored.unstamped
  habits.pageSize = stored.pageSize
}
