// Shows that the simulator can fail: plants one fault at a time, in a bundle and never in the
// source, and runs seeds until it is caught. An argument keeps to the faults whose names hold it.
import { spawnSync } from 'node:child_process'
import { bundleSimulator } from './simulation/bundle.ts'
import { PLANTED_FAULTS } from './simulation/planted-faults.ts'

const MOST_SEEDS = 5000

function play(script: string, remote: string, from: number, seeds: number): string {
  const args = [script, `--remote=${remote}`, `--from=${from}`, `--seeds=${seeds}`]
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  return stdout + stderr
}

const script = 'play-single-model.ts'
const sound = await bundleSimulator('sound', { script })
const faults = PLANTED_FAULTS.filter(({ name }) => name.includes(process.argv[2] ?? ''))
let caught = 0

for (const fault of faults) {
  const output = play(
    await bundleSimulator('faulty', { script, patch: fault }),
    fault.remote,
    0,
    MOST_SEEDS,
  )
  const [, seed, rule] = /^Seed (\d+) fails[\s\S]*?^Broken: ([^:]+):/m.exec(output) ?? []
  // A patch that only makes the code throw proves nothing, and nor does a seed that fails anyway.
  const isCaught =
    seed !== undefined &&
    !rule?.includes('unexpectedly') &&
    play(sound, fault.remote, Number(seed), 1) === ''
  if (isCaught) caught++
  console.log(`${isCaught ? 'caught' : 'MISSED'} ${fault.name}`)
  console.log(isCaught ? `       seed ${seed} on ${fault.remote}: ${rule}` : output)
}

console.log(`${caught} passed, ${faults.length - caught} failed`)
if (caught < faults.length || caught === 0) process.exitCode = 1
