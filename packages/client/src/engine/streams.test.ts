import fc from 'fast-check'
import { BehaviorSubject, isObservable, map, Observable, Subject, type Subscription } from 'rxjs'
import { expect, test } from 'vitest'
import { Broadcast, Latest, mapped } from './streams.ts'

type Source = Observable<number> & { next(value: number): void; complete?(): void }
type Step = 'subscribe' | 'leave' | 'next' | 'complete'

/** What subscribers hear. Each takes a further step from inside its first notification. */
function play(source: Source, steps: readonly (readonly [Step, Step])[]): string[] {
  const heard: string[] = []
  const subscriptions: Subscription[] = []
  let count = 0
  function take(step: Step, inside?: Step): void {
    const id = ++count
    if (step === 'next') source.next(id)
    if (step === 'leave') subscriptions.shift()?.unsubscribe()
    if (step === 'complete' && !(source instanceof BehaviorSubject)) source.complete?.()
    if (step !== 'subscribe') return
    const next = (value: number): void => {
      heard.push(`${id}: ${value}`)
      const further = inside
      inside = undefined
      if (further) take(further)
    }
    subscriptions.push(source.subscribe({ next, complete: () => heard.push(`${id} ends`) }))
  }
  for (const [step, inside] of steps) take(step, inside)
  return heard
}

const step = fc.constantFrom<Step>('subscribe', 'subscribe', 'leave', 'next', 'next', 'complete')

test.each([
  ['Broadcast', () => new Broadcast<number>(), () => new Subject<number>()],
  ['Latest', () => new Latest(0), () => new BehaviorSubject(0)],
])('%s notifies as its counterpart in rxjs does', (_, ours, theirs) => {
  expect(isObservable(ours())).toBe(true)
  fc.assert(
    fc.property(fc.array(fc.tuple(step, step)), (steps) => {
      expect(play(ours(), steps)).toEqual(play(theirs(), steps))
    }),
    { seed: 1, numRuns: 500 },
  )
})

test('a mapped stream passes on values and errors, and lets go of its source', () => {
  const source = new Broadcast<number>()
  const heard: unknown[] = []
  const subscription = mapped(source, (n) => n * 2)
    .pipe(map(String))
    .subscribe((text) => heard.push(text))
  source.next(2)
  subscription.unsubscribe()
  mapped(new Observable((to) => to.error('broken')), String).subscribe({
    error: (e) => heard.push(e),
  })
  expect([heard, source.observed]).toEqual([['4', 'broken'], false])
})
