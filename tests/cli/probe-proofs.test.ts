import { probeCommand } from '@fieldwise/cli/probe'
import { describe, expect, test } from 'vitest'
import { openModule } from '../backends/run-command.ts'
import { type Call, flat, serve, writesIn } from './serve.ts'

const numbered = (count: number, more = (_: number) => ({})) =>
  Array.from({ length: count }, (_, n) => ({ id: n + 1, title: `No. ${n + 1}`, ...more(n + 1) }))

/** `list` answers for `/issues`, and each row is below it under `key`. */
function serveIssues(rows, { key = 'id', list = (_: Call['query']): unknown => rows } = {}) {
  return serve(({ path, query, body }) => {
    if (path === '/issues') return list(query)
    const row = rows.find((each) => path === `/issues/${each[key]}`)
    return row && Object.assign(row, body)
  })
}

async function open(url: string, ...args: string[]) {
  const source = await probeCommand([url, ...args])
  const db = await openModule(source)
  await db.sync()
  return { db, source: flat(source) }
}

describe("a record's URL", () => {
  test.each(['number', 'iid', 'slug'])('may take its %s, though it has an id', async (key) => {
    const rows = numbered(9, (n) => ({ id: n + 3, [key]: n }))
    const { url, calls } = await serveIssues(rows, { key })
    const { db } = await open(`${url}/issues`)
    const [first] = await db.issues.find({ where: { title: 'No. 1' } })
    await db.issues.update(first.id, { title: 'Mine' })
    await db.sync()
    expect(writesIn(calls)).toEqual([['PATCH', '/issues/1', { title: 'Mine' }]])
  })

  test('is unproved while two columns agree, until --id names one', async () => {
    const { url, calls } = await serveIssues(
      numbered(3, (number) => ({ number })),
      { key: 'number' },
    )
    const { db, source } = await open(`${url}/issues`)
    expect(source).toMatch(/'id' and 'number' agree in every record.*name it with --id/)
    await db.issues
      .update(1, { title: 'Unsafe' })
      .then(() => db.sync())
      .catch(() => {})
    expect(writesIn(calls)).toEqual([])

    const named = (await open(`${url}/issues`, '--id', 'number')).db
    await named.issues.update(1, { title: 'Mine' })
    await named.sync()
    expect(writesIn(calls)).toEqual([['PATCH', '/issues/1', { title: 'Mine' }]])
  })

  test('that gives nothing leaves the model read-only, with all its records', async () => {
    const { url, calls } = await serveIssues(numbered(3), { key: 'none' })
    const { db, source } = await open(`${url}/issues`)
    expect(source).toContain('so this model is read-only. To turn writes on')
    await db.issues
      .delete(1)
      .then(() => db.sync())
      .catch(() => {})
    expect([writesIn(calls), await db.issues.count()]).toEqual([[], 3])
  })

  test("may end in .json, and wrap the record in the record's name", async () => {
    const rows = numbered(3)
    const { url, calls } = await serve(({ path, body }) => {
      const row = rows.find(({ id }) => path === `/issues/${id}.json`)
      return path === '/issues.json'
        ? { issues: rows }
        : row && { issue: Object.assign(row, body?.issue) }
    })
    const { db } = await open(`${url}/issues.json`)
    await db.issues.update(2, { title: 'Mine' })
    await db.sync()
    expect(writesIn(calls)).toEqual([['PATCH', '/issues/2.json', { issue: { title: 'Mine' } }]])
  })

  test('may lie where the record says, and its address is never required or sent', async () => {
    const rows = numbered(3, (n) => ({ url: `http://backend.invalid/v1/all/${n}` }))
    const { url, calls } = await serve(({ method, path, body }) => {
      if (method === 'POST') return { id: 4, ...body }
      return path === '/v1/issues' ? rows : rows.find(({ id }) => path === `/v1/all/${id}`)
    })
    const { db } = await open(`${url}/v1/issues`)
    await db.issues.delete(2)
    await db.issues.insert({ title: 'New' })
    await db.sync()
    expect(writesIn(calls).sort()).toEqual([
      ['DELETE', '/v1/all/2', undefined],
      ['POST', '/v1/issues', { title: 'New' }],
    ])
  })
})

