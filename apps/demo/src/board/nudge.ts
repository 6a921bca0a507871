import { move } from 'fieldwise'
import type { BoardDevice } from './devices.ts'
import { type Card, COLUMNS, type Column } from './schema.ts'

export const DIRECTIONS = ['Left', 'Up', 'Down', 'Right'] as const

/** Moves a card one place, for those who cannot drag. `cards` are in order. */
export async function nudge(
  db: BoardDevice['db'],
  card: Card,
  cards: readonly Card[],
  direction: (typeof DIRECTIONS)[number],
): Promise<void> {
  const columns = Object.keys(COLUMNS) as Column[]
  const lane = cards.filter(({ column }) => column === card.column)
  const step = direction === 'Left' || direction === 'Up' ? -1 : 1
  if (direction === 'Left' || direction === 'Right') {
    const column = columns[columns.indexOf(card.column) + step]
    if (column) await move(db.cards, card.id, { set: { column } })
    return
  }
  const other = lane[lane.findIndex(({ id }) => id === card.id) + step]
  if (other) await move(db.cards, card.id, step < 0 ? { before: other.id } : { after: other.id })
}
