// Builds the first release from its commit. The result is checked in, since a checkout may have
// no history.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Rolldown } from 'tsdown'
import { ROOT, run } from './checks/command.ts'

const COMMIT = '97dc8255cccf3f9e63610eacb06e8ef7a4671a31'
const ENTRIES = ['index', 'rest', 'idb', 'dexie', 'sqlite', 'server']
const OUTPUT = join(ROOT, 'tests/compatibility/first-release')

const cwd = mkdtempSync(join(tmpdir(), 'fieldwise-first-release-'))
try {
  await run('git', ['archive', '--output', join(cwd, 'source.tar'), COMMIT])
  await run('tar', ['-xf', 'source.tar'], { cwd })
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(join(cwd, 'packages'), join(cwd, 'node_modules/@fieldwise'), 'junction')
  await Rolldown.build({
    cwd,
    input: Object.fromEntries(ENTRIES.map((name) => [name, `./entries/${name}.ts`])),
    external: /^(?!@fieldwise\/)[@\w]/,
    checks: { pluginTimings: false },
    output: {
      dir: OUTPUT,
      cleanDir: true,
      minify: true,
      chunkFileNames: 'shared-[hash].js',
      postBanner: `// Fieldwise at ${COMMIT}. Made by scripts/build-first-release.ts.`,
    },
  })
} finally {
  rmSync(cwd, { recursive: true, force: true })
}
console.log(`Wrote the first release to ${OUTPUT}.`)
