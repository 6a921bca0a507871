import { move } from 'fieldwise'
import { type DragEvent, type KeyboardEvent, type ReactNode, useState } from 'react'
import { plural } from '../format.ts'
import { attempt } from '../notice.tsx'
import type { BoardDevice } from './devices.ts'
import { DIRECTIONS, nudge } from './nudge.ts'
import { type Card, COLUMNS, type Column } from './schema.ts'

/** A card can be dropped only on the device that it came from. */
let dragged: { readonly db: object; readonly id: string } | undefined

interface Props {
  readonly db: BoardDevice['db']
  readonly column: Column
  readonly cards: readonly Card[]
  readonly points: number
  readonly openId: string | undefined
  toggle(id: string): void
}

export function Lane({ db, column, cards, points, openId, toggle }: Props): ReactNode {
  /** The index that the dragged card would take. */
  const [gap, setGap] = useState<number>()

  function gapAt({ currentTarget, clientY }: DragEvent): number {
    const boxes = [...currentTarget.children].map((item) => item.getBoundingClientRect())
    return boxes.filter(({ top, height }) => top + height / 2 < clientY).length
  }

  function onDragOver(event: DragEvent): void {
    if (dragged?.db !== db) return
    event.preventDefault()
    setGap(gapAt(event))
  }

  function onDrop(event: DragEvent): void {
    event.preventDefault()
    setGap(undefined)
    if (dragged)
      attempt(move(db.cards, dragged.id, { before: cards[gapAt(event)]?.id, set: { column } }))
  }

  async function onKeyDown(event: KeyboardEvent, card: Card): Promise<void> {
    const direction = DIRECTIONS.find((each) => event.key === `Arrow${each}`)
    if (!event.altKey || !direction) return
    event.preventDefault()
    const lanes = event.currentTarget.closest('.lanes')
    await attempt(nudge(db, card, cards, direction))
    // In another lane the card is another element.
    lanes?.querySelector<HTMLElement>(`[data-card="${CSS.escape(card.id)}"]`)?.focus()
  }

  return (
    <div className="lane">
      <h3>
        {COLUMNS[column]} <span className="quiet">{plural(points, 'point')}</span>
      </h3>
      <ul
        aria-label={COLUMNS[column]}
        data-gap={gap === cards.length}
        onDragOver={onDragOver}
        onDragLeave={() => setGap(undefined)}
        onDrop={onDrop}
      >
        {cards.map((card, index) => (
          <li
            key={card.id}
            draggable
            data-gap={gap === index}
            onDragStart={({ dataTransfer }) => {
              dataTransfer.setData('text/plain', card.title)
              dragged = { db, id: card.id }
            }}
            onDragEnd={() => {
              dragged = undefined
            }}
          >
            <button
              type="button"
              data-card={card.id}
              aria-pressed={card.id === openId}
              onClick={() => toggle(card.id)}
              onKeyDown={(event) => onKeyDown(event, card)}
            >
              {card.title}
            </button>
          </li>
        ))}
      </ul>
    </div>
  )
}
