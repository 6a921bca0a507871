import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Rolldown } from 'tsdown'
import { ROOT } from '../checks/command.ts'

const CACHE = join(ROOT, '.cache/simulation')
const FIRST_RELEASE = '97dc8255cccf3f9e63610eacb06e8ef7a4671a31'

/** One piece of the source, and what to put in its place. */
export interface Patch {
  readonly file: string
  readonly find: string
  readonly replace: string
}

export interface BundleOptions {
  /** The script in this folder to bundle. */
  readonly script: string
  /** `first-release`, or the path of another checkout. Default: this one. */
  readonly library?: string | undefined
  readonly patch?: Patch | undefined
}

/**
 * Bundles a simulator with the source of the library, and gives the script's path. A long run is
 * then not disturbed by edits, and a fault can be planted without touching the source.
 */
export async function bundleSimulator(name: string, options: BundleOptions): Promise<string> {
  const { script, library = ROOT, patch } = options
  const checkout = library === 'first-release' ? firstRelease() : resolve(library)
  const file = join(CACHE, `${name}.js`)
  let places = 0
  const plant = (code: string, path: string): string | undefined => {
    if (!patch || path !== join(checkout, patch.file)) return undefined
    const parts = code.split(patch.find)
    places = parts.length - 1
    return parts.join(patch.replace)
  }
  await Rolldown.build({
    input: join(ROOT, 'scripts/simulation', script),
    platform: 'node',
    external: /^(?!@fieldwise\/|fieldwise\b)[@\w]/,
    plugins: [{ name: 'library', resolveId: (id) => sourceOf(id, checkout), transform: plant }],
    checks: { pluginTimings: false },
    output: { file, codeSplitting: false },
  })
  if (patch && places !== 1) {
    throw new Error(`${patch.file} has this ${places} times, not once:\n${patch.find}`)
  }
  return file
}

function sourceOf(id: string, checkout: string): string | undefined {
  const [scope, name, ...rest] = id.split('/')
  if (scope === 'fieldwise') return join(checkout, 'entries', `${name ?? 'index'}.ts`)
  if (scope !== '@fieldwise') return undefined
  const folder = join(checkout, 'packages', name as string)
  const { exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  return join(folder, exports[['.', ...rest].join('/')])
}

/** Takes the first release's source out of git, once. */
function firstRelease(): string {
  const checkout = join(CACHE, FIRST_RELEASE)
  if (existsSync(checkout)) return checkout
  const partial = `${checkout}-${process.pid}`
  mkdirSync(partial, { recursive: true })
  const paths = ['entries', 'packages', 'tsconfig.json']
  const input = execFileSync('git', ['archive', FIRST_RELEASE, ...paths], {
    cwd: ROOT,
    maxBuffer: 2 ** 28,
  })
  execFileSync('tar', ['-x', '-C', partial], { input })
  renameSync(partial, checkout)
  return checkout
}
