// npm run simulate -- [--seeds 100000] [--from 0] [--remote server] [--failures 1] [--processes 2]
// npm run simulate -- --seed 17 [--remote server]    replays one seed, shrinks it, and shows every request
// The other flags are in docs/simulator.md.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { parseArgs } from 'node:util'
import { REMOTE_KINDS, type RemoteKind } from '../packages/testing/src/simulator/story.ts'
import { bundleSimulator } from './simulation/bundle.ts'

/** Seeds per child process. SQLite's memory goes back to the system only when one ends. */
const BATCH = 10_000

const { values } = parseArgs({
  options: {
    seed: { type: 'string' },
    from: { type: 'string', default: '0' },
    seeds: { type: 'string', default: '100000' },
    failures: { type: 'string', default: '1' },
    processes: { type: 'string', default: String(availableParallelism()) },
    remote: { type: 'string' },
    library: { type: 'string' },
    rule: { type: 'string' },
    whole: { type: 'boolean' },
    tally: { type: 'boolean' },
    'single-model': { type: 'boolean' },
  },
})
const from = Number(values.seed ?? values.from)
const seeds = values.seed ? 1 : Number(values.seeds)
const processes = Number(values.processes)
if (
  ![from + 1, seeds, processes, Number(values.failures)].every((n) => Number.isInteger(n) && n > 0)
) {
  console.error('Give whole numbers: from 0 for --seed and --from, and from 1 for the others.')
  process.exit(2)
}

if (values.remote && !REMOTE_KINDS.includes(values.remote as RemoteKind)) {
  console.error(`Give as --remote one of: ${REMOTE_KINDS.join(', ')}.`)
  process.exit(2)
}

const script = await bundleSimulator(`run-${process.pid}`, {
  script: values['single-model'] ? 'play-single-model.ts' : 'play-seeds.ts',
  library: values.library,
})
const flags = [`--failures=${values.failures}`]
if (values.remote) flags.push(`--remote=${values.remote}`)
if (values.rule) flags.push(`--rule=${values.rule}`)
if (values.whole) flags.push('--whole')
if (values.tally) flags.push('--tally')
if (values.seed) flags.push('--trace')
const batch = Math.min(BATCH, Math.ceil(seeds / processes))
const started = performance.now()
let taken = 0
let passed = 0

async function playBatches(): Promise<void> {
  while (taken < seeds && (values.tally || !process.exitCode)) {
    const count = Math.min(batch, seeds - taken)
    const range = [`--from=${from + taken}`, `--seeds=${count}`]
    taken += count
    const child = spawn(
      process.execPath,
      ['--max-semi-space-size=64', script, ...range, ...flags],
      { stdio: 'inherit' },
    )
    const [code] = await once(child, 'exit')
    if (code !== 0) process.exitCode = 1
    else {
      passed += count
      const seconds = Math.round((performance.now() - started) / 1000)
      console.log(`${passed} of ${seeds} seeds passed (${seconds} s)`)
    }
  }
}

await Promise.all(Array.from({ length: processes }, playBatches))
rmSync(script)