describe('rows that the default list hides', () => {
  const byState =
    (rows) =>
    ({ state = 'open' }) =>
      rows.filter((row) => state === 'all' || row.state === state)

  test.each([
    ['some', (n: number) => n > 2],
    ['all', () => true],
    ['none yet', () => false],
  ])('are pulled, when they are %s', async (_, isClosed) => {
    const rows = numbered(4, (n) => ({ state: isClosed(n) ? 'closed' : 'open' }))
    const { url } = await serveIssues(rows, { list: byState(rows) })
    const source = await probeCommand([`${url}/issues`])
    rows.push({ id: 5, title: 'Later', state: 'closed' })
    expect((await (await openModule(source)).sync()).pulled).toBe(5)
  })

  test('are not asked of an API that ignores the parameter, or against the URL', async () => {
    const rows = numbered(4, (n) => ({ state: n > 1 ? 'closed' : 'open' }))
    expect(await probeCommand([`${(await serveIssues(rows)).url}/issues`])).not.toContain("'all'")
    const { url } = await serveIssues(rows, { list: byState(rows) })
    expect(await (await open(`${url}/issues?state=open`)).db.issues.count()).toBe(1)
  })
})

test.each([
  ['refuses', (asked: number) => (asked > 100 ? undefined : { size: asked, step: asked }), 100],
  ['falls back on its default for', (asked: number) => ({ size: asked > 100 ? 10 : asked }), 100],
  [
    'caps, but counts pages by,',
    (asked: number) => ({ size: Math.min(asked, 50), step: asked }),
    50,
  ],
])('an API that %s a large page is asked for its largest', async (_, pageFor, size) => {
  const rows = numbered(230)
  const list = ({ page = '1', per_page = '10' }) => {
    const { size = 0, step = size } = pageFor(+per_page) ?? {}
    return size ? rows.slice((+page - 1) * step).slice(0, size) : undefined
  }
  const { db, source } = await open(`${(await serveIssues(rows, { list })).url}/issues`)
  expect(source).toContain(`sizeParam: 'per_page', size: ${size} }`)
  expect(await db.issues.count()).toBe(230)
})

describe('times without an offset', () => {
  const HOUR = 3_600_000
  const bare = (time: number) => new Date(time).toISOString().slice(0, 19)
  const at = (n: number) => Date.UTC(2025, 0, n)

  test('give way to a column in UTC, and so does a filter that is read in their zone', async () => {
    const rows = numbered(3, (n) => ({
      modified: bare(at(n) - 5 * HOUR),
      modified_gmt: bare(at(n)),
    }))
    const list = ({ modified_after = '' }) =>
      rows.filter(({ modified }) => modified > modified_after)
    const { source } = await open(`${(await serveIssues(rows, { list })).url}/issues`)
    expect(source).toContain("stamps: { updatedAt: 'modified_gmt' }")
    expect(source).not.toContain('changedSince')
  })

  test('are no stamps if they lie in the future', async () => {
    const rows = numbered(1, () => ({ modified: bare(Date.now() + 9 * HOUR) }))
    const { source } = await open(`${(await serveIssues(rows)).url}/issues`)
    expect(source).toMatch(/stamps: 'none'.*'modified', which has no offset and is ahead of UTC/)
  })
})

test('a parameter that shapes a record goes with every request, and raw text is the field', async () => {
  const rows = numbered(2, () => ({ team: 'a' }))
  const { url, calls } = await serve(({ path, query, body }) => {
    const show = (row) => ({
      ...row,
      title: { rendered: `<p>${row.title}`, ...(query.context && { raw: row.title }) },
    })
    const row = rows.find(({ id }) => path === `/posts/${id}`)
    return path === '/posts' ? rows.map(show) : row && show(Object.assign(row, body))
  })
  const { db, source } = await open(`${url}/posts?context=edit&team=a`)
  expect(source).toContain("filter: { team: 'a' }")
  await db.posts.update(1, { title: 'Mine' })
  expect(await db.sync()).toMatchObject({ pushed: 1, conflicts: 0 })
  expect(calls.find(({ method }) => method === 'PATCH')).toMatchObject({
    query: { context: 'edit' },
    body: { title: 'Mine' },
  })
})
