import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const ROOT = fileURLToPath(new URL('./', import.meta.url))

/** With `--mode built`, tests import `fieldwise` from the production build, not the source. */
function entry(mode: string, name: string): string {
  return mode === 'built' ? `${ROOT}dist/production/${name}.js` : `${ROOT}entries/${name}.ts`
}

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^fieldwise$/, replacement: entry(mode, 'index') },
      { find: /^fieldwise\/(.+)$/, replacement: entry(mode, '$1') },
    ],
  },
  test: {
    include: ['packages/**/*.test.{ts,tsx}', 'scripts/**/*.test.ts', 'tests/**/*.test.{ts,tsx}'],
    // The default leaves one core idle, which on two doubles the time.
    maxWorkers: availableParallelism(),
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
}))
