import { defineConfig, type UserConfig } from 'tsdown'
import { keepNamespaces } from './scripts/build/keep-namespaces.ts'
import { leaveOutAdvice } from './scripts/build/leave-out-advice.ts'
import { orderImports } from './scripts/build/order-imports.ts'
import { shortenNames } from './scripts/build/shorten-names.ts'
import { shrinkModules } from './scripts/build/shrink-modules.ts'

// schema.ts is a part of index.ts, not an entry of its own.
const ENTRIES = { '*': ['entries/*.ts', '!entries/schema.ts'] }

const SHARED: UserConfig = {
  platform: 'neutral',
  target: 'es2022',
  // One file per module: an app's bundler drops whole files that it does not use.
  unbundle: true,
  deps: { neverBundle: [/^node:/], onlyBundle: [] },
  checks: { pluginTimings: false },
  logLevel: 'warn',
}

export default defineConfig([
  {
    ...SHARED,
    entry: { ...ENTRIES, cli: 'packages/cli/src/main.ts' },
    dts: { eager: true },
    plugins: [keepNamespaces],
  },
  // What an app's bundler takes under the conditions `browser` and `production`.
  {
    ...SHARED,
    entry: ENTRIES,
    outDir: 'dist/production',
    dts: false,
    plugins: [leaveOutAdvice, shortenNames(), keepNamespaces, shrinkModules, orderImports],
  },
])
