import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { startJsonServer } from '@fieldwise/backends/json-server'
import { ROOT, run, tool } from './command.ts'
import { examplesIn, toJavaScript } from './docs.ts'
import { pack, readManifest } from './package.ts'

const TSCONFIG = {
  compilerOptions: { target: 'ES2022', module: 'NodeNext', strict: true, noEmit: true, types: [] },
  files: ['example.ts'],
}

const EXAMPLE_API = 'http://localhost:3001'

/** Runs the example against a json-server of its own, where its record must then be. */
async function runAgainstApi(script: string, cwd: string): Promise<void> {
  if (!script.includes(EXAMPLE_API)) throw new Error(`The example does not use ${EXAMPLE_API}.`)
  const api = await startJsonServer({ people: [] })
  try {
    writeFileSync(join(cwd, 'example.js'), script.replace(EXAMPLE_API, api.url))
    await run(process.execPath, ['example.js'], { cwd, seconds: 60 })
    const stored = await fetch(`${api.url}/people`).then((reply) => reply.text())
    if (!stored.includes('Mill Lane')) throw new Error(`After the example the API holds ${stored}`)
  } finally {
    await api.stop()
  }
}

/** Does what a new user does, in an empty folder that cannot see the repository's modules. */
async function tryFirstExample(source: string): Promise<string> {
  const [example] = examplesIn('README.md')
  if (!example) throw new Error('README.md has no TypeScript example.')
  const cwd = mkdtempSync(join(tmpdir(), 'fieldwise-install-'))
  const files = {
    'package.json': JSON.stringify({ private: true, type: 'module' }),
    'tsconfig.json': JSON.stringify(TSCONFIG),
    'example.ts': example.code,
    'index.html': '<script type="module" src="./example.ts"></script>',
  }
  // An entry is named after the optional peer that it needs.
  const peers = Object.entries(readManifest().peerDependencies ?? {})
    .filter(([name]) => example.code.includes(`'fieldwise/${name}'`))
    .map(([name, range]) => `${name}@${range}`)
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
    const flags = ['--prefer-offline', '--no-audit', '--no-fund']
    await run('npm', ['install', ...flags, source, ...peers], { cwd })
    await runAgainstApi(toJavaScript(example), cwd)
    await run(tool('tsc'), [], { cwd })
    await run(tool('vite'), ['build'], { cwd })
    await run(join(cwd, 'node_modules/.bin/fieldwise'), ['--help'], { cwd })
  } finally {
    rmSync(cwd, { recursive: true, force: true })
  }
  return "the README's first example syncs from Node, type-checks and builds with Vite"
}

export async function checkTarballInstall(): Promise<string> {
  return tryFirstExample(await pack())
}

/** Installs the last commit. npm fetches the development dependencies to build it, so it is slow. */
export function checkGitInstall(): Promise<string> {
  return tryFirstExample(`git+${pathToFileURL(join(ROOT, '.git'))}`)
}
