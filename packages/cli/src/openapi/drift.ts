import { readFile } from 'node:fs/promises'
import { FieldwiseError } from '@fieldwise/core'
import { visible } from '../print/source-text.ts'

const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|[\p{L}\p{N}_$]+|\S/gu
const MAX_LINES = 40

/** Rejects, with the differences, unless the file holds this module. Comments and layout do not count. */
export async function checkDrift(file: string, module: string): Promise<void> {
  const saved = await readFile(file, 'utf8').catch((cause: NodeJS.ErrnoException) => {
    throw new FieldwiseError('invalid-option', `--check could not read ${file} (${cause.code}).`, {
      cause,
    })
  })
  const [before, after] = [statementsOf(saved), statementsOf(module)]
  const lines = [
    ...[...before].filter((each) => !after.has(each)).map((each) => `- ${each}`),
    ...[...after].filter((each) => !before.has(each)).map((each) => `+ ${each}`),
  ].sort((a, b) => (a.slice(2) < b.slice(2) ? -1 : 1))
  if (lines.length === 0) return
  const more = lines.length > MAX_LINES ? [`and ${lines.length - MAX_LINES} more`] : []
  const message = [
    `The API has drifted from ${file}. Generate it again with the same options, and add a migration if a model changed.`,
    ...lines.slice(0, MAX_LINES).map(visible),
    ...more,
  ]
  throw new FieldwiseError('invalid-schema', message.join('\n'))
}

/** Each member of each object literal, after the keys that lead to it: `people.name: field.string()`. */
function statementsOf(source: string): Set<string> {
  // Formatters and linters sort imports, and the code that uses them tells every change.
  const tokens = (source.replace(/^import\b[^'"]*['"].*/gm, '').match(TOKEN) ?? [])
    .filter((token) => !/^(\/[/*]|;)/.test(token))
    .map((token) =>
      token.startsWith('"') ? `'${token.slice(1, -1).replace(/\\.|'/g, requoted)}'` : token,
    )
  const statements = new Set<string>()
  const outer: { readonly path: string; readonly text: string; readonly depth: number }[] = []
  let [path, text, depth] = ['', '', 0]
  const end = (): void => {
    if (text !== '') statements.add(path + text)
    text = ''
  }
  for (const [at, token] of tokens.entries()) {
    if (token === '{') {
      outer.push({ path, text, depth })
      path += `${/^(?:export )?const (\w+)/.exec(text)?.[1] ?? text.replace(/:.*/s, '')}.`
      ;[text, depth] = ['', 0]
    } else if (token === '}') {
      end()
      ;({ path, text, depth } = outer.pop() ?? { path: '', text: '', depth: 0 })
      text += '{…}'
    } else if (token === ',') {
      if (depth === 0) end()
      else if (!/^[)\]]$/.test(tokens[at + 1] ?? '')) text += ', '
    } else {
      if (outer.length === 0 && (token === 'export' || (token === 'const' && text !== 'export')))
        end()
      if (/^[([]$/.test(token)) depth++
      if (/^[)\]]$/.test(token)) depth--
      const isKey = text === '' && tokens[at + 1] === ':'
      const space = /\w$/.test(text) && /^\w/.test(token) ? ' ' : ''
      text += space + (token === ':' ? ': ' : isKey ? token.replace(/^'(.*)'$/, '$1') : token)
    }
  }
  end()
  return statements
}

function requoted(text: string): string {
  return text === "'" ? "\\'" : text === '\\"' ? '"' : text
}
