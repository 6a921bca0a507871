import ts from 'typescript'

/** The text from `start` up to `end` is replaced. */
export interface Edit {
  readonly start: number
  readonly end: number
  readonly text: string
}

export function replacing(node: ts.Node, text: string): Edit {
  return { start: node.getStart(), end: node.end, text }
}

/** Applies the edit that `editOf` gives for each node. An edit swallows those inside its range. */
export function editSource(code: string, editOf: (node: ts.Node) => Edit | undefined): string {
  const edits: Edit[] = []
  const visit = (node: ts.Node): void => {
    const edit = editOf(node)
    if (edit) edits.push(edit)
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile('module.ts', code, ts.ScriptTarget.Latest, true))
  let edited = ''
  let done = 0
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    if (start < done) continue
    edited += code.slice(done, start) + text
    done = end
  }
  return edited + code.slice(done)
}
