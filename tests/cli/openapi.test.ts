import { join } from 'node:path'
import { openapiCommand } from '@fieldwise/cli/openapi'
import { dump } from 'js-yaml'
import { describe, expect, test } from 'vitest'
import { fieldwise, openModule } from '../backends/run-command.ts'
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
  takes,
  text,
  time,
} from './documents.ts'
import { flat, serve, writesIn } from './serve.ts'

const pet = object({ id: integer, name: text }, 'id', 'name')
const pets = documentOf(crud('/pets', { row: ref('Pet') }), { Pet: pet })

async function printed(paths: object, ...args: string[]): Promise<string> {
  return flat(await generate(documentOf(paths), ...args))
}

describe('one API gives one module', () => {
  const swagger = {
    swagger: '2.0',
    info: { title: 'Test' },
    host: 'example.com',
    basePath: '/api',
    definitions: { Pet: pet },
    paths: JSON.parse(
      JSON.stringify(pets.paths, (_, value) => {
        if (value?.requestBody) {
          const { schema } = value.requestBody.content['application/json']
          return { responses: value.responses, parameters: [{ name: 'pet', in: 'body', schema }] }
        }
        return value?.content?.['application/json'] ?? value
      }).replaceAll('components/schemas', 'definitions'),
    ),
  }
  test.each([
    ['as Swagger 2', swagger],
    ['as YAML with CRLF', dump(pets).replaceAll('\n', '\r\n')],
    [
      'as YAML with merged anchors',
      `x-pet: &pet ${JSON.stringify(pet)}\n${dump({ ...pets, components: undefined })}components: { schemas: { Pet: { <<: *pet } } }`,
    ],
    ['with a byte-order mark', `\uFEFF${JSON.stringify(pets)}`],
    ['in UTF-16', Buffer.from(`\uFEFF${JSON.stringify(pets)}`, 'utf16le')],
    ['with a comma too many', JSON.stringify(pets).replace(/}$/, ',}')],
    [
      'through allOf',
      { ...pets, components: { schemas: { Pet: { allOf: [object({ id: integer }), pet] } } } },
    ],
  ])('%s', async (_, document) => {
    expect(await generate(document)).toBe(await generate(pets))
  })
})

test('types, choices and descriptions come from the document', async () => {
  const row = object({
    id: integer,
    size: { enum: ['S', 'M', null], description: 'How large it is. Never shown.' },
    born_on: { type: 'string', format: 'date' },
    seen_at: { anyOf: [time, { type: 'null' }] },
    mail: { type: ['string', 'null'], format: 'email' },
    price: { type: 'string', format: 'decimal' },
    tags: { ...array(text), uniqueItems: true },
    either: { oneOf: [text, object({ a: text })] },
    updated_at: time,
  })
  const source = await printed(crud('/pets', { row }))
  expect(/model\({ (.*?) }\)/.exec(source)?.[1].split(/(?<=\)), /)).toEqual([
    'id: field.serverId()',
    "/** How large it is. */ size: field.choice(['S', 'M']).optional()",
    'bornOn: field.date().optional()',
    'seenAt: field.dateTime().optional()',
    'mail: field.email().optional()',
    'price: field.decimal().optional()',
    'tags: field.set(field.string())',
    'either: field.json().optional()',
  ])
  expect(source).toContain("stamps: { updatedAt: 'updated_at' }")
})

