import { readFileSync } from 'node:fs'
import type { Rolldown } from 'tsdown'

/** Paths in the build, from the repository's root. `npm run bundle:order` searches for a better one. */
export const ORDER_FILE = 'scripts/build/module-order.json'

/**
 * An app's bundle has our modules in the order of their first import, and gzip finds repeats only
 * within 32 kB. So the main entry first names the common modules, with those that are alike side
 * by side. No module does work on loading, so a bundler still drops those that the app does not use,
 * and a list that is out of date only costs bytes.
 */
export const orderImports: Rolldown.Plugin = {
  name: 'order-imports',
  generateBundle(_options, bundle) {
    const order: string[] = JSON.parse(readFileSync(ORDER_FILE, 'utf8'))
    const paths = order.filter((path) => path in bundle).map((path) => `./${path}`)
    const entry = bundle['index.js'] as Rolldown.OutputChunk
    entry.code = ['rxjs', ...paths].map((path) => `import "${path}";\n`).join('') + entry.code
  },
}
