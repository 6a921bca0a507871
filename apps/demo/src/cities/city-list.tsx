import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual'
import type { RecordOf } from 'fieldwise'
import { useCount, useQuery } from 'fieldwise/react'
import { memo, type ReactNode, useLayoutEffect, useRef, useState } from 'react'
import { plural } from '../format.ts'
import { Icon } from '../icon.tsx'
import { attempt } from '../notice.tsx'
import { db } from './database.ts'
import { type schema, searchKeyOf } from './schema.ts'
import { useRowFocus } from './use-row-focus.ts'
import { useScrollAnchor } from './use-scroll-anchor.ts'

const REM = Number.parseFloat(getComputedStyle(document.documentElement).fontSize)
/** On a narrow screen a name may take two lines, with its country below. */
const ROW_HEIGHT = Math.round(REM * (innerWidth < 44 * REM ? 3.75 : 2.75))
const FIRST_LIMIT = 250

const countries = new Intl.DisplayNames('en', { type: 'region' })

/**
 * The scroll bar spans every match, one live query holds the rows as far as they have been
 * scrolled to, and only those in view are drawn.
 */
export function CityList({ text }: { text: string }): ReactNode {
  const prefix = searchKeyOf(text)
  const where = prefix ? { nameKey: { startsWith: prefix } } : {}
  const [reach, setReach] = useState({ prefix, limit: FIRST_LIMIT })
  const limit = reach.prefix === prefix ? reach.limit : FIRST_LIMIT
  const { data: count, loading } = useCount(db.cities, { where })
  const { data: cities } = useQuery(db.cities, { where, orderBy: { nameKey: 'asc' }, limit })

  const scroller = useRef<HTMLElement>(null)
  const { active, activate, onKeyDown } = useRowFocus(scroller, cities, count, ROW_HEIGHT)
  const rows = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
    rangeExtractor: (range) =>
      [...new Set([...defaultRangeExtractor(range), active])].sort((a, b) => a - b),
    onChange({ range }) {
      const reached = (range?.endIndex ?? 0) + 50
      if (reached * 2 > limit) setReach({ prefix, limit: reached * 5 })
    },
  })

  useLayoutEffect(() => {
    scroller.current?.scrollTo({ top: 0 })
    setReach({ prefix, limit: FIRST_LIMIT })
  }, [prefix])
  useScrollAnchor(scroller, cities, ROW_HEIGHT)

  return (
    <>
      <p className="city-count quiet">{prefix && plural(count, 'match', 'matches')}</p>
      <section
        ref={scroller}
        className="city-scroller"
        aria-label="Results"
        tabIndex={-1}
        onKeyDown={onKeyDown}
      >
        {count === 0 && !loading && (
          <p className="quiet">{prefix ? 'No city here starts with that.' : 'No cities yet.'}</p>
        )}
        <ul style={{ height: rows.getTotalSize() }}>
          {rows.getVirtualItems().map(({ index, start }) => {
            const city = cities[index]
            return (
              <li
                key={city?.id ?? `row ${index}`}
                aria-posinset={index + 1}
                aria-setsize={count}
                onFocus={() => activate(index)}
                style={{ top: start, height: ROW_HEIGHT }}
              >
                {city ? (
                  <CityRow city={city} isActive={index === active} />
                ) : (
                  <span className="quiet">Loading…</span>
                )}
              </li>
            )
          })}
        </ul>
      </section>
    </>
  )
}

/** A record keeps its identity until it changes, so `memo` is all that a row needs. */
const CityRow = memo(function CityRow({
  city,
  isActive,
}: {
  city: RecordOf<typeof schema, 'cities'>
  isActive: boolean
}) {
  const toggle = (): Promise<unknown> => db.cities.update(city.id, { starred: !city.starred })
  return (
    <>
      <span className="name">{city.name}</span>
      <span className="quiet">
        {/^[A-Z]{2}$/.test(city.country) ? countries.of(city.country) : city.country}
      </span>
      <span className="quiet position">
        {degrees(city.lat, 'NS')}, {degrees(city.lng, 'EW')}
      </span>
      <button
        type="button"
        aria-label={`Star ${city.name}`}
        aria-pressed={city.starred}
        tabIndex={isActive ? 0 : -1}
        onClick={() => attempt(toggle())}
      >
        <Icon name="star" />
      </button>
    </>
  )
})

function degrees(value: number, directions: 'NS' | 'EW'): string {
  return `${Math.abs(value).toFixed(2)}° ${directions[value < 0 ? 1 : 0]}`
}
