import type { Rolldown } from 'tsdown'
import ts from 'typescript'
import { isForBrowsers } from './browser-packages.ts'
import { type Edit, editSource, replacing } from './source-edits.ts'

/** How a remedy for the programmer starts. Those that a user can follow, such as "Reload", stay. */
const VERBS =
  'Ask|Await|Call|Change|Check|Choose|Configure|Create|Fix|Give|Have|If|Include|Insert|Name|Rename|Set|Turn|Use|Write'

const REMEDY = new RegExp(`\\. (${VERBS})\\b`)

/** Errors whose code tells the cause, and which apps do not show to their users. */
const TOLD_BY_CODE =
  /^'(aborted|blocked|closed|invalid-option|not-found|outdated|storage-corrupt|storage-unavailable|transaction|unknown-field|wrong-user)'$/

/** Takes out what only helps while programming: what `DEVELOPMENT` guards, and advice. */
export const leaveOutAdvice: Rolldown.Plugin = {
  name: 'leave-out-advice',
  transform: (code, id) => (isForBrowsers(id) ? withoutAdvice(code) : null),
}

export function withoutAdvice(code: string): string {
  return editSource(code, (node) => {
    if (isFlag(node)) return replacing(node, 'false')
    return isToldByCode(node) ? replacing(node, "''") : cutRemedy(node)
  })
}

function isFlag(node: ts.Node): boolean {
  if (!ts.isIdentifier(node) || node.text !== 'DEVELOPMENT') return false
  return !ts.isImportSpecifier(node.parent) && !ts.isVariableDeclaration(node.parent)
}

/** A text that is such an error's message, in place or by way of the constant just above. */
function isToldByCode(node: ts.Node): boolean {
  if (!ts.isStringLiteralLike(node) && !ts.isTemplateExpression(node)) return false
  const { parent } = node
  if (!ts.isVariableDeclaration(parent)) return messageOfToldError(parent) === node
  const statement = parent.parent.parent as ts.Statement
  const siblings: readonly ts.Statement[] = ts.isBlock(statement.parent)
    ? statement.parent.statements
    : []
  const next = siblings[siblings.indexOf(statement) + 1]
  const isError = next && (ts.isThrowStatement(next) || ts.isReturnStatement(next))
  return !!isError && messageOfToldError(next.expression)?.getText() === parent.name.getText()
}

function messageOfToldError(node: ts.Node | undefined): ts.Node | undefined {
  if (!node || !ts.isNewExpression(node)) return undefined
  const [code, message] = node.arguments ?? []
  const isOurs = /^(Fieldwise|Sync)Error$/.test(node.expression.getText())
  return isOurs && code && TOLD_BY_CODE.test(code.getText()) ? message : undefined
}

/** Only a message's last sentence goes, so whatever tells of the cause stays. */
function cutRemedy(node: ts.Node): Edit | undefined {
  const parts = ts.isTemplateExpression(node)
    ? [node.head, ...node.templateSpans.map(({ literal }) => literal)]
    : [node].filter(ts.isStringLiteralLike)
  const last = parts.findLast((part) => /\. [A-Z]/.test(part.getText()))
  if (!last) return undefined
  const text = last.getText()
  const at = text.search(/\. [A-Z](?!.*\. [A-Z])/)
  if (text.slice(at).search(REMEDY) !== 0) return undefined
  // A message that its caller ends has no full stop of its own.
  const whole = node.getText()
  const ending = whole.slice(whole.at(-2) === '.' ? -2 : -1)
  return { start: last.getStart() + at, end: node.end, text: ending }
}
