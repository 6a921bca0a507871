import {
  type FieldInspection,
  type Inspection,
  type SyncState,
  syncStateOf,
} from '@fieldwise/client'
import { BehaviorSubject, combineLatest, map, of, switchMap } from 'rxjs'
import { discardUndoably } from './discard-undoably.ts'
import {
  badge,
  button,
  type Child,
  element,
  note,
  redraw,
  removingButton,
  table,
} from './element.ts'
import {
  collectionOf,
  type Listing,
  PAGE_SIZE,
  type Search,
  watchListing,
} from './record-listing.ts'
import { showActivity } from './show-activity.ts'
import { showSyncState, stateBadge } from './show-sync-state.ts'
import { showStamp, showValue } from './show-value.ts'
import type { View } from './view.ts'

export const recordsView: View = ({ subject, watch, attempt, offerUndo, linkTo, target }) => {
  const models = [...subject.schema.models.keys()]
  const model = target?.model ?? models[0]
  if (model === undefined) return element('div', {}, note('The schema has no models.'))

  const search$ = new BehaviorSubject<Search>({
    model,
    text: target?.id ?? '',
    unsentOnly: false,
    page: 0,
  })
  const chosen$ = new BehaviorSubject<{ model: string; id: string } | undefined>(target)
  const change = (changes: Partial<Search>): void =>
    search$.next({ ...search$.value, page: 0, ...changes })

  const list = element('ul', { class: 'records', 'aria-label': 'Records' })
  const pager = element('div', { class: 'pager' })
  const detail = element('div', {
    class: 'detail',
    tabindex: '0',
    role: 'group',
    'aria-label': 'Fields',
  })
  const picker = element(
    'select',
    { 'aria-label': 'Model', change: () => change({ model: picker.value }) },
    models.map((name) => element('option', { selected: name === model }, name)),
  )
  const text = element('input', {
    type: 'search',
    placeholder: 'Id or text',
    'aria-label': 'Search by id or text',
    value: target?.id,
    input: () => searchFor(text.value.trim()),
  })
  const unsentOnly = element('input', {
    type: 'checkbox',
    change: () => change({ unsentOnly: unsentOnly.checked }),
  })

  /** Also takes `model/id`, as errors and the other views spell a record. */
  function searchFor(typed: string): void {
    const named = models.find((name) => typed.startsWith(`${name}/`))
    if (named) picker.value = named
    change({ model: picker.value, text: named ? typed.slice(named.length + 1) : typed })
  }

  function drawListing(listing: Listing): void {
    const { search, rows, hasMore } = listing
    const isChosen = (id: string): boolean =>
      chosen$.value?.model === search.model && chosen$.value.id === id
    // A record that a link led to may be deleted, and so in no listing.
    const isTarget = chosen$.value === target && search.text === target?.id && isChosen(target.id)
    if (!isTarget && !rows.some((row) => isChosen(row.id))) {
      chosen$.next(rows[0] && { model: search.model, id: rows[0].id })
    }
    const items = rows.map(({ id, label, hint, state }) => {
      const click = (): void => {
        chosen$.next({ model: search.model, id })
        redrawListing()
      }
      const attributes = {
        'data-key': `${search.model}/${id}`,
        'aria-current': String(isChosen(id)),
      }
      const content = [
        element('span', {}, label, hint && element('span', { class: 'quiet' }, ` ${hint}`)),
        state && stateBadge(state),
      ]
      return element('li', {}, element('button', { type: 'button', ...attributes, click }, content))
    })
    const turn = (by: number) => () => change({ page: search$.value.page + by })
    const first = search.page * PAGE_SIZE
    redraw(list, items)
    redraw(
      pager,
      search.page > 0 && button('Previous', 'previous', turn(-1)),
      element('span', {}, rows.length > 0 ? `${first + 1}–${first + rows.length}` : 'No records'),
      hasMore && button('Next', 'next', turn(1)),
    )
  }

  function showRecord(model: string, inspection: Inspection, state: SyncState): Child[] {
    const { id, unsent, deleted, fields } = inspection
    const discardButton = (label: string, field?: string): Node =>
      removingButton(label, `discard ${model}/${id} ${field}`, () =>
        attempt(async () => {
          const undo = await discardUndoably(subject, { model, id }, field)
          offerUndo(`Discarded ${field ?? 'the unsent changes'} of ${model}/${id}.`, undo)
        }),
      )
    const row = ([name, field]: [string, FieldInspection]): Child[] => [
      name,
      [showValue(field.value), showDifference(field)],
      showStamp(field.stamp),
      field.unsent
        ? [
            badge('unsent', 'unsent'),
            field.synced !== undefined && [' was ', showValue(field.synced)],
            unsent === 'update' && [' ', discardButton('Discard', name)],
          ]
        : badge('plain', 'synced'),
    ]
    return [
      element(
        'div',
        { class: 'title' },
        element('strong', {}, `${model}/${id}`),
        deleted && badge('bad', 'deleted'),
        unsent && [badge('unsent', `unsent ${unsent}`), discardButton(`Discard ${unsent}`)],
      ),
      showSyncState(state, linkTo),
      table(['Field', 'Value', 'Stamp', 'State'], Object.entries(fields).map(row)),
    ]
  }

  let redrawListing = (): void => {}
  watch(search$.pipe(switchMap((search) => watchListing(subject, search))), (listing) => {
    redrawListing = () => drawListing(listing)
    redrawListing()
  })
  const tracked$ = chosen$.pipe(
    switchMap((chosen) =>
      chosen
        ? syncStateOf(collectionOf(subject.db, chosen.model), chosen.id).pipe(
            map((state) => ({ ...chosen, state })),
          )
        : of(undefined),
    ),
  )
  watch(
    combineLatest([tracked$, subject.touched$]).pipe(
      switchMap(async ([chosen]) => {
        const inspection =
          chosen && (await collectionOf(subject.db, chosen.model).inspect(chosen.id))
        if (!chosen || !inspection) return []
        const activity = await showActivity(subject, chosen.model, chosen.id)
        return [showRecord(chosen.model, inspection, chosen.state), activity]
      }),
    ),
    (content) => redraw(detail, content),
  )

  const filters = element(
    'div',
    { class: 'filters' },
    picker,
    text,
    element('label', {}, unsentOnly, 'Unsent only'),
  )
  return element(
    'div',
    { class: 'split' },
    element('div', { class: 'side' }, filters, list, pager),
    detail,
  )
}

function showDifference({ added = [], removed = [] }: FieldInspection): Child {
  return [
    added.length > 0 && element('div', {}, 'added ', showValue(added)),
    removed.length > 0 && element('div', {}, 'removed ', showValue(removed)),
  ]
}
