import { describe, expect, test } from 'vitest'
import { library } from '../../scripts/simulation/library.ts'
import { describeFailure, remoteOf, shrinkFailure, violationsOf } from './run-seed.ts'
import { generateStory } from './story/generate-story.ts'
import type { Library } from './world/library.ts'
import { playStory } from './world/play-story.ts'

const SEEDS = Array.from({ length: 240 }, (_, seed) => seed)

async function firstFailure(
  tested: Library,
  seeds: readonly number[],
): Promise<string | undefined> {
  for (const seed of seeds) {
    const story = generateStory(seed, remoteOf(seed))
    const [violation] = await violationsOf(tested, story)
    if (violation) return describeFailure(await shrinkFailure(tested, story, violation.rule))
  }
  return undefined
}

describe.each(['datestamps', 'updatedAt', 'none', 'server'] as const)('%s', (remote) => {
  const seeds = SEEDS.filter((seed) => remoteOf(seed) === remote)

  test(`every guarantee holds for ${seeds.length} histories`, { timeout: 300_000 }, async () => {
    expect(await firstFailure(library, seeds)).toBeUndefined()
  })

  test('a seed gives the same run every time', async () => {
    const traceOf = async (seed: number) => {
      const lines: string[] = []
      await playStory(library, generateStory(seed, remote), { trace: (line) => lines.push(line) })
      // The server's cursors and marks hold random tokens, which decide nothing.
      return lines.join('\n').replace(/"(cursor|marks?)":\[?"[^\]}]*?"(\]|(?=,"\w+":)|(?=}))/g, '')
    }
    const first = await traceOf(1)
    expect(await traceOf(2)).not.toBe(first)
    expect(await traceOf(1)).toBe(first)
  })
})

test('a library that loses edits fails with a short story', async () => {
  const restRemote: Library['rest']['restRemote'] = (options) =>
    library.rest.restRemote({
      ...options,
      // The API is told that every title is the same.
      fetch: (url, init) => {
        const body = `${init.body}`.replace(/"title":"\w+"/, '"title":"same"')
        return (options.fetch as typeof fetch)(url, init.body ? { ...init, body } : init)
      },
    })
  const report = await firstFailure({ ...library, rest: { ...library.rest, restRemote } }, SEEDS)
  expect(report).toMatch(/Broken: .*title = same/)
  expect(report?.match(/^\d+\. /gm)?.length).toBeLessThanOrEqual(2)
})
