// Searches for an order of modules that makes the typical bundle compress better, starting from the
// order of the present build. The argument is the number of moves to try.
import { writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build, minifySync, type Plugin, type Rolldown } from 'vite'
import { createRandom } from '../packages/testing/src/simulator/random.ts'
import { ORDER_FILE } from './build/order-imports.ts'
import { TYPICAL_APP } from './checks/bundle.ts'
import { ROOT } from './checks/command.ts'
import { scratchFolder } from './checks/package.ts'

const BUILD = join(ROOT, 'dist/production')
const MOVES_PER_ROUND = 400
const LONGEST_MOVE = 25

/** A statement that a minifier keeps, to tell where a module ends. */
const BORDER = 'try{endOfModule()}catch{}'

const imports = new Map<string, readonly string[]>()

async function bundleTypicalApp(): Promise<Rolldown.OutputChunk> {
  const root = scratchFolder('order')
  const input = join(root, 'app.js')
  writeFileSync(input, TYPICAL_APP)
  const noteImports: Plugin = {
    name: 'note-imports',
    buildEnd() {
      for (const id of this.getModuleIds())
        imports.set(id, this.getModuleInfo(id)?.importedIds ?? [])
    },
  }
  const rolldownOptions = { input, preserveEntrySignatures: 'strict' } as const
  const built = await build({
    root,
    configFile: false,
    logLevel: 'warn',
    plugins: [noteImports],
    build: { write: false, minify: false, modulePreload: false, rolldownOptions },
  })
  return (built as Rolldown.RolldownOutput).output[0]
}

function dependenciesOf(id: string): Set<string> {
  const reached = new Set([id])
  for (const each of reached) for (const imported of imports.get(each) ?? []) reached.add(imported)
  return reached
}

const { code, modules } = await bundleTypicalApp()
const ids = Object.keys(modules).filter((id) => modules[id]?.renderedLength)
const dependencies = new Map(ids.map((id) => [id, dependenciesOf(id)]))
const before = ids.filter((id) => id.includes('node_modules'))
const own = ids.filter((id) => id.startsWith(BUILD))
const after = ids.filter((id) => !before.includes(id) && !own.includes(id))
const random = createRandom(1)

function minified(order: readonly string[], border: string): string {
  const parts = [...before, ...order, ...after].map((id) => `${modules[id]?.code}\n;${border}\n`)
  const source = parts.join('') + code.slice(code.lastIndexOf('export {'))
  return minifySync('app.js', source, { module: true, mangle: { toplevel: true } }).code
}

/** The order with a few neighbours moved elsewhere. A module cannot pass one that it imports. */
function moved(order: readonly string[]): string[] {
  for (;;) {
    const rest = [...order]
    const from = random.below(rest.length)
    const block = rest.splice(from, 1 + Math.floor(random.fraction() ** 3 * LONGEST_MOVE))
    const to = random.below(rest.length + 1)
    const passed = rest.slice(Math.min(from, to), Math.max(from, to))
    const [users, used] = to < from ? [block, passed] : [passed, block]
    const isBlocked = users.some((user) => used.some((id) => dependencies.get(user)?.has(id)))
    if (to !== from && !isBlocked) return rest.toSpliced(to, 0, ...block)
  }
}

/** Minifying takes long, so a round moves modules as they were minified at its start. */
function improved(start: readonly string[]): readonly string[] {
  const parts = minified(start, BORDER).split(BORDER)
  const texts = new Map([...before, ...start].map((id, i) => [id, Buffer.from(parts[i] ?? '')]))
  const sizeOf = (order: readonly string[]): number =>
    gzipSync(Buffer.concat([...before, ...order].map((id) => texts.get(id) as Buffer))).length
  let [order, size] = [start, sizeOf(start)]
  for (let move = 0; move < MOVES_PER_ROUND; move++) {
    const candidate = moved(order)
    const candidateSize = sizeOf(candidate)
    if (candidateSize <= size) [order, size] = [candidate, candidateSize]
  }
  return order
}

const exactSizeOf = (order: readonly string[]): number =>
  gzipSync(minified(order, ''), { level: 9 }).length

let order: readonly string[] = own
let least = exactSizeOf(order)
console.log(`${least} bytes now`)
for (let moves = 0; moves < Number(process.argv[2] ?? 10_000); moves += MOVES_PER_ROUND) {
  order = improved(order)
  const size = exactSizeOf(order)
  if (size >= least) continue
  least = size
  const paths = order.map((id) => relative(BUILD, id))
  writeFileSync(join(ROOT, ORDER_FILE), `${JSON.stringify(paths, null, 2)}\n`)
  console.log(`${least} bytes after ${moves + MOVES_PER_ROUND} moves. Build again to use it.`)
}
