import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import ts from 'typescript'
import { findCircles } from './circles.ts'
import { failOn, ROOT } from './command.ts'
import { readManifest } from './package.ts'

const ADAPTER = ['core', 'client']

/** The packages that each package may import. */
const MAY_IMPORT: Readonly<Record<string, readonly string[]>> = {
  core: [],
  client: ['core'],
  devtools: ADAPTER,
  dexie: ADAPTER,
  idb: ADAPTER,
  react: ADAPTER,
  rest: ADAPTER,
  server: ADAPTER,
  sqlite: ADAPTER,
  cli: [...ADAPTER, 'rest', 'server'],
  testing: [...ADAPTER, 'rest', 'server'],
}

const NODE_ONLY: ReadonlySet<string> = new Set(['cli', 'server', 'sqlite'])

const { dependencies, peerDependencies } = readManifest()
const PUBLISHED: readonly string[] = Object.keys({ ...dependencies, ...peerDependencies })

function objection(owner: string, file: string, specifier: string): string | undefined {
  if (specifier.startsWith('.')) {
    const target = relative(join(ROOT, 'packages', owner), resolve(dirname(file), specifier))
    return target.startsWith('..') ? 'reaches into the files of another package' : undefined
  }
  if (owner === 'core') return 'core has no dependencies'
  if (specifier.startsWith('node:')) {
    return NODE_ONLY.has(owner) ? undefined : `${owner} must run in browsers`
  }
  const [first = '', second = '', ...path] = specifier.split('/')
  if (first === '@fieldwise') {
    if (!MAY_IMPORT[owner]?.includes(second)) return 'imports point adapters -> client -> core'
    const { exports = {} } = readManifest(join(ROOT, 'packages', second))
    return ['.', ...path].join('/') in exports ? undefined : `${second} does not export it`
  }
  return PUBLISHED.some((name) => isFrom(name, specifier))
    ? undefined
    : 'the published package has no such dependency'
}

function isFrom(name: string, specifier: string): boolean {
  return `${specifier}/`.startsWith(`${name}/`)
}

function importsOf(file: string): string[] {
  // The scanner passes over `export * as name from`.
  const source = readFileSync(file, 'utf8').replace(/^export \* as \w+/gm, 'export *')
  return ts.preProcessFile(source).importedFiles.map(({ fileName }) => fileName)
}

export function checkImports(): string {
  const problems: string[] = []
  const specifiers: string[] = []
  // Imports of types count too: a reader must follow them as well.
  const graph = new Map<string, string[]>()
  for (const owner of readdirSync(join(ROOT, 'packages'))) {
    if (!(owner in MAY_IMPORT)) problems.push(`Give packages/${owner} its place in MAY_IMPORT.`)
    const folder = join(ROOT, 'packages', owner, 'src')
    for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
      if (!/\.tsx?$/.test(name) || /\.(test|test-d|fixture)\./.test(name)) continue
      const file = join(folder, name)
      const neighbours: string[] = []
      graph.set(relative(ROOT, file), neighbours)
      for (const fileName of importsOf(file)) {
        specifiers.push(fileName)
        if (fileName.startsWith('.')) neighbours.push(relative(ROOT, join(dirname(file), fileName)))
        const reason = objection(owner, file, fileName)
        if (reason) problems.push(`${relative(ROOT, file)} imports "${fileName}": ${reason}`)
      }
    }
  }
  for (const name of PUBLISHED) {
    if (specifiers.some((specifier) => isFrom(name, specifier))) continue
    problems.push(`The published package depends on ${name}, which nothing in it imports.`)
  }
  for (const circle of findCircles(graph)) problems.push(`An import circle: ${circle.join(' -> ')}`)
  failOn(problems)
  return `all ${specifiers.length} imports point the right way, and none forms a circle`
}
