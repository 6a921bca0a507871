import { symlink, truncate, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { openapiCommand } from '@fieldwise/cli/openapi'
import { describe, expect, test } from 'vitest'
import { openModule } from '../backends/run-command.ts'
import {
  array,
  crud,
  documentOf,
  folderOf,
  generate,
  gives,
  integer,
  object,
  query,
  ref,
  text,
} from './documents.ts'
import { flat, serve } from './serve.ts'

const withToy = ($ref: string) =>
  documentOf(crud('/pets', { row: object({ id: integer, toy: { $ref } }) }))
const toy = { enum: ['reached'] }

test("a document's text stays text", async () => {
  const awkward = [
    "it's \\",
    '*/ throw 1 /*',
    'a\nthrow 2',
    'b\u2028throw 3',
    '\u001b[2J',
    '@ts-expect-error',
    `\${x}\``,
    '__proto__',
  ]
  const properties = awkward.map((each) => [each, { description: each, enum: awkward }])
  const row = object({ id: integer, ...Object.fromEntries(properties) })
  const list = gives(
    array(row),
    ...awkward.map((each) => query(each, { default: each }, { required: true })),
  )
  const { url, calls } = await serve(() => [{ id: 1, "it's \\": '*/ throw 1 /*' }])
  const document = { ...documentOf({ "/it's": { get: list } }), info: { title: awkward.join() } }
  const source = await generate(document)
  expect(source.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Zl}]|(\/\/|\*) @ts/u)
  const db = await openModule(source, { baseUrl: url })
  await db.sync()
  expect(await db.itS.find()).toMatchObject([{ itS: '*/ throw 1 /*' }])
  expect(Object.entries(calls[0].query)).toEqual(awkward.map((each) => [each, each]))
})

describe('a $ref to a file', () => {
  async function run(target: (folder: string) => string, follow?: string) {
    const folder = await folderOf({
      'toy.json': toy,
      'api/parts/toy.yaml': 'Toy: { $ref: "inner.json" }',
      'api/parts/inner.json': toy,
    })
    await symlink(join(folder, 'toy.json'), join(folder, 'api/link.json'))
    await writeFile(join(folder, 'api/root.json'), JSON.stringify(withToy(target(folder))))
    return flat(
      await openapiCommand([
        join(folder, 'api/root.json'),
        ...(follow ? ['--follow', join(folder, follow)] : []),
      ]),
    )
  }

  test("is followed inside the document's folder", async () => {
    expect(await run(() => 'parts/toy.yaml#/Toy')).toContain('reached')
  })

  test.each([
    ['above', () => '../toy.json'],
    ['by its whole URL', (folder: string) => pathToFileURL(join(folder, 'toy.json')).href],
    ['through a link', () => 'link.json'],
  ])('outside, %s, is followed only when asked for', async (_, target) => {
    const source = await run(target)
    expect(source).toMatch(/toy: field.json\(\).*was not read. It lies outside.*--follow/)
    expect(await run(target, '.')).toContain('reached')
  })

  test('is not followed from a document on the web', async () => {
    const file = pathToFileURL(join(await folderOf({ 'toy.json': toy }), 'toy.json')).href
    const { url } = await serve(() => withToy(file))
    expect(await openapiCommand([`${url}/openapi.json`])).not.toContain('reached')
  })
})

describe('other hosts', () => {
  const login = ['-H', 'apikey: hush']

  test('are asked for a $ref only with --follow, and get no headers', async () => {
    const other = await serve(() => toy)
    const own = await serve(() => withToy(`${other.url}/toy.json`))
    expect(await openapiCommand([`${own.url}/openapi.json?key=hush`, ...login])).not.toMatch(
      /reached|hush/,
    )
    expect(other.calls).toEqual([])
    expect(
      await openapiCommand([`${own.url}/openapi.json`, '--follow', other.url, ...login]),
    ).toContain('reached')
    expect([own, other].map(({ calls }) => calls[0].headers.apikey)).toEqual(['hush', undefined])
  })

  test("are not reached through a document's servers or paths, and only --try gets the headers", async () => {
    const other = await serve(() => [])
    const api = await serve(() => [])
    const list = { get: gives(array(object({ id: integer }))) }
    const strays = [`${other.url}/a`, `${other.url.slice(5)}/b`, '/../c', '/%2e%2e/d']
    const paths = Object.fromEntries(['/pets', ...strays].map((path) => [path, list]))
    const host = await serve(() => ({ ...documentOf(paths), servers: [{ url: other.url }] }))
    await openapiCommand([`${host.url}/openapi.json`, '--try', `${api.url}/v1`, ...login])
    expect([other.calls, host.calls[0].headers.apikey]).toEqual([[], undefined])
    expect(new Set(api.calls.map(({ path, headers }) => `${path} ${headers.apikey}`))).toEqual(
      new Set(['/v1/pets hush']),
    )
  })

  test('are not reached by a redirect', async () => {
    const other = await serve(() => toy)
    const own = await serve(() => Response.redirect(other.url))
    await expect(openapiCommand([own.url, ...login])).rejects.toThrow(`redirects to ${other.url}`)
    expect(other.calls).toEqual([])
  })
})

describe('a document finishes', () => {
  const withSchemas = (schemas: object) =>
    documentOf(crud('/pets', { row: object({ id: integer, a: ref('S0') }) }), schemas)
  const chain = (length: number, make: (next: object, n: number) => object) =>
    Object.fromEntries(
      Array.from({ length }, (_, n) => [
        `S${n}`,
        make(n + 1 < length ? ref(`S${n + 1}`) : text, n),
      ]),
    )

  test.each([
    ['with a $ref to itself', withSchemas({ S0: ref('S0') })],
    [
      'with a schema that is a part of itself',
      withSchemas({ S0: { allOf: [ref('S0')], oneOf: [ref('S0'), text] } }),
    ],
    ['with a list of itself', withSchemas({ S0: array(ref('S0')) })],
    [
      'with 2^40 ways through its schemas',
      withSchemas(chain(40, (next) => ({ allOf: [next, { ...next }] }))),
    ],
    [
      'with a circle of YAML aliases',
      `x: &x { self: *x }\n${Object.entries(withSchemas({}))
        .map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
        .join('\n')}`,
    ],
  ])('%s', async (_, document) => {
    expect(await generate(document)).toContain('pets: model(')
  })

  test.each([
    ['100 levels', () => withSchemas(chain(5000, (next) => ({ allOf: [next] })))],
    [
      'at most 300',
      () =>
        documentOf(
          Object.fromEntries(
            Array.from({ length: 301 }, (_, n) => [
              `/t${n}`,
              { get: gives(array(object({ id: integer }))) },
            ]),
          ),
        ),
    ],
    [
      '2000 files',
      () => ({
        ...withSchemas({}),
        x: Array.from({ length: 2001 }, (_, n) => ({ $ref: `${n}.json` })),
      }),
    ],
  ])('or is refused: %s', async (limit, make) => {
    await expect(generate(make())).rejects.toMatchObject({
      code: 'limit',
      message: expect.stringContaining(limit),
    })
  })

  test('or is refused: 64 MiB', async () => {
    const file = join(await folderOf({ huge: '' }), 'huge')
    await truncate(file, 65 * 2 ** 20)
    await expect(openapiCommand([file])).rejects.toThrow('over 64 MiB')
  })
})
