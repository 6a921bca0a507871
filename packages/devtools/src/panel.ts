import { messageOf, type RecordAddress } from '@fieldwise/core'
import { combineLatest, type Observable, Subscription } from 'rxjs'
import { deletedView } from './deleted-view.ts'
import { badge, button, element, redraw } from './element.ts'
import { conflictsView, rejectionsView } from './entry-views.ts'
import { recordsView } from './records-view.ts'
import type { Subject } from './subject.ts'
import { timelineView } from './timeline-view.ts'
import type { View, ViewContext } from './view.ts'

const VIEWS = {
  Records: recordsView,
  Conflicts: conflictsView,
  Rejections: rejectionsView,
  Deleted: deletedView,
  Timeline: timelineView,
} satisfies Record<string, View>

type Tab = keyof typeof VIEWS

const TABS = Object.keys(VIEWS) as Tab[]

export interface Panel {
  readonly root: HTMLElement
  /** Lists these databases, and stays on the one being shown if it is among them. */
  offer(subjects: readonly Subject[]): void
  focus(): void
  /** Ends every subscription, so that a closed inspector runs no queries. */
  dispose(): void
}

export function createPanel(close: () => void): Panel {
  let subjects: readonly Subject[] = []
  let subject: Subject | undefined
  let tab: Tab = 'Records'
  let watching = new Subscription()

  const picker = element('select', {
    'aria-label': 'Database',
    change: () => show(subjects[picker.selectedIndex], tab),
  })
  const status = element('span', { class: 'status' })
  const tabs = element('div', { role: 'tablist', 'aria-label': 'Views', keydown: moveBetweenTabs })
  const alert = element('p', { role: 'alert' })
  const undoBar = element('p', { class: 'undo', role: 'status' })
  const body = element('div', { id: 'body', role: 'tabpanel', tabindex: '0' })

  const report = (error: unknown): void => redraw(alert, messageOf(error))

  function attempt(action: () => Promise<unknown>): void {
    redraw(alert)
    redraw(undoBar)
    action().catch(report)
  }

  function offerUndo(done: string, undo: () => Promise<unknown>): void {
    undoBar.replaceChildren(
      done,
      ' ',
      button('Undo', 'undo', () => attempt(undo)),
    )
  }

  function linkTo(record: RecordAddress): Node {
    const label = `${record.model}/${record.id}`
    const click = (): void => {
      show(subject, 'Records', record)
      focus()
    }
    return element('button', { type: 'button', class: 'link', 'data-key': label, click }, label)
  }

  function watch<T>(source: Observable<T>, next: (value: T) => void): void {
    watching.add(source.subscribe({ next, error: report }))
  }

  function moveBetweenTabs(event: Event): void {
    const at = TABS.indexOf(tab)
    const moves: Record<string, number> = {
      ArrowLeft: at - 1,
      ArrowRight: at + 1,
      Home: 0,
      End: -1,
    }
    const to = moves[(event as KeyboardEvent).key]
    if (to === undefined) return
    event.preventDefault()
    show(subject, TABS.at(to % TABS.length) ?? tab)
    focus()
  }

  function focus(): void {
    tabs.querySelector<HTMLElement>('[aria-selected="true"]')?.focus()
  }

  function drawTabs(counts: Partial<Record<Tab, number>>): void {
    const draw = (name: Tab): Node =>
      element(
        'button',
        {
          type: 'button',
          role: 'tab',
          id: name,
          'data-key': name,
          'aria-controls': 'body',
          'aria-selected': String(name === tab),
          tabindex: name === tab ? '0' : '-1',
          click: () => show(subject, name),
        },
        name,
        Boolean(counts[name]) && [' ', badge('bad', String(counts[name]))],
      )
    redraw(tabs, TABS.map(draw))
  }

  function show(nextSubject: Subject | undefined, nextTab: Tab, target?: RecordAddress): void {
    subject = nextSubject
    tab = nextTab
    watching.unsubscribe()
    watching = new Subscription()
    if (!subject) return
    const context: ViewContext = { subject, watch, attempt, offerUndo, linkTo, target }
    redraw(alert)
    redraw(undoBar)
    drawTabs({})
    watch(
      combineLatest([subject.db.conflicts$, subject.db.rejections$]),
      ([conflicts, rejections]) =>
        drawTabs({ Conflicts: conflicts.length, Rejections: rejections.length }),
    )
    watch(subject.db.status$, ({ state, pending, progress }) => {
      const moved = progress ? ` (${progress.phase} ${progress.done})` : ''
      redraw(status, `${state}${moved}, ${pending} unsent`)
    })
    body.setAttribute('aria-labelledby', tab)
    body.replaceChildren(VIEWS[tab](context))
  }

  const root = element(
    'section',
    {
      class: 'panel',
      'aria-label': 'Fieldwise inspector',
      keydown: (event) => {
        // Typing here must not set off the app's own shortcuts.
        event.stopPropagation()
        if ((event as KeyboardEvent).key === 'Escape') close()
      },
    },
    element(
      'div',
      { class: 'bar' },
      picker,
      tabs,
      status,
      button('Sync now', 'sync', () => attempt(async () => subject?.db.sync())),
      button('Close', 'close', close),
    ),
    alert,
    body,
    undoBar,
  )

  return {
    root,
    focus,
    offer(offered) {
      subjects = offered
      if (!subject || !subjects.includes(subject)) show(subjects[0], tab)
      picker.replaceChildren(
        ...subjects.map((each) => element('option', { selected: each === subject }, each.name)),
      )
    },
    dispose: () => watching.unsubscribe(),
  }
}
