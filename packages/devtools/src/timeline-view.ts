import type { FieldDecision } from '@fieldwise/client'
import { badge, type Child, element, note, redraw, table } from './element.ts'
import { showStamp, showValue } from './show-value.ts'
import type { Step, Sync } from './timeline.ts'
import type { View } from './view.ts'

export const timelineView: View = ({ subject, watch, linkTo }) => {
  const root = element('div', { class: 'list' })
  const opened = new Set<number>()

  function showSync(sync: Sync): Node {
    const heading = [showStamp(sync.startedAt), ' ', outcome(sync)]
    if (sync.steps.length === 0) return element('div', { class: 'sync' }, heading)
    const isOpen = opened.has(sync.number)
    const click = (event: Event): void => {
      event.preventDefault()
      if (!opened.delete(sync.number)) opened.add(sync.number)
      draw()
    }
    return element(
      'details',
      { class: 'sync', open: isOpen },
      element('summary', { 'data-key': `sync ${sync.number}`, click }, heading),
      isOpen &&
        table(
          ['Record', 'Field', 'This device', 'Remote', 'Why'],
          sync.steps.map((step) => showStep(step, linkTo(step))),
        ),
      isOpen && sync.omitted > 0 && note(`${sync.omitted} more steps were not kept.`),
    )
  }

  function draw(): void {
    const empty = note('No sync has run in this tab since the inspector was mounted.')
    redraw(root, subject.syncs.length > 0 ? subject.syncs.map(showSync) : empty)
  }

  const latest = subject.syncs.find((sync) => sync.steps.length > 0)
  if (latest) opened.add(latest.number)
  watch(subject.logged$, draw)
  return root
}

function outcome({ result, error, received, times }: Sync): Child {
  const repeats = times > 1 && ` (${times} times)`
  if (error) return [badge('bad', error.code), ' ', error.message, repeats]
  if (!result) return [badge('plain', 'running'), ` ${received} received`]
  const counts = Object.entries(result).filter(([, count]) => count > 0)
  const text = counts.map(([name, count]) => `${name} ${count}`).join(', ') || 'nothing changed'
  return [
    badge(result.failed + result.rejected > 0 ? 'unsent' : 'good', 'done'),
    ' ',
    text,
    repeats,
  ]
}

function showStep(step: Step, record: Node): Child[] {
  if (step.type === 'push') {
    const tone = step.status === 'stored' ? 'good' : 'bad'
    const answer = badge(tone, step.status)
    return [record, step.fields.join(', '), `sent ${step.write}`, answer, step.reason]
  }
  const side = (name: 'local' | 'remote'): Child => [
    showValue(step[name]),
    step.winner === name && [' ', badge('good', 'won')],
    element('div', {}, showStamp(step[`${name}Stamp`])),
  ]
  return [record, step.field, side('local'), side('remote'), why(step)]
}

function why({ reason, winner }: FieldDecision): string {
  const side = winner === 'local' ? 'this device' : 'the remote'
  switch (reason) {
    case 'only-change':
      return `Only ${side} changed it.`
    case 'newer':
      return `Both changed it, and the edit on ${side} is later.`
    case 'combined':
      return 'Both changed it, and the changes were combined.'
    case 'stored-by-remote':
      return 'The remote stored another value than it was sent, and what it stored counts.'
    case 'lost-race':
      return 'An older write overtook this edit on the remote, so it is sent once more.'
  }
}
