// Plays a range of the single-model simulator's seeds in one process. It is bundled first: see bundle.ts.
import { parseArgs } from 'node:util'
import { createSyncServer } from '@fieldwise/server'
import { simulate } from '../../packages/testing/src/simulator/simulate.ts'
import { REMOTE_KINDS, type RemoteKind } from '../../packages/testing/src/simulator/story.ts'

const { values } = parseArgs({
  options: {
    from: { type: 'string', default: '0' },
    seeds: { type: 'string', default: '1' },
    failures: { type: 'string', default: '1' },
    remote: { type: 'string' },
    trace: { type: 'boolean' },
    // Accepted as the other simulator accepts it. This one always shrinks.
    whole: { type: 'boolean' },
  },
})
const from = Number(values.from)
const end = from + Number(values.seeds)
const trace = values.trace ? console.log : undefined
let seed = from
let failures = 0

// Node ends quietly once nothing is left that could settle a promise.
process.once('beforeExit', () => {
  if (seed < end && failures === 0) console.log(`Seed ${seed} hangs.`)
})

for (; seed < end && failures < Number(values.failures); seed++) {
  const remote = (values.remote ?? REMOTE_KINDS[seed % REMOTE_KINDS.length]) as RemoteKind
  const failure = await simulate({ seed, remote, createSyncServer, trace })
  if (!failure) continue
  console.log(
    `${failure.report}\nReplay: npm run simulate -- --single-model --seed ${seed} --remote ${remote}\n`,
  )
  failures++
  process.exitCode = 1
}
