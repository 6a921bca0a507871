import { deletedOf } from '@fieldwise/client'
import type { Values } from '@fieldwise/core'
import { BehaviorSubject, combineLatest, switchMap } from 'rxjs'
import { button, type Child, element, note, redraw, table } from './element.ts'
import { collectionOf } from './record-listing.ts'
import { showActivity } from './show-activity.ts'
import { showValues } from './show-value.ts'
import type { View } from './view.ts'

const MOST_SHOWN = 100

/** The records that can be restored, and the activity of any id, also one that has left no trace. */
export const deletedView: View = ({ subject, watch, attempt }) => {
  const models = [...subject.schema.models.keys()]
  if (models.length === 0) return element('div', {}, note('The schema has no models.'))

  const asked$ = new BehaviorSubject<void>(undefined)
  const ask = (): void => asked$.next()
  const picker = element(
    'select',
    { 'aria-label': 'Model', change: ask },
    models.map((name) => element('option', {}, name)),
  )
  const idInput = element('input', {
    type: 'search',
    placeholder: 'Id of any record',
    'aria-label': 'Show the activity of an id',
    input: ask,
  })
  const content = element('div', {})

  function showDeleted(model: string, { id, ...values }: Values): Child[] {
    const explain = (): void => {
      idInput.value = `${id}`
      idInput.focus()
      ask()
    }
    const restore = (): void => attempt(() => collectionOf(subject.db, model).restore(`${id}`))
    return [
      `${model}/${id}`,
      showValues(values),
      element(
        'div',
        { class: 'actions' },
        button('Activity', `activity ${id}`, explain),
        button('Restore', `restore ${id}`, restore),
      ),
    ]
  }

  async function load(): Promise<Child> {
    const [model, id] = [picker.value, idInput.value.trim()]
    if (id !== '') return showActivity(subject, model, id)
    const deleted = await deletedOf(collectionOf(subject.db, model))
    if (deleted.length === 0) return note('No deleted record of this model can be restored.')
    const rows = deleted.slice(0, MOST_SHOWN).map((record) => showDeleted(model, record))
    return [
      table(['Record', 'Values', 'Action'], rows),
      deleted.length > rows.length && note(`And ${deleted.length - rows.length} more.`),
    ]
  }

  watch(combineLatest([asked$, subject.touched$]).pipe(switchMap(load)), (loaded) =>
    redraw(content, loaded),
  )
  const filters = element('div', { class: 'filters' }, picker, idInput)
  return element('div', { class: 'list' }, filters, content)
}
