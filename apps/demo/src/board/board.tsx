import { watchAggregate, watchSearch } from 'fieldwise'
import { useConflicts, useLive, useQuery, useStatus } from 'fieldwise/react'
import { type ReactNode, useId, useMemo, useState } from 'react'
import { plural } from '../format.ts'
import { Icon } from '../icon.tsx'
import { attempt } from '../notice.tsx'
import { singleClick } from '../single-click.ts'
import { CardForm, NewCard } from './card-forms.tsx'
import type { BoardDevice } from './devices.ts'
import { Lane } from './lane.tsx'
import { COLUMNS, type Column } from './schema.ts'

export function Board({ device }: { device: BoardDevice }): ReactNode {
  const { name, db, history } = device
  const headingId = useId()
  const [text, setText] = useState('')
  const [openId, setOpenId] = useState<string>()
  const online = useLive(device.online$, true)
  const failure = useLive(device.failure$, '')
  const steps = useLive(history.state$)
  const { pending, error } = useStatus(db)
  const { data: all } = useQuery(db.cards, { orderBy: { position: 'asc' } })
  const found = useLive(useMemo(() => watchSearch(db.cards, text), [db, text]))
  const totals = useLive(
    useMemo(() => watchAggregate(db.cards, { by: ['column'], sum: ['points'] }), [db]),
    [],
  )
  const cards = text && found ? all.filter((card) => found.some(({ id }) => id === card.id)) : all
  const open = all.find(({ id }) => id === openId)

  return (
    <section className="board column device" aria-labelledby={headingId}>
      <header>
        <Icon name={name === 'Laptop' ? 'laptop' : 'phone'} />
        <h2 id={headingId}>{name}</h2>
        <button
          type="button"
          role="switch"
          aria-checked={online}
          onClick={() => device.online$.next(!online)}
        >
          Online
        </button>
        <p role="status">
          {online ? failure || error?.message || 'Connected' : 'Offline'}
          {pending > 0 && <strong> · {plural(pending, 'card')} unsent</strong>}
        </p>
      </header>
      <div className="board-tools">
        <input
          type="search"
          aria-label="Search cards"
          placeholder="Search: try “tromso”"
          value={text}
          onChange={(event) => setText(event.target.value)}
        />
        <button
          type="button"
          aria-disabled={!steps?.canUndo}
          onClick={() => attempt(history.undo())}
        >
          Undo
        </button>
        <button
          type="button"
          aria-disabled={!steps?.canRedo}
          onClick={() => attempt(history.redo())}
        >
          Redo
        </button>
      </div>
      <div className="lanes">
        {(Object.keys(COLUMNS) as Column[]).map((column) => (
          <Lane
            key={column}
            db={db}
            column={column}
            cards={cards.filter((card) => card.column === column)}
            points={totals.find((row) => row.column === column)?.sum.points ?? 0}
            openId={openId}
            toggle={(id) => setOpenId(id === openId ? undefined : id)}
          />
        ))}
      </div>
      {open ? <CardForm key={open.id} db={db} card={open} cards={all} /> : <NewCard db={db} />}
      <Losses device={device} titleOf={(id) => all.find((card) => card.id === id)?.title} />
    </section>
  )
}

interface LossesProps {
  readonly device: BoardDevice
  titleOf(id: string): string | undefined
}

function Losses({ device, titleOf }: LossesProps): ReactNode {
  return (
    <ul className="lost" aria-label="Conflicts" aria-live="polite">
      {useConflicts(device.db).map(({ key, id, lost, cause, reapply, dismiss }) => (
        <li key={key}>
          <p>
            <strong>Conflict: {titleOf(id) ?? 'a deleted card'}</strong>
            {'position' in lost || 'column' in lost ? (
              'A move'
            ) : (
              <q>{Object.values(lost).join(', ')}</q>
            )}{' '}
            lost to {cause === 'delete' ? 'a delete' : 'a later edit'}
          </p>
          <button type="button" onClick={singleClick(() => attempt(reapply()))}>
            Restore
          </button>
          <button type="button" className="plain" onClick={singleClick(() => attempt(dismiss()))}>
            Dismiss
          </button>
        </li>
      ))}
    </ul>
  )
}
