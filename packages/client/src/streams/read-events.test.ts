import fc from 'fast-check'
import { expect, test } from 'vitest'
import { eventParser } from './read-events.ts'

function eventsIn(pieces: string[]) {
  const events = []
  pieces.forEach(eventParser((data) => events.push(data)))
  return events
}

test.each(['\n', '\r\n', '\r'])('events are found wherever lines ending in %j are cut', (end) => {
  const text = ':\n\nevent: a\ndata: one\ndata:two\n\nid: 4\n\ndata\n\ndatabase: x\n\ndata: cut off'
  const stream = text.replaceAll('\n', end)
  fc.assert(
    fc.property(fc.array(fc.nat(stream.length)), (cuts) => {
      const starts = [0, ...cuts.sort((a, b) => a - b)]
      const pieces = starts.map((start, i) => stream.slice(start, starts[i + 1]))
      expect(eventsIn(pieces)).toEqual(['one\ntwo', ''])
    }),
    { seed: 1 },
  )
})

test('an overlong event counts without its data, and the next is whole', () => {
  const long = Array(10).fill('x'.repeat(50_000))
  expect(eventsIn(['data: ', ...long, '\n\ndata: next\n\n'])).toEqual([undefined, 'next'])
})
