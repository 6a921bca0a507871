import type { Rolldown } from 'tsdown'
import ts from 'typescript'
import { type MinifyOptions, minify } from 'uglify-js'
import { isForBrowsers } from './browser-packages.ts'

const OPTIONS = {
  module: true,
  mangle: false,
  keep_fnames: true,
  // Off are the steps that move an `await`, merge scopes or variables, or make bundles larger.
  compress: {
    passes: 2,
    awaits: false,
    inline: false,
    merge_vars: false,
    varify: false,
    comparisons: false,
  },
  output: { beautify: true, annotations: true },
} as MinifyOptions

/**
 * Makes the savings that an app's minifier does not dare across a whole bundle, but that are safe
 * within one module: private functions and constants with one use move to that use, and function
 * declarations become arrow functions. Names stay, for stack traces, and no property is renamed.
 */
export const shrinkModules: Rolldown.Plugin = {
  name: 'shrink-modules',
  renderChunk(code, { fileName }) {
    if (!isForBrowsers(fileName)) return null
    const inlined = minify({ [fileName]: code }, OPTIONS)
    if (inlined.error) throw inlined.error
    return withArrowFunctions(inlined.code)
  },
}

/** The arrow functions go first, since declarations can be called from above. */
function withArrowFunctions(code: string): string {
  const { statements } = ts.createSourceFile('module.js', code, ts.ScriptTarget.Latest, true)
  const imports: string[] = []
  const arrows: string[] = []
  const others: string[] = []
  for (const statement of statements) {
    const arrow = ts.isFunctionDeclaration(statement) && arrowOf(statement)
    if (arrow) arrows.push(arrow)
    else (ts.isImportDeclaration(statement) ? imports : others).push(statement.getFullText().trim())
  }
  return `${[...imports, ...arrows, ...others].join('\n')}\n`
}

function arrowOf(declaration: ts.FunctionDeclaration): string | undefined {
  const { name, parameters, body, asteriskToken, modifiers } = declaration
  const keywords = modifiers?.map((modifier) => modifier.getText()) ?? []
  if (!name || !body || asteriskToken || keywords.includes('default')) return undefined
  if (needsOwnScope(declaration)) return undefined
  const keyword = (word: string): string => (keywords.includes(word) ? `${word} ` : '')
  const list = parameters.map((parameter) => parameter.getText()).join(', ')
  return `${keyword('export')}const ${name.text} = ${keyword('async')}(${list}) => ${body.getText()};`
}

function needsOwnScope(node: ts.Node): boolean {
  if (node.kind === ts.SyntaxKind.ThisKeyword || ts.isMetaProperty(node)) return true
  if (ts.isIdentifier(node)) return node.text === 'arguments'
  return ts.forEachChild(node, needsOwnScope) ?? false
}
