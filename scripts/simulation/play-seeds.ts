// Plays a range of seeds in one process. It is bundled first: see bundle.ts.
import { parseArgs } from 'node:util'
import type { RemoteKind } from '../../packages/testing/src/simulator/story.ts'
import {
  describeFailure,
  remoteOf,
  shrinkFailure,
  violationsOf,
} from '../../tests/simulator/run-seed.ts'
import { describeStory } from '../../tests/simulator/story/describe-story.ts'
import { generateStory } from '../../tests/simulator/story/generate-story.ts'
import { playStory } from '../../tests/simulator/world/play-story.ts'
import { library } from './library.ts'

const { values } = parseArgs({
  options: {
    from: { type: 'string', default: '0' },
    seeds: { type: 'string', default: '1' },
    failures: { type: 'string', default: '1' },
    remote: { type: 'string' },
    rule: { type: 'string', default: '' },
    trace: { type: 'boolean' },
    whole: { type: 'boolean' },
    tally: { type: 'boolean' },
  },
})
const from = Number(values.from)
const end = from + Number(values.seeds)
const seedsByRule = new Map<string, number[]>()
const remoteFor = (seed: number): RemoteKind => (values.remote as RemoteKind) ?? remoteOf(seed)
// Once the server has used AsyncLocalStorage, every promise of the process is slower.
const seeds = Array.from({ length: end - from }, (_, i) => from + i).sort(
  (a, b) => Number(remoteFor(a) === 'server') - Number(remoteFor(b) === 'server'),
)
let playing: number | undefined
let failures = 0

// Node ends quietly once nothing is left that could settle a promise.
process.once('beforeExit', () => {
  if (playing === undefined) return
  console.log(`Seed ${playing} hangs.`)
  process.exitCode = 1
})

for (const seed of seeds) {
  if (!values.tally && failures >= Number(values.failures)) break
  playing = seed
  const story = generateStory(seed, remoteFor(seed))
  const violations = await violationsOf(library, story)
  const violation = violations.find(({ rule }) => rule.includes(values.rule))
  if (!violation) {
    if (!values.trace) continue
    console.log(describeStory(story))
    await playStory(library, story, { trace: console.log })
    continue
  }
  failures++
  process.exitCode = 1
  if (values.tally) {
    seedsByRule.set(violation.rule, [...(seedsByRule.get(violation.rule) ?? []), seed])
    continue
  }
  const failure = values.whole
    ? { ...violation, story }
    : await shrinkFailure(library, story, violation.rule)
  if (values.trace) await playStory(library, failure.story, { trace: console.log })
  console.log(describeFailure(failure))
  const rule = values.rule && ` --rule '${values.rule}'`
  console.log(`Replay: npm run simulate -- --seed ${seed} --remote ${story.remote}${rule}\n`)
}

playing = undefined
for (const [rule, seeds] of [...seedsByRule].sort(([, a], [, b]) => b.length - a.length)) {
  console.log(`${String(seeds.length).padStart(5)} ${rule} (seeds ${seeds.slice(0, 6).join(', ')})`)
}
if (values.tally) {
  const { user, system } = process.cpuUsage()
  const each = ((user + system) / 1000 / (end - from)).toFixed(1)
  console.log(`${failures} of ${end - from} seeds from ${from} failed (${each} ms of CPU each)`)
}
