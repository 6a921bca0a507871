/** Characters that could end a line of code, or act on the terminal that shows it. */
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu
const WIDTH = 100

/** Source code that is yet to be laid out. A string is taken as it is. */
export type Code = string | Members | Call | Documented | readonly Code[]

/** The members of an object literal. Those that are `undefined` are left out. */
export interface Members {
  readonly [key: string]: Code | undefined
}

/** `name(...args)suffix`. With `isOpen`, an object as last argument has a line for each member. */
export class Call {
  readonly name: string
  readonly args: readonly Code[]
  readonly suffix: string
  readonly isOpen: boolean

  constructor(name: string, args: readonly Code[], { suffix = '', isOpen = false } = {}) {
    this.name = name
    this.args = args
    this.suffix = suffix
    this.isOpen = isOpen
  }
}

/** A member of an object, below a comment. */
export class Documented {
  readonly text: string
  readonly code: Code

  constructor(text: string, code: Code) {
    this.text = text
    this.code = code
  }
}

/** Plain data as code. All text from an API or a document reaches the printed code through here. */
export function data(value: unknown): Code {
  if (typeof value === 'string') return `'${visible(value.replace(/['\\]/g, '\\$&'))}'`
  if (Array.isArray(value)) return value.map(data)
  if (typeof value !== 'object' || value === null) return String(value)
  const given = Object.entries(value).filter(([, each]) => each !== undefined)
  return Object.fromEntries(given.map(([key, each]) => [key, data(each)]))
}

/** Spells plain data on one line. */
export function literal(value: unknown): string {
  return oneLine(data(value))
}

export function unlessEmpty(members: Members): Members | undefined {
  return entriesOf(members).length > 0 ? members : undefined
}

export function oneLine(code: Code): string {
  if (typeof code === 'string') return code
  if (code instanceof Documented) return oneLine(code.code)
  if (code instanceof Call)
    return `${code.name}(${code.args.map(oneLine).join(', ')})${code.suffix}`
  if (isList(code)) return `[${code.map(oneLine).join(', ')}]`
  const members = entriesOf(code).map(([key, each]) => `${keyOf(key)}: ${oneLine(each)}`)
  return members.length === 0 ? '{}' : `{ ${members.join(', ')} }`
}

/** `start` and then the code, broken into lines as the usual formatters would. */
export function layOut(start: string, code: Code, indent = '', isOpen = false): string {
  if (code instanceof Documented) {
    return `${docComment(code.text, indent)}\n${layOut(start, code.code, indent)}`
  }
  const line = indent + start + oneLine(code)
  if (typeof code === 'string' || (!isOpen && line.length < WIDTH && !mustBreak(code))) return line
  const inner = `${indent}  `
  const block = (open: string, lines: readonly string[], close: string): string =>
    `${indent}${start}${open}\n${lines.map((each) => `${each},\n`).join('')}${indent}${close}`
  const each = (items: readonly Code[]): string[] => items.map((item) => layOut('', item, inner))

  if (isList(code)) return block('[', each(code), ']')
  if (!(code instanceof Call)) {
    const lines = entriesOf(code).map(([key, value]) => layOut(`${keyOf(key)}: `, value, inner))
    return lines.length === 0 ? line : block('{', lines, '}')
  }
  const { name, args, suffix } = code
  const last = args.at(-1)
  if (last === undefined) return line
  if (typeof last === 'string' || last instanceof Call) {
    return block(`${name}(`, each(args), `)${suffix}`)
  }
  const before = args.slice(0, -1).map((arg) => `${oneLine(arg)}, `)
  return `${layOut(`${start}${name}(${before.join('')}`, last, indent, true)})${suffix}`
}

/** Line comments, wrapped. A text that starts with a dash is indented as an item of a list. */
export function comment(text: string): string {
  const next = text.startsWith('- ') ? '//  ' : '//'
  return wrap(harmless(text), '//', next).join('\n')
}

export function visible(text: string): string {
  return text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`)
}

function docComment(text: string, indent: string): string {
  const safe = harmless(text).replaceAll('*/', '*\\/')
  const line = `${indent}/** ${safe} */`
  if (line.length <= WIDTH) return line
  return [`${indent}/**`, ...wrap(safe, `${indent} *`, `${indent} *`), `${indent} */`].join('\n')
}

/** Compilers, bundlers and linters take orders from comments, such as `@ts-nocheck`. */
function harmless(text: string): string {
  return visible(text).replace(/(?<!\w)(@|#__|(eslint|biome|prettier)-)/g, '\\$&')
}

function wrap(text: string, first: string, next: string): string[] {
  const lines: string[] = []
  let line = first
  for (const word of text.split(' ')) {
    if (line.length + word.length >= WIDTH && line.length > next.length + 2) {
      lines.push(line)
      line = next
    }
    line += ` ${word}`
  }
  return [...lines, line]
}

function mustBreak(code: Code): boolean {
  if (typeof code === 'string') return false
  if (code instanceof Documented) return true
  if (code instanceof Call) return code.isOpen || code.args.some(mustBreak)
  return (isList(code) ? code : entriesOf(code).map(([, each]) => each)).some(mustBreak)
}

function isList(code: Code): code is readonly Code[] {
  return Array.isArray(code)
}

function entriesOf(members: Members): [string, Code][] {
  return Object.entries(members).filter((entry): entry is [string, Code] => entry[1] !== undefined)
}

function keyOf(key: string): string {
  // Quoted or not, this key would set the object's prototype.
  if (key === '__proto__') return `[${literal(key)}]`
  return /^[a-z_$][\w$]*$/i.test(key) ? key : literal(key)
}
