import { mkdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, run, tool } from './command.ts'

export interface Manifest {
  readonly name: string
  readonly version: string
  readonly exports?: Readonly<Record<string, string | { readonly types: string }>>
  readonly dependencies?: Readonly<Record<string, string>>
  readonly peerDependencies?: Readonly<Record<string, string>>
}

export function readManifest(folder: string = ROOT): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
}

/** An empty folder inside the package, where `fieldwise` resolves to the build. */
export function scratchFolder(name: string): string {
  const folder = join(ROOT, '.cache/checks', name)
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  return folder
}

let tarball: Promise<string> | undefined

/** Packs the current build, once, and gives the tarball's path. */
export function pack(): Promise<string> {
  tarball ??= packInto(scratchFolder('pack'))
  return tarball
}

async function packInto(folder: string): Promise<string> {
  const { name, version } = readManifest()
  await run('npm', ['pack', '--ignore-scripts', '--pack-destination', folder])
  return join(folder, `${name}-${version}.tgz`)
}

export async function checkPackage(): Promise<string> {
  const path = await pack()
  await run(tool('publint'), ['run', path, '--strict'])
  await run(tool('attw'), [path, '--profile', 'esm-only', '--no-definitely-typed'])
  return 'publint and arethetypeswrong pass on the tarball'
}
