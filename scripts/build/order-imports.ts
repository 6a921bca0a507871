import { posix } from 'node:path'
import type { Rolldown } from 'tsdown'

const IMPORT = /^import .* from "(.*)";\n/gm

/** Counts a dependency as larger than all of our own code, so that it comes first. */
const DEPENDENCY_SIZE = 1e7

/**
 * An app's bundle has our modules in the order of their first import, and gzip finds repeats only
 * within 32 kB. So each module imports its largest parts first, which leaves the small ones next
 * to the code that uses them. No module does work on loading, so the order changes nothing else.
 */
export const orderImports: Rolldown.Plugin = {
  name: 'order-imports',
  generateBundle(_options, bundle) {
    const chunks = new Map(
      Object.values(bundle).flatMap((file) =>
        file.type === 'chunk' && file.fileName.endsWith('.js') ? [[file.fileName, file]] : [],
      ),
    )
    const sizeWithImports = (fileName: string): number => {
      const reached = new Set([fileName])
      let size = 0
      for (const name of reached) {
        const chunk = chunks.get(name)
        size += chunk?.code.length ?? DEPENDENCY_SIZE
        for (const imported of chunk?.imports ?? []) reached.add(imported)
      }
      return size
    }
    for (const [fileName, chunk] of chunks) {
      const lines = [...chunk.code.matchAll(IMPORT)]
        .map(([line, path = '']) => ({
          line,
          size: sizeWithImports(path[0] === '.' ? posix.join(fileName, '..', path) : path),
        }))
        .sort((a, b) => b.size - a.size)
      chunk.code = chunk.code.replace(IMPORT, () => lines.shift()?.line ?? '')
    }
  },
}
