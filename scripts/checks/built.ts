import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { failOn, ROOT, run, tool } from './command.ts'

/** They reach far through the public API alone, and rely on no remedy or check of declarations. */
const TESTS: readonly string[] = [
  'tests/client/sending.test.ts',
  'tests/client/live-queries.test.ts',
  'tests/formats/formats.test.ts',
  'tests/models/migrations.test.ts',
  'tests/models/shop.test.ts',
]

/** The production build rewrites code, and all other tests run on the source. */
export async function checkBuilt(): Promise<string> {
  failOn(TESTS.filter((path) => !existsSync(join(ROOT, path))).map((path) => `${path} is gone`))
  await run(tool('vitest'), ['run', '--mode', 'built', ...TESTS])
  return `${TESTS.length} test files pass on the production build`
}
