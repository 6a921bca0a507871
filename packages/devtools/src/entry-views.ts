import type { Conflict, Rejection } from '@fieldwise/client'
import type { Observable } from 'rxjs'
import { type Child, element, note, redraw, removingButton, table } from './element.ts'
import { showStamp, showValues } from './show-value.ts'
import type { View, ViewContext } from './view.ts'

const MOST_SHOWN = 100

interface EntryList<Entry> {
  readonly entries$: Observable<readonly Entry[]>
  readonly empty: string
  readonly headings: readonly string[]
  readonly reapply: string
  cells(entry: Entry): Child[]
}

function entryView<Entry extends Conflict | Rejection>(
  { watch, attempt, linkTo }: ViewContext,
  list: EntryList<Entry>,
): HTMLElement {
  const root = element('div', { class: 'list' })
  const row = (entry: Entry): Child[] => [
    linkTo(entry),
    ...list.cells(entry),
    element(
      'div',
      { class: 'actions' },
      removingButton(list.reapply, `reapply ${entry.key}`, () => attempt(() => entry.reapply())),
      removingButton('Discard', `dismiss ${entry.key}`, () => attempt(() => entry.dismiss())),
    ),
  ]
  watch(list.entries$, (entries) => {
    const rows = entries.slice(0, MOST_SHOWN).map(row)
    redraw(
      root,
      rows.length > 0 ? table(['Record', ...list.headings, 'Action'], rows) : note(list.empty),
      entries.length > rows.length && note(`And ${entries.length - rows.length} more.`),
    )
  })
  return root
}

export const conflictsView: View = (context) =>
  entryView<Conflict>(context, {
    entries$: context.subject.db.conflicts$,
    empty: 'No conflicts. A value that loses to a concurrent edit or delete is listed here.',
    headings: ['Lost', 'Kept', 'Why'],
    reapply: 'Restore',
    cells: ({ lost, lostStamp, kept, keptStamp, cause, winner }) => {
      const side = winner === 'local' ? 'this device' : 'the remote'
      return [
        [showValues(lost), showStamp(lostStamp)],
        [showValues(kept), showStamp(keptStamp)],
        cause === 'delete' ? `The record was deleted on ${side}.` : `The edit on ${side} won.`,
      ]
    },
  })

export const rejectionsView: View = (context) =>
  entryView<Rejection>(context, {
    entries$: context.subject.db.rejections$,
    empty: 'No rejections. An edit that the remote refuses is listed here, with its reason.',
    headings: ['Step', 'Values', 'Reason'],
    reapply: 'Retry',
    cells: ({ type, at, values, reason }) => [
      [element('div', {}, type), showStamp(at)],
      showValues(values),
      reason,
    ],
  })
