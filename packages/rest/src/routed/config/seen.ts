import type { Habits } from '../../formats/habits.ts'

/** Habits, with what replies have shown of each field. */
export type SeenHabits = Habits & {
  /** By field: how it has been seen, as a sum of the flags below. */
  seen: Record<string, number>
  /** A soft delete's flag, if the API spells it as a text or a number. */
  flag?: string | number | undefined
}

/** A list has shown the field. */
export const IN_LIST = 1
/** A record's own read has shown it. */
export const IN_READ = 2
/** A list has shown a record in which it was empty. */
export const EMPTY = 4
/** A list has shown several records that all had a value in it. */
export const FULL = 8
/** The API gave it a value when a create did not. */
export const FILLED_IN = 16

/** Takes on what an earlier run of the app, or another tab, has stored in a cursor. */
export function recallSeen(habits: SeenHabits, cursor: unknown): void {
  const stored = (cursor as { habits?: Partial<SeenHabits> } | undefined)?.habits
  for (const [field, flags] of Object.entries(stored?.seen ?? {})) noteSeen(habits, field, flags)
  habits.flag ??= stored?.flag
}

export function wasSeen({ seen }: SeenHabits, field: string, flags: number): boolean {
  return ((seen[field] ?? 0) & flags) > 0
}

export function noteSeen({ seen }: SeenHabits, field: string, flags: number): void {
  seen[field] = (seen[field] ?? 0) | flags
}