test('each write carries what its own shape takes, under the name that it takes', async () => {
  const user = object({ id: integer, name: text })
  const row = object(
    { id: integer, title: text, state: text, owner: ref('User'), views: integer },
    'title',
    'state',
    'views',
  )
  const create = object({ title: text, owner_id: integer }, 'title')
  const paths = {
    ...crud('/users', { row: ref('User') }),
    ...crud('/tasks', { row, create, update: object({ title: text, state: text }) }),
  }
  const task = { id: 7, title: 'Oil', state: 'open', owner: { id: 3, name: 'Ada' }, views: 0 }
  const tasks: object[] = []
  const { url, calls } = await serve(({ method, path, body }) => {
    if (path.startsWith('/users')) return path === '/users' ? [task.owner] : task.owner
    if (method === 'POST') tasks.push(task)
    return method === 'GET' && path === '/tasks'
      ? tasks
      : Object.assign(task, method === 'PATCH' && body)
  })
  const db = await openModule(await generate(documentOf(paths, { User: user })), { baseUrl: url })
  await db.sync()
  await expect(db.tasks.insert({})).rejects.toThrow('title')
  await db.tasks.insert({ title: 'Oil', owner: 3, state: 'done' })
  await db.sync()
  await db.sync()
  expect(writesIn(calls)).toEqual([
    ['POST', '/tasks', { title: 'Oil', owner_id: 3 }],
    ['PATCH', '/tasks/7', { state: 'done' }],
  ])
  expect(await db.tasks.find({ include: { owner: true } })).toMatchObject([
    { state: 'done', owner: { name: 'Ada' } },
  ])
})

describe('a list is read to its end', () => {
  const rows = Array.from({ length: 25 }, (_, n) => ({ id: n + 1, name: `No. ${n}` }))
  const from = (start: number) => rows.slice(start, start + 10)
  const page = (more: object) => object({ data: array(pet), ...more })
  test.each([
    [
      'by offset',
      gives(array(pet), query('skip', integer), query('limit', { maximum: 10 })),
      ({ skip = 0, limit }) => (limit <= 10 ? from(+skip) : undefined),
    ],
    [
      'by pages from 0',
      gives(page({ count: integer }), query('page', { default: 0 })),
      ({ page }) => ({ data: from(page * 10), count: 10 }),
    ],
    [
      'by a token',
      gives(page({ meta: object({ next_cursor: text }) }), query('cursor', text)),
      ({ cursor = 0 }) => ({
        data: from(+cursor),
        meta: { next_cursor: cursor < 20 ? `${+cursor + 10}` : null },
      }),
    ],
    [
      'by a URL',
      gives(page({ nextLink: text })),
      ({ at = 0 }) => ({ data: from(+at), nextLink: at < 20 ? `/pets?at=${+at + 10}` : null }),
    ],
    [
      'by the last id',
      gives(page({}), query('starting_after', text)),
      ({ starting_after = 0 }) => ({ data: from(+starting_after) }),
    ],
    [
      'past a default filter',
      gives(array(pet), query('state', { enum: ['open', 'all'] })),
      ({ state }) => (state === 'all' ? rows : []),
    ],
    [
      'past one that only prose tells',
      gives(array(pet), query('state', text, { description: 'One of open, closed and all.' })),
      ({ state }) => (state === 'all' ? rows : []),
    ],
  ])('%s', async (_, list, answer) => {
    const { url } = await serve(({ query }) => answer(query))
    const db = await openModule(await generate(documentOf({ '/pets': { get: list } })), {
      baseUrl: url,
    })
    expect(await db.sync()).toMatchObject({ pulled: 25, failed: 0 })
  })

  test('or the module says what it may hide', async () => {
    const list = gives(
      array(pet),
      query('limit', integer),
      query('status', { enum: ['live', 'old'], default: 'live' }),
    )
    expect(await printed({ '/pets': { get: list } })).toMatch(
      /pets: How to get past the first page.*default status='live' hides/,
    )
  })
})

