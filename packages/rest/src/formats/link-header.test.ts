import { expect, test } from 'vitest'
import { nextLink } from './link-header.ts'

test.each([
  ['</a>; rel="first", </b>; rel="next"', '/b'],
  ['</b>;REL=Next,</c>;rel=last', '/b'],
  ['</b?ids=1,2;x>; rel="next last"', '/b?ids=1,2;x'],
  ['</a>; title="</x>; rel=next, \\"", </b>; rel=next', '/b'],
  ['</a>; rel="next-archive"', undefined],
  ['; rel=next', undefined],
  [null, undefined],
])('the next link in %j is %j', (header, link) => {
  expect(nextLink(header)).toBe(link)
})
