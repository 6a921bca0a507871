// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the texts are source code
import ts from 'typescript'
import { expect, test } from 'vitest'
import { withoutAdvice } from './leave-out-advice.ts'
import { privateNames } from './private-names.ts'
import { withNames } from './shorten-names.ts'

const PRELUDE = `interface Thing { secret: number }
  declare const thing: Thing
  thing.secret
  type Json = string | number | null | readonly Json[] | { readonly [key: string]: Json }
  export {}
`

const OPTIONS: ts.CompilerOptions = { strict: true, lib: ['lib.es2022.d.ts'], types: [] }
const host = ts.createCompilerHost(OPTIONS)
const libraries = new Map<string, ts.SourceFile | undefined>()

function isPrivate(code: string): boolean {
  const file = ts.createSourceFile('/module.ts', PRELUDE + code, ts.ScriptTarget.ES2022, true)
  const program = ts.createProgram([file.fileName], OPTIONS, {
    ...host,
    getSourceFile(name, version) {
      if (name === file.fileName) return file
      if (!libraries.has(name)) libraries.set(name, host.getSourceFile(name, version))
      return libraries.get(name)
    },
  })
  expect(program.getSemanticDiagnostics(file).map(({ messageText }) => messageText)).toEqual([])
  return privateNames(program, [file], [file]).includes('secret')
}

test.each([
  'const list: Thing[] = [thing]; list.map(({ secret }) => secret)',
  'new Map<string, Thing>().set("a", { ...thing })',
  'function same<T>(value: T): T { return value }; same(thing)',
  'export function count(): number { return thing.secret }',
])('a name that only typed code sees is private: %s', (code) => {
  expect(isPrivate(code)).toBe(true)
})

test.each([
  'JSON.stringify({ deep: [thing] })',
  'const read: Thing = JSON.parse("{}")',
  'const stored: Json = { ...thing }',
  'declare const stored: Json; stored as unknown as Thing',
  'declare const options: { other: 1 }; options as { other: 1; secret?: number }',
  'function save<T>(value: T): void { JSON.stringify(value) }; save([thing])',
  'function load<T>(): T { return JSON.parse("") }; load<Thing>()',
  'class Box<T> { put(value: T): void { JSON.stringify(value) } }; new Box<Thing>().put(thing)',
  'const send: (value: Thing) => void = (value: unknown) => {}',
  'function isThing(value: unknown): value is Thing { return true }',
  'Promise.resolve(thing).then(JSON.stringify)',
  'Object.keys(thing)',
  'Object.entries(thing)',
  'for (const key in thing) key',
  'thing["secret"]',
  '"secret" in thing',
  'declare const anything: any; anything.secret',
  'export function make(): Promise<Thing[]> { return Promise.resolve([thing]) }',
  'export function listen(callback: (thing: Thing) => void): void {}',
  'export interface Options { nested: Thing }',
  'class Tokens extends Map<string, number> { secret(): void {} }',
  'class Failure extends Error { secret = 1 }',
])('a name that is stored, sent, public or reached by text is not: %s', (code) => {
  expect(isPrivate(code)).toBe(false)
})

test('properties are renamed wherever they stand, and variables are not', () => {
  const code = 'const { long, long: [x] } = { long, long() {} }; class A { long = long?.long }'
  expect(withNames(code, new Map([['long', 'e']]))).toBe(
    'const { e: long, e: [x] } = { e: long, e() {} }; class A { e = long?.e }',
  )
})

test.each([
  ['if (DEVELOPMENT) check()', 'if (false) check()'],
  ["new SyncError('aborted', 'It was aborted.', at)", "new SyncError('aborted', '', at)"],
  ["new SyncError('remote', 'It answered 500.')", "new SyncError('remote', 'It answered 500.')"],
  [
    "{ const text = `No ${id}.`; throw new FieldwiseError('not-found', text) }",
    "{ const text = ''; throw new FieldwiseError('not-found', text) }",
  ],
  ['`"${name}" is not a field. Use one of: ${known}.`', '`"${name}" is not a field.`'],
  ["'it cannot change. Insert a new record'", "'it cannot change'"],
  ["'The data is newer. Reload.'", "'The data is newer. Reload.'"],
  ['`It answered ${status}. ${body}`', '`It answered ${status}. ${body}`'],
  [
    "'It failed. Give it a default. Nothing changed.'",
    "'It failed. Give it a default. Nothing changed.'",
  ],
])('in production, %s becomes %s', (source, built) => {
  expect(withoutAdvice(source)).toBe(built)
})
