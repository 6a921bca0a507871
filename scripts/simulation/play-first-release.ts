// Replays the seed of each known fault of the first release, or with --search N plays up to N
// stories for each kind that has no seed.
// It is bundled first: see bundle.ts.
import { parseArgs } from 'node:util'
import { describeFailure, remoteOf, shrinkFailure } from '../../tests/simulator/run-seed.ts'
import { describeStory } from '../../tests/simulator/story/describe-story.ts'
import { generateStory } from '../../tests/simulator/story/generate-story.ts'
import type { Violation } from '../../tests/simulator/world/history.ts'
import { playStory } from '../../tests/simulator/world/play-story.ts'
import { type FaultKind, FIRST_RELEASE_FAULTS } from './first-release-faults.ts'
import { library } from './library.ts'

/** A search describes this many stories, and plays only those that could show the kind. */
const MOST_SEEDS = 60_000

const { values } = parseArgs({ options: { search: { type: 'string' } } })

function mayShow({ shows }: FaultKind, story: string): boolean {
  return shows.every((sign) => sign.test(`${story}\n`))
}

/** The seed's shrunk history, if it shows the kind. */
async function evidenceOf(kind: FaultKind, seed: number): Promise<string | undefined> {
  const story = generateStory(seed, remoteOf(seed))
  const fits = ({ rule, detail }: Violation): boolean =>
    kind.rule.test(rule) && (kind.detail?.test(detail) ?? true)
  const violation = (await playStory(library, story)).find(fits)
  if (!violation) return undefined
  const failure = await shrinkFailure(library, story, violation.rule)
  const shrunk = describeStory(failure.story)
  const isOfKind = fits(failure) && !kind.lacks?.test(shrunk)
  return isOfKind ? describeFailure(failure) : undefined
}

const stories: string[] = []

async function search(kind: FaultKind, plays: number): Promise<string | undefined> {
  for (let seed = 0, left = plays; seed < MOST_SEEDS && left > 0; seed++) {
    stories[seed] ??= describeStory(generateStory(seed, remoteOf(seed)))
    if (!mayShow(kind, stories[seed] as string)) continue
    left--
    const evidence = await evidenceOf(kind, seed)
    if (evidence) return evidence
  }
  return undefined
}

let found = 0
for (const kind of FIRST_RELEASE_FAULTS) {
  const { name, seed } = kind
  if (values.search && seed !== undefined) continue
  const evidence =
    seed === undefined
      ? await search(kind, Number(values.search ?? 0))
      : await evidenceOf(kind, seed)
  if (evidence) found++
  else if (seed !== undefined) process.exitCode = 1
  const lack = seed === undefined ? 'No seed is known.' : `Seed ${seed} NO LONGER SHOWS IT.`
  console.log(`## ${name}\n${evidence ?? lack}\n`)
}
console.log(`${found} of ${FIRST_RELEASE_FAULTS.length} kinds of fault were found.`)
