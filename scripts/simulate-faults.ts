// Shows that the simulator can fail: plants one fault at a time, in a bundle and never in the
// source, and runs seeds until it is caught. An argument keeps to the faults whose names match it,
// and a second one limits the seeds for each.
import { spawnSync } from 'node:child_process'
import { bundleSimulator } from './simulation/bundle.ts'
import { PLANTED_FAULTS, type PlantedFault } from './simulation/planted-faults.ts'

const MOST_SEEDS = Number(process.argv[3] ?? 5000)

function play(script: string, remote: string, from: number, seeds: number): string {
  const args = [script, `--remote=${remote}`, `--from=${from}`, `--seeds=${seeds}`, '--whole']
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  return stdout + stderr
}

const faults = PLANTED_FAULTS.filter(({ name }) => new RegExp(process.argv[2] ?? '').test(name))
const soundBundles = new Map<string, string>()

/** A patch that only makes the code throw proves nothing, and nor does a seed that fails anyway. */
async function catchFault(fault: PlantedFault): Promise<string | undefined> {
  const script = fault.needsSchemas ? 'play-seeds.ts' : 'play-single-model.ts'
  const sound =
    soundBundles.get(script) ??
    (await bundleSimulator(`sound-${process.pid}-${script}`, { script }))
  soundBundles.set(script, sound)
  const faulty = await bundleSimulator(`faulty-${process.pid}`, { script, patch: fault })
  for (let from = 0; from < MOST_SEEDS; ) {
    const output = play(faulty, fault.remote, from, MOST_SEEDS - from)
    const [, seed, rule] = /^Seed (\d+) fails[\s\S]*?^Broken: ([^:]+):/m.exec(output) ?? []
    if (seed === undefined) break
    const isProof = !/^Nothing (throws|fails)/.test(`${rule}`)
    if (isProof && play(sound, fault.remote, Number(seed), 1) === '') {
      return `seed ${seed} on ${fault.remote}: ${rule}`
    }
    from = Number(seed) + 1
  }
  return undefined
}

let caught = 0
for (const fault of faults) {
  const proof = await catchFault(fault)
  if (proof) caught++
  console.log(proof ? `caught ${fault.name}\n       ${proof}` : `MISSED ${fault.name}`)
}

console.log(`${caught} passed, ${faults.length - caught} failed`)
if (caught < faults.length || caught === 0) process.exitCode = 1
