// Writes the samples of the version in package.json, or with `first` the states of the first release.
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { FIRST_RELEASE, TODAY } from '../compatibility/releases.ts'
import { writeStates } from './states/sample-file.ts'
import { writeSamples } from './write-samples.ts'

const isFirst = process.argv[2] === 'first'
const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'))
const version = isFirst ? '0.1.0' : manifest.version
const folder = fileURLToPath(new URL(`./samples/${version}`, import.meta.url))
if (!isFirst) await writeSamples(folder)
await writeStates(isFirst ? FIRST_RELEASE : TODAY, folder)
console.log(`Wrote the samples of release ${version} to ${folder}.`)
