import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir, totalmem } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { startPostgres } from '@fieldwise/backends/postgres'
import { capacity, smallPushes } from './capacity.ts'
import { editBytes } from './edit-bytes.ts'
import { firstSync } from './first-sync.ts'
import { liveDelay } from './live-delay.ts'
import { pullAtScale } from './pull-at-scale.ts'
import { pushedEdits } from './pushed-edits.ts'
import { resharing } from './resharing.ts'
import { type Figure, summarize } from './samples.ts'
import { type Bench, CONTENDERS } from './servers.ts'

const MEASUREMENTS: Record<string, (bench: Bench) => Promise<Figure[]>> = {
  'edit-bytes': editBytes,
  'pushed-edits': pushedEdits,
  'first-sync': firstSync,
  'pull-at-scale': pullAtScale,
  'live-delay': liveDelay,
  'small-pushes': smallPushes,
  resharing,
  capacity,
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean' }, rounds: { type: 'string', default: '3' } },
})
const names = positionals.length > 0 ? positionals : Object.keys(MEASUREMENTS)
const chosen = names.map((name) => {
  const measure = MEASUREMENTS[name]
  if (!measure)
    throw new Error(`There is no "${name}". Choose from: ${Object.keys(MEASUREMENTS).join(', ')}.`)
  return measure
})

const bench: Bench = {
  folder: mkdtempSync(join(tmpdir(), 'fieldwise-bench-')),
  postgres: await startPostgres({ settings: { fsync: 'on' } }),
  rounds: Number(values.rounds),
  size: (full) => (values.quick ? full / 10 : full),
}
try {
  const [version] = await bench.postgres.query('show server_version')
  const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`
  console.log(`${machine}, Node ${process.version}, PostgreSQL ${version?.server_version}\n`)
  console.log('| | PouchDB | Fieldwise, SQLite | Fieldwise, PostgreSQL |\n|---|---|---|---|')
  for (const measure of chosen) {
    for (const { name, samples } of await measure(bench)) {
      console.log(
        `| ${[name, ...CONTENDERS.map((each) => summarize(samples[each]))].join(' | ')} |`,
      )
    }
  }
} finally {
  await bench.postgres.stop()
  rmSync(bench.folder, { recursive: true, force: true })
}
