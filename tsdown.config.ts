import { defineConfig } from 'tsdown'
import { keepNamespaces } from './scripts/keep-namespaces.ts'
import { orderImports } from './scripts/order-imports.ts'
import { shrinkModules } from './scripts/shrink-modules.ts'

export default defineConfig({
  entry: {
    // schema.ts is a part of index.ts, not an entry of its own.
    '*': ['entries/*.ts', '!entries/schema.ts'],
    cli: 'packages/cli/src/main.ts',
  },
  platform: 'neutral',
  target: 'es2022',
  dts: { eager: true },
  // One file per module: an app's bundler drops whole files that it does not use.
  unbundle: true,
  plugins: [keepNamespaces, shrinkModules, orderImports],
  deps: { neverBundle: [/^node:/], onlyBundle: [] },
  checks: { pluginTimings: false },
  logLevel: 'warn',
})
