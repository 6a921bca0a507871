import { expect, test } from 'vitest'
import { MOST_GROWTH, soak } from './soak.ts'

test('a year of churn leaves nothing larger than it was after four months', async () => {
  const sizes = await soak('sqlite', { records: 60, seed: 1, daysPerStep: 5 })
  expect(sizes.length).toBeGreaterThan(3)
  expect(sizes.filter(({ growth }) => growth > MOST_GROWTH)).toEqual([])
}, 180_000)
