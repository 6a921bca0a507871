import { defineConfig } from 'vitest/config'
import configure from '../../vitest.config.ts'

/** `npm run test:backends`: the servers that have to be installed, which `npm test` leaves out. */
export default defineConfig((environment) => {
  const base = configure(environment)
  // `--mode slow` runs those that take too long to install for every change.
  const include = [`tests/backends/**/*.${environment.mode === 'slow' ? 'slow' : 'apt'}.ts`]
  return {
    ...base,
    // One file at a time, since two apt-get runs cannot overlap.
    test: { ...base.test, include, fileParallelism: false },
  }
})
