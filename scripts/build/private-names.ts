import ts from 'typescript'
import { Exposure } from './exposure.ts'

/** JavaScript itself looks for these on any object. */
const PROTOCOLS = ['then', 'toJSON', 'toString', 'valueOf', 'next', 'return', 'handleEvent']

const MEMBER = ts.SymbolFlags.Property | ts.SymbolFlags.Method | ts.SymbolFlags.Accessor

/**
 * The property names that only the typed code of `files` can see, the most used first. A name is
 * given up everywhere as soon as one use of it is in doubt: it is in a string, another library
 * declares it, an export of `entries` leads to it, or it meets a type that does not list it.
 */
export function privateNames(
  program: ts.Program,
  files: readonly ts.SourceFile[],
  entries: readonly ts.SourceFile[],
): string[] {
  const checker = program.getTypeChecker()
  const exposure = new Exposure(checker, files)
  const typeAt = (node: ts.Node): ts.Type => checker.getTypeAtLocation(node)
  const uses = new Map<string, number>()

  function noteUse(name: string, symbol: ts.Symbol | undefined): void {
    uses.set(name, (uses.get(name) ?? 0) + 1)
    if (!symbol || !(symbol.flags & MEMBER) || !exposure.isOwn(symbol)) exposure.names.add(name)
  }

  function noteNames(node: ts.Node): void {
    if (ts.isStringLiteralLike(node)) exposure.names.add(node.text)
    else if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.name)) {
      noteUse(node.name.text, checker.getSymbolAtLocation(node.name))
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const name = (node.propertyName ?? node.name).getText()
      const source = checker.getNonNullableType(typeAt(node.parent))
      if (!node.dotDotDotToken) noteUse(name, source.getProperty(name))
    }
  }

  function noteFlows(node: ts.Node): void {
    if (ts.isForInStatement(node)) exposure.expose(typeAt(node.expression))
    // Another library's class may call any method of ours.
    if (ts.isClassLike(node)) {
      const type = typeAt(node)
      if (!type.getProperties().every((member) => exposure.isOwn(member))) exposure.publish(type)
    }
    // A cast can claim members that came from anywhere.
    if (ts.isAsExpression(node) && !ts.isConstTypeReference(node.type)) {
      const isMadeHere = ts.isObjectLiteralExpression(node.expression)
      const known = checker.getNonNullableType(typeAt(node.expression))
      for (const claimed of checker.getNonNullableType(typeAt(node)).getProperties()) {
        if (isMadeHere || claimed.name.startsWith('#')) continue
        if (known.getProperty(claimed.name) || !exposure.isOwn(claimed)) continue
        exposure.names.add(claimed.name)
        exposure.expose(checker.getTypeOfSymbol(claimed))
      }
    }
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) noteTypeArguments(node)
    if (ts.isExpressionWithTypeArguments(node) && !ts.isHeritageClause(node.parent)) {
      exposure.flow(typeAt(node.expression), typeAt(node))
    }
    // A pattern without a type would pass for `any`.
    const isUntyped = ts.isVariableDeclaration(node.parent) && !node.parent.type
    const wanted = ts.isExpression(node) && !isUntyped && checker.getContextualType(node)
    if (wanted) exposure.flow(typeAt(node), wanted)
  }

  /** What a generic function of ours does to its `T`, it does to the caller's type. */
  function noteTypeArguments(call: ts.CallLikeExpression): void {
    const resolved = checker.getResolvedSignature(call)
    const declaration = resolved?.getDeclaration()
    if (!resolved || !declaration || !files.includes(declaration.getSourceFile())) return
    const declared = checker.getSignatureFromDeclaration(declaration)
    if (declared) exposure.flowSignatures(declared, resolved)
  }

  function visit(node: ts.Node): void {
    if (ts.isTypePredicateNode(node) && node.type) exposure.expose(typeAt(node.type))
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return
    if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return
    noteNames(node)
    noteFlows(node)
    ts.forEachChild(node, visit)
  }

  for (const file of files) ts.forEachChild(file, visit)
  for (const entry of entries) {
    for (const symbol of checker.getExportsOfModule(
      checker.getSymbolAtLocation(entry) as ts.Symbol,
    )) {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
      exposure.publish(checker.getTypeOfSymbol(target))
      exposure.publish(checker.getDeclaredTypeOfSymbol(target))
    }
  }
  return [...uses]
    .filter(([name]) => !exposure.names.has(name) && !PROTOCOLS.includes(name))
    .sort(([, a], [, b]) => b - a)
    .map(([name]) => name)
}