describe('nested collections', () => {
  const task = object({ id: integer, number: integer, title: text })
  const paths = {
    ...crud('/orgs/{org}/projects', { row: pet, key: 'projectId' }),
    ...crud('/orgs/{org}/projects/{project}/tasks', {
      row: task,
      create: object({ title: text }),
      key: 'task_number',
    }),
    ...crud('/orgs/{org}/projects/{project}/tasks/{n}/comments', {
      row: object({ id: integer, body: text }),
    }),
  }

  test('refer to their parents, through which their paths are filled', async () => {
    const source = await printed(paths, '--param', 'org=a/b')
    expect(source).toContain("task: field.ref('tasks', { onDelete: 'cascade' })")
    expect(source).toContain("'PATCH /orgs/a%2Fb/projects/{project}/tasks/{number}'")
    expect(source).toContain(
      "'POST /orgs/a%2Fb/projects/{task.project}/tasks/{task.number}/comments'",
    )
  })

  test('that only show records of another are left out, so that no delete reaches those', async () => {
    const shown = {
      '/pets/{id}/friends': { get: gives(array(ref('Pet'))) },
      '/pets/{id}/friends/{other}': { delete: {} },
    }
    const list = await generate(
      { ...pets, paths: { ...pets.paths, ...shown, '/pets/{id}/feed': { post: {} } } },
      '--list',
    )
    expect(list.split('\n')).toEqual([
      '/pets',
      '    pets: create, update, delete',
      '    actions: feed',
      '/pets/{id}/friends',
      '    left out: it shows records that live at another path',
      '2 collections: 1 writable, 0 read-only, 1 left out.',
      '',
    ])
  })

  test('may be made below a parent, and listed together', async () => {
    const item = object({ id: integer, title: text, owner_id: integer })
    const source = await printed({
      ...crud('/users', { row: pet }),
      '/items': { get: gives(array(item)) },
      '/users/{id}/items': { post: takes(object({ title: text }), item) },
    })
    expect(source).toMatch(/create: 'POST \/users\/{user}\/items'.*user: 'owner_id'/)
  })

  test.each([
    [[], 'it needs --param org=…'],
    [['--param', 'ogr=a'], "--param names 'ogr'"],
    [['--param', 'org=..'], 'A URL cannot hold'],
    [['--only', '/projects'], "It has ['/orgs/{org}/projects']"],
    [
      ['--param', 'org=a', '--only', '/orgs/{o}/projects/{p}/tasks/'],
      '--param project=…, or its parent',
    ],
    [['--param', 'org=a', '--key', 'tasks=code'], "tasks have ['id', 'number', 'title']"],
  ])('with %j are refused with the remedy', async (args, remedy) => {
    await expect(printed(paths, ...args)).rejects.toThrow(remedy)
  })
})

describe('the key that URLs take', () => {
  const row = object({ id: integer, number: integer, title: text, size: { enum: ['S'] } })
  const issues = (key: string) =>
    documentOf(crud('/issues', { row, create: object({ title: text }), key }))
  const serveIssues = (offset: number) => {
    const rows = [1, 2, 3].map((number) => ({
      id: number + offset,
      number,
      title: 'Old',
      size: 'XL',
      state: number > 1 ? 'open' : 'closed',
    }))
    return serve(({ path, query, body }) => {
      if (path === '/issues')
        return rows.filter(({ state }) => [state, 'all'].includes(query.state ?? 'open'))
      const found = rows.find(({ number }) => path === `/issues/${number}`)
      return found && Object.assign(found, body)
    })
  }

  test('if unknown, leaves the model read-only until --key names it', async () => {
    expect(flat(await generate(issues('which')))).toMatch(
      /does not say which field '{which}' is. To turn writes on.*--key issues=<field>/,
    )
    expect(await generate(issues('which'), '--key', 'issues=number')).not.toContain('Read-only')
  })

  test('is corrected by --try, with GET alone, as are hidden rows and wrong types', async () => {
    const { url, calls } = await serveIssues(1)
    const db = await openModule(await generate(issues('id'), '--try', url))
    expect(writesIn(calls)).toEqual([])
    expect(await db.sync()).toMatchObject({ pulled: 3, rejected: 0 })
    await db.issues.update(1, { title: 'Mine' })
    await db.sync()
    expect(writesIn(calls)).toEqual([['PATCH', '/issues/1', { title: 'Mine' }]])
  })

  test('stays in doubt under --try while two columns agree', async () => {
    const { url, calls } = await serveIssues(0)
    const source = await generate(issues('which'), '--try', url)
    expect(flat(source)).toContain("Read-only, since 'id' and 'number' agree in every record")
    const db = await openModule(source)
    await db.sync()
    await db.issues
      .update(1, { title: 'Unsafe' })
      .then(() => db.sync())
      .catch(() => {})
    expect(writesIn(calls)).toEqual([])
  })

  test('may be a name that the app gives', async () => {
    const rows: object[] = []
    const { url, calls } = await serve(({ method, path, body }) => {
      if (method === 'POST') rows.push({ ...body })
      return method === 'GET' && path === '/tags' ? rows : Object.assign(rows[0], body)
    })
    const tags = crud('/tags', { row: object({ name: text, color: text }), key: 'tag_name' })
    const db = await openModule(await generate(documentOf(tags)), { baseUrl: url })
    const { id } = await db.tags.insert({ name: 'R&D', color: 'blue' })
    await db.sync()
    await db.tags.update(id, { color: 'red' })
    await db.sync()
    expect(writesIn(calls)).toEqual([
      ['POST', '/tags', { name: 'R&D', color: 'blue' }],
      ['PATCH', '/tags/R%26D', { color: 'red' }],
    ])
  })
})

