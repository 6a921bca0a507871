import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import ts from 'typescript'
import { failOn, ROOT } from './command.ts'
import { readManifest } from './package.ts'

const FOLDER = join(ROOT, 'api')
const printer = ts.createPrinter({ removeComments: true })

/** Declarations by a heading such as `export createDatabase` or `uses Collection`. */
type Report = Map<string, string>

/** Reads the built declarations: each entry's exports, and every type that they lead to. */
function currentReports(): Map<string, Report> {
  const files = Object.values(readManifest().exports ?? {}).flatMap((target) =>
    typeof target === 'string' ? [] : [join(ROOT, target.types)],
  )
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] })
  const checker = program.getTypeChecker()
  const resolve = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol

  const exported = files.map((file) => {
    const source = program.getSourceFile(file)
    const entry = source && checker.getSymbolAtLocation(source)
    if (!entry) throw new Error(`${file} is missing. Run "npm run build".`)
    return { file: `${basename(file, '.d.ts')}.txt`, symbols: checker.getExportsOfModule(entry) }
  })

  const reached = new Set(exported.flatMap(({ symbols }) => symbols.map(resolve)))
  const isUndocumented = (symbol: ts.Symbol): boolean =>
    !(symbol.flags & ts.SymbolFlags.Module) && symbol.getDocumentationComment(checker).length === 0
  failOn([...reached].filter(isUndocumented).map(({ name }) => `${name} has no doc comment`))

  const supporting: Report = new Map()
  const follow = (node: ts.Node): void => {
    const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined
    const symbol = found && resolve(found)
    if (symbol && !reached.has(symbol) && statementsOf(symbol).length > 0) {
      reached.add(symbol)
      const heading = `uses ${symbol.name}`
      const namesakes = [supporting.get(heading) ?? [], print(symbol)].flat()
      supporting.set(heading, namesakes.sort().join('\n'))
    }
    node.forEachChild(follow)
  }
  for (const symbol of reached) statementsOf(symbol).forEach(follow)

  const reports = new Map([['supporting-types.txt', supporting]])
  for (const { file, symbols } of exported) {
    reports.set(file, new Map(symbols.map((it) => [`export ${it.name}`, print(resolve(it))])))
  }
  return reports
}

/** The top-level statements of our own build that declare the symbol. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent))
    .filter((node) => node.getSourceFile().fileName.startsWith(join(ROOT, 'dist')))
}

function print(symbol: ts.Symbol): string {
  return statementsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n')
}

function readReport(file: string): Report {
  const path = join(FOLDER, file)
  const sections = existsSync(path) ? readFileSync(path, 'utf8').split(/^## /m).slice(1) : []
  return new Map(
    sections.map((section) => {
      const [heading = '', ...lines] = section.split('\n')
      return [heading, lines.join('\n').trim()]
    }),
  )
}

export function updateApiReport(): string {
  const reports = currentReports()
  rmSync(FOLDER, { recursive: true, force: true })
  mkdirSync(FOLDER)
  for (const [file, report] of reports) {
    const sections = [...report.keys()].sort().map((key) => `## ${key}\n${report.get(key)}\n`)
    writeFileSync(
      join(FOLDER, file),
      ['Written by "npm run api:update".\n', ...sections].join('\n'),
    )
  }
  return `wrote ${reports.size} files in api/`
}

export function checkApiReport(): string {
  const reports = currentReports()
  const problems: string[] = []
  for (const file of new Set([...readdirSync(FOLDER), ...reports.keys()])) {
    const before = readReport(file)
    const now: Report = reports.get(file) ?? new Map()
    for (const heading of new Set([...before.keys(), ...now.keys()])) {
      if (before.get(heading) === now.get(heading)) continue
      const change = !now.has(heading) ? 'REMOVED' : before.has(heading) ? 'CHANGED' : 'added'
      problems.push(`api/${file}: ${change} ${heading}`)
    }
  }
  if (problems.length > 0) {
    failOn([...problems, 'Exports are kept for good. If no user breaks, run "npm run api:update".'])
  }
  return 'the public API matches api/'
}
