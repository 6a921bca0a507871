import { existsSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { exclusively } from './exclusively.ts'
import { failureOf } from './system-packages.ts'

/**
 * The folder in which a package of conda-forge is installed, such as `gitea=1.25`. It is made once,
 * with `micromamba`, where any account can run its programs.
 */
export function condaPrefix(spec: string): Promise<string> {
  const name = spec.replace(/\W/g, '-')
  const prefix = join(tmpdir(), `fieldwise-conda-${name}`)
  return exclusively(`conda-${name}`, async () => {
    if (existsSync(join(prefix, 'bin'))) return prefix
    const cause = await failureOf([
      'micromamba',
      'create',
      '--yes',
      '--prefix',
      prefix,
      '--override-channels',
      '--channel',
      'conda-forge',
      spec,
    ])
    if (cause)
      throw new Error(
        `${spec} could not be installed from conda-forge. These tests need micromamba on the PATH.`,
        { cause },
      )
    return prefix
  })
}
