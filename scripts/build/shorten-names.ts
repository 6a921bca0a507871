import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Rolldown } from 'tsdown'
import ts from 'typescript'
import { BROWSER_PACKAGES, isForBrowsers } from './browser-packages.ts'
import { privateNames } from './private-names.ts'
import { type Edit, editSource, replacing } from './source-edits.ts'

const ROOT = process.cwd()

/** In the order in which minifiers use them, which compresses best. */
const LETTERS = [...'etnriaoscludfpmhgvybxSCwTEDOkAjMNPFILRzBVHUWGKqJYXZQ']

/**
 * Members of the engine's working objects that the analysis gives up on, because those objects
 * pass through a cast. Add only names that are never stored, sent, or used by another package.
 */
const IN_MEMORY_ONLY = `draft strategy isExact tally effects readAgain cameBack decisions broken
  landed exists isFresh isPulled isLogging breaksCircle isWhole changeCount keepsOrphans rekeying checkWrite habits session
  follow stopped parts maintain isNumber operand descending filters mentions isOnlyRequired findReferrers hasStaleSample openChecked`.split(
  /\s+/,
)

/** Gives short names to the properties that nothing stores, sends or makes public. */
export function shortenNames(): Rolldown.Plugin {
  let short: ReadonlyMap<string, string> | undefined
  return {
    name: 'shorten-names',
    transform(code, id) {
      if (!isForBrowsers(id)) return null
      short ??= shortNames()
      return withNames(code, short)
    },
  }
}

function shortNames(): Map<string, string> {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile)
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT)
  // The other packages see these only through their index files.
  const roots = BROWSER_PACKAGES.map((name) => join(ROOT, 'packages', name, 'src/index.ts'))
  const program = ts.createProgram(roots, options)
  const files = program.getSourceFiles().filter(({ fileName }) => isForBrowsers(fileName))
  const entries = roots.map((path) => program.getSourceFile(path) as ts.SourceFile)
  // Conditional types hide their members from the compiler, but not from the report of the API.
  const reports = readdirSync(join(ROOT, 'api')).map((name) =>
    readFileSync(join(ROOT, 'api', name)),
  )
  const reported = new Set(reports.join().match(/[\w$]+(?=\??[:(<])/g))
  const found = new Set([...privateNames(program, files, entries), ...IN_MEMORY_ONLY])
  const names = [...found].filter((name) => !reported.has(name))

  const taken = new Set(files.flatMap(({ text }) => text.match(/(?<=\.)\w\w?\b/g) ?? []))
  const free = ['', ...LETTERS]
    .flatMap((second) => LETTERS.map((first) => first + second))
    .filter((name) => !taken.has(name))
  return new Map(names.map((name, i) => [name, free[i] as string]))
}

export function withNames(code: string, names: ReadonlyMap<string, string>): string {
  return editSource(code, (node): Edit | undefined => {
    const short = ts.isIdentifier(node) && names.get(node.text)
    if (!short) return undefined
    const { parent } = node
    if (ts.isBindingElement(parent)) {
      if (!ts.isObjectBindingPattern(parent.parent) || parent.dotDotDotToken) return undefined
      if (parent.propertyName)
        return parent.propertyName === node ? replacing(node, short) : undefined
    }
    if ((parent as ts.NamedDeclaration).name !== node) return undefined
    if (ts.isBindingElement(parent) || ts.isShorthandPropertyAssignment(parent)) {
      return replacing(node, `${short}: ${node.getText()}`)
    }
    const isMember = ts.isObjectLiteralElement(parent) || ts.isClassElement(parent)
    return isMember || ts.isPropertyAccessExpression(parent) ? replacing(node, short) : undefined
  })
}
