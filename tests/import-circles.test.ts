import { expect, test } from 'vitest'
import { findCircles } from '../scripts/checks/circles.ts'

const circlesIn = (imports) => findCircles(new Map(Object.entries(imports)))

test('two ways to one file are no circle', () => {
  expect(circlesIn({ a: ['b', 'c'], b: ['d'], c: ['d'], d: [] })).toEqual([])
})

test('each circle is named once, by its shortest way', () => {
  const imports = { top: ['a'], a: ['b', 'c'], b: ['c'], c: ['a'], self: ['self'] }
  expect(circlesIn(imports).map((circle) => circle.join(' '))).toEqual([
    'a c a',
    'b c a b',
    'self self',
  ])
})
