// npm run simulate:first-release [-- --search 100]
// Shows what the simulator finds in the first release, whose source it takes from git.
import { spawnSync } from 'node:child_process'
import { bundleSimulator } from './simulation/bundle.ts'

const options = { script: 'play-first-release.ts', library: 'first-release' }
const script = await bundleSimulator('first-release', options)
const { status } = spawnSync(process.execPath, [script, ...process.argv.slice(2)], {
  stdio: 'inherit',
})
process.exitCode = status ?? 1