test('--try reads what the document does not describe, and leaves out what it cannot read', async () => {
  const rows = [{ id: 1, name: 'Rex' }]
  const { url } = await serve(
    ({ path }) => ({ '/pets': { items: rows }, '/pets/1': rows[0] })[path],
  )
  const document = documentOf({
    ...crud('/pets', { row: {}, list: gives({}) }),
    ...crud('/owners', { row: pet }),
  })
  const source = await generate(document, '--try', url)
  expect(flat(source)).toMatch(/\/owners: its list could not be read: .* answered 404/)
  const db = await openModule(source)
  await db.sync()
  expect(await db.pets.find()).toEqual([{ id: '1', name: 'Rex' }])
})

test('overrides go over the generated options, and leave the rest', async () => {
  const row = object({ id: integer, name: text, 'e-mail': text, first_name: text, last_name: text })
  const { url, calls } = await serve(() => ({ data: [{ id: 1, nick: 'Rex', 'e-mail': 'a@b.c' }] }))
  const source = await generate(
    documentOf(crud('/v2/pets', { row, list: gives(object({ data: array(row) })) })),
  )
  const resources = { pets: { fields: { name: 'nick' } } }
  const db = await openModule(source, {
    baseUrl: url,
    dialect: { query: { sort: 'id' } },
    resources,
  })
  await db.sync()
  expect(calls[0]).toMatchObject({ path: '/v2/pets', query: { sort: 'id' } })
  expect(await db.pets.find()).toMatchObject([{ name: 'Rex', eMail: 'a@b.c' }])
})

describe('--check', () => {
  test('passes over comments and formatting', async () => {
    const module = (await generate(pets))
      .replaceAll("'", '"')
      .replace(/,(\n *})/g, '$1')
      .replace(/^\/\/.*\n/gm, '')
      .replaceAll('\n', '\r\n')
    expect(await generate(pets, '--check', join(await folderOf({ module }), 'module'))).toBe('')
  })

  test('fails on drift, and names it', async () => {
    const changed = {
      ...pets,
      components: { schemas: { Pet: object({ id: integer, name: integer }) } },
    }
    const folder = await folderOf({ changed, module: await generate(pets) })
    const { code, stdout, stderr } = await fieldwise(
      'openapi',
      join(folder, 'changed'),
      '--check',
      join(folder, 'module'),
    )
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
    expect(stderr.split('\n').slice(1)).toEqual([
      '+ schema.pets.name: field.integer().optional()',
      '- schema.pets.name: field.string()',
      '',
    ])
  })
})

test.each([
  ['<!doctype html>', 'is a web page'],
  ['{"openapi": "3.0.0", "paths": {', 'is not valid JSON'],
  ['openapi: 3.0.0\n paths: [', 'is not valid YAML'],
  ['[{"id": 1}]', 'use fieldwise probe'],
  ['swagger: "1.2"', "The version '1.2' is not supported"],
  ['openapi: 3.0', 'has no collection'],
])('the document %j is refused with a reason', async (document, reason) => {
  await expect(generate(document)).rejects.toThrow(reason)
})

test.each([
  [[], 'Give one document'],
  [['absent.json'], 'absent.json (ENOENT)'],
  [['a.json', '--param', 'owner'], 'Write --param as name=value'],
  [['a.json', '--try', 'localhost:3000'], 'must start with http://'],
])('the arguments %j are refused with a reason', async (args, reason) => {
  await expect(openapiCommand(args)).rejects.toThrow(reason)
})
