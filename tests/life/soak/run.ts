import { parseArgs } from 'node:util'
import { REMOTES } from './remotes.ts'
import { MOST_GROWTH, soak } from './soak.ts'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    records: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
  },
})
const [records, seed] = [Number(values.records), Number(values.seed)]
const names = Object.keys(REMOTES)
if (
  positionals.some((name) => !names.includes(name)) ||
  !(records >= 10) ||
  (records + seed) % 1 !== 0
) {
  console.error(`Usage: npm run test:soak -- [${names.join('] [')}] [--records 1000] [--seed 1]`)
  process.exit(2)
}

for (const name of positionals.length > 0 ? positionals : names) {
  const sizes = await soak(name, { records, seed, daysPerStep: 1 })
  console.log(name)
  console.table(sizes.map((row) => ({ ...row, growth: Number(row.growth.toFixed(3)) })))
  for (const { size } of sizes.filter(({ growth }) => growth > MOST_GROWTH)) {
    console.error(`${name}: "${size}" grew by more than ${MOST_GROWTH} times.`)
    process.exitCode = 1
  }
}
