import type { Rolldown } from 'tsdown'
import ts from 'typescript'
import { isForBrowsers } from './browser-packages.ts'
import { type Edit, editSource, replacing } from './source-edits.ts'

/** How a remedy for the programmer starts. Those that a user can follow, such as "Reload", stay. */
const VERBS =
  'Ask|Await|Call|Check|Choose|Configure|Create|Give|Have|Include|Insert|Name|Rename|Set|Turn|Use|Write'

const REMEDY = new RegExp(`\\. (${VERBS})\\b`)

/** Takes out what only helps while programming: what `DEVELOPMENT` guards, and remedies. */
export const leaveOutAdvice: Rolldown.Plugin = {
  name: 'leave-out-advice',
  transform: (code, id) => (isForBrowsers(id) ? withoutAdvice(code) : null),
}

export function withoutAdvice(code: string): string {
  return editSource(code, (node) => (isFlag(node) ? replacing(node, 'false') : cutRemedy(node)))
}

function isFlag(node: ts.Node): boolean {
  if (!ts.isIdentifier(node) || node.text !== 'DEVELOPMENT') return false
  return !ts.isImportSpecifier(node.parent) && !ts.isVariableDeclaration(node.parent)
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
