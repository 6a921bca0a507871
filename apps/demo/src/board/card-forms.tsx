import { useDraft, useField } from 'fieldwise/react'
import { type FormEvent, type ReactNode, useState } from 'react'
import { attempt } from '../notice.tsx'
import { singleClick } from '../single-click.ts'
import type { BoardDevice } from './devices.ts'
import { DIRECTIONS, nudge } from './nudge.ts'
import type { Card } from './schema.ts'

type Db = BoardDevice['db']

/** Saves as one types. */
export function CardForm({
  db,
  card,
  cards,
}: {
  db: Db
  card: Card
  cards: readonly Card[]
}): ReactNode {
  const title = useField(db.cards, card.id, 'title')
  const points = useField(db.cards, card.id, 'points')
  const notes = useField(db.cards, card.id, 'notes')
  return (
    <div className="card-form">
      <label>
        Title <input {...title} />
      </label>
      <label>
        Points <input inputMode="numeric" {...points} />
      </label>
      <Errors errors={{ Title: title.error, Points: points.error, Notes: notes.error }} />
      <textarea aria-label="Notes" placeholder="Notes" rows={3} {...notes} />
      <div>
        {DIRECTIONS.map((direction) => (
          <button
            key={direction}
            type="button"
            onClick={() => attempt(nudge(db, card, cards, direction))}
          >
            {direction}
          </button>
        ))}
        <button
          type="button"
          className="plain"
          onClick={singleClick(() => attempt(db.cards.delete(card.id)))}
        >
          Delete card
        </button>
      </div>
    </div>
  )
}

/** Saves on submit. A draft that is saved stands for its card, so the next card gets a new one. */
export function NewCard({ db }: { db: Db }): ReactNode {
  const [added, setAdded] = useState(0)
  return (
    <NewCardForm key={added} db={db} isFirst={added === 0} onAdded={() => setAdded(added + 1)} />
  )
}

function NewCardForm({
  db,
  isFirst,
  onAdded,
}: {
  db: Db
  isFirst: boolean
  onAdded(): void
}): ReactNode {
  const draft = useDraft(db.cards)
  function submit(event: FormEvent): void {
    event.preventDefault()
    // The draft's `errors` and `error` tell of a failure.
    draft.save().then(onAdded, () => {})
  }
  const { title, points } = draft.errors
  return (
    <form className="card-form" onSubmit={submit}>
      <label>
        {/* biome-ignore lint/a11y/noAutofocus: it keeps the focus that the previous form had. */}
        New card <input autoFocus={!isFirst} {...draft.field('title')} />
      </label>
      <label>
        Points <input inputMode="numeric" {...draft.field('points')} />
      </label>
      <Errors
        errors={{
          Title: title,
          Points: points,
          Card: draft.error?.field ? undefined : draft.error?.message,
        }}
      />
      <div>
        <button type="submit">Add card</button>
      </div>
    </form>
  )
}

function Errors({ errors }: { errors: Record<string, string | undefined> }): ReactNode {
  const lines = Object.entries(errors).flatMap(([label, error]) =>
    error ? `${label}: ${error}` : [],
  )
  return (
    <p className="invalid" aria-live="polite">
      {lines.join(' ')}
    </p>
  )
}
