import { readFileSync } from 'node:fs'
import { cpus, totalmem, type } from 'node:os'
import { parseArgs } from 'node:util'
import { Bench } from './bench.ts'
import { memory } from './cases/memory.ts'
import { merge } from './cases/merging.ts'
import { open, read } from './cases/reading.ts'
import { growth, size, store } from './cases/storing.ts'
import { changes, live, update } from './cases/writing.ts'
import { EVERYONE, FIELDWISE } from './contenders.ts'
import { publish } from './publish.ts'
import { releaseTable } from './release-table.ts'
import { HUGE, LARGE, SMALL } from './results.ts'
import { startSite } from './site.ts'
import { measureTables, targetTable } from './tables.ts'

/** In the order in which they run: those that read the filled profiles precede those that write. */
const CASES = { store, size, open, read, changes, update, live, memory, growth, merge }

const USAGE = `Usage: npm run bench -- [case…] [options]

Cases (default: all): ${Object.keys(CASES).join(', ')}

  --only a,b     These contenders: ${EVERYONE.join(', ')}
  --first-release  Fieldwise beside its first release, with the ratio for each case
  --sizes n,m    These of ${SMALL}, ${LARGE} and ${HUGE} records
  --rounds n     This many rounds of each case
  --unbounded    Run the slow peers at every size and in every round
  --cpu-profile  Write CPU profiles to apps/bench/.cache
  --save         Update results.json, the chart and the tables in docs/performance.md`

function refuse(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`)
  process.exit(2)
}

function readArguments() {
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        only: { type: 'string' },
        sizes: { type: 'string' },
        rounds: { type: 'string' },
        'first-release': { type: 'boolean', default: false },
        unbounded: { type: 'boolean', default: false },
        'cpu-profile': { type: 'boolean', default: false },
        save: { type: 'boolean', default: false },
        help: { type: 'boolean', default: false },
      },
    })
  } catch (error) {
    refuse((error as Error).message)
  }
}

function setting(): Record<string, string> {
  const manifest = readFileSync(new URL('../package.json', import.meta.url), 'utf8')
  const { dependencies } = JSON.parse(manifest)
  const peers = ['dexie', 'rxdb', 'tinybase', 'pouchdb-browser', 'yjs']
  const memory = Math.round(totalmem() / 2 ** 30)
  return {
    Machine: `${cpus().length} cores of ${cpus()[0]?.model}, ${memory} GiB, ${type()}`,
    Node: process.versions.node,
    Peers: peers.map((peer) => `${peer} ${dependencies[peer]}`).join(', '),
  }
}

const { values, positionals } = readArguments()
if (values.help) {
  console.log(USAGE)
  process.exit()
}
const only = values.only?.split(',') ?? (values['first-release'] ? FIELDWISE : undefined)
const sizes = values.sizes?.split(',').map(Number) ?? [SMALL, LARGE, HUGE]
const rounds = values.rounds === undefined ? undefined : Number(values.rounds)
const unknown = [
  ...positionals.filter((name) => !Object.hasOwn(CASES, name)),
  ...(only ?? []).filter((name) => !(EVERYONE as string[]).includes(name)),
  ...sizes.filter((size) => ![SMALL, LARGE, HUGE].includes(size)),
]
if (unknown.length > 0) refuse(`Unknown: ${unknown.join(', ')}`)
if (rounds !== undefined && !(rounds >= 1)) refuse('--rounds takes a number from 1 up.')
if (values.save && (only || values.sizes || values['cpu-profile'])) {
  refuse('--save takes whole cases, so that each ratio comes from one run.')
}

const site = await startSite()
const bench = new Bench(site.url, {
  only,
  sizes,
  rounds,
  unbounded: values.unbounded,
  recordsCpu: values['cpu-profile'],
})
Object.assign(bench.results.setting, setting())
try {
  for (const [name, run] of Object.entries(CASES)) {
    if (positionals.length > 0 && !positionals.includes(name)) continue
    console.error(`${name}, at ${Math.round(process.uptime())} s`)
    await run(bench)
    if (values.save) await publish(bench.results)
  }
} finally {
  await bench.close()
  site.close()
}
console.log(
  `\n${measureTables(bench.results)}\n\n${(values['first-release'] ? releaseTable : targetTable)(bench.results)}`,
)
