import type { Rolldown } from 'tsdown'

const NAMESPACE_OBJECT = /var (\w+_exports) = \/\* @__PURE__ \*\/ __exportAll\(\{([^}]*)\}\);/

/**
 * Rolldown turns `export * as field` into an object, from which an app's bundler can drop nothing.
 * This makes it a module namespace again, so that unused field types stay out of the app.
 */
export const keepNamespaces: Rolldown.Plugin = {
  name: 'keep-namespaces',
  renderChunk(code, { fileName }) {
    if (!fileName.endsWith('.js')) return null
    const imported = code.replace(/^import \{ (\w+_exports) \} from/gm, 'import * as $1 from')
    const [object, name, getters = ''] = NAMESPACE_OBJECT.exec(code) ?? []
    if (object === undefined) return imported
    return imported
      .replace(/^import \{ __exportAll \} from .*\n/m, '')
      .replace(object, () => `export {${getters.replace(/(\w+): \(\) => ([\w$]+)/g, '$2 as $1')}};`)
      .replace(`export { ${name} };`, '')
  },
}
