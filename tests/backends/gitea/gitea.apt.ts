import { chromium } from '@playwright/test'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { chromiumLaunchOptions } from '../../../e2e/harness/chromium.ts'
import { serveScript } from '../../../e2e/harness/serve-script.ts'
import { deviceOn, directCaller } from '../application.ts'
import { TIME_TO_INSTALL } from '../system-packages.ts'
import { type Gitea, startGitea } from './launch.ts'
import * as configuration from './remote.ts'

let gitea: Gitea
let repositories = 0

beforeAll(async () => {
  gitea = await startGitea()
  // An issue elsewhere makes every later issue's `id` differ from its `number`.
  await (await repository()).api('POST', 'issues', { title: 'Elsewhere' })
}, TIME_TO_INSTALL)
afterAll(() => gitea?.stop())

async function repository() {
  const name = `repo${++repositories}`
  const login = { authorization: `token ${gitea.token}` }
  await directCaller(`${gitea.url}/api/v1`, login)('POST', 'user/repos', {
    name,
    private: true,
  })
  const baseUrl = `${gitea.url}/api/v1/repos/ada/${name}`
  return {
    baseUrl,
    login,
    api: directCaller(baseUrl, login),
    open: () => deviceOn(configuration, baseUrl, login),
  }
}

test('a day of work offline arrives whole and in order, and reaches another device', async () => {
  const { api, open } = await repository()
  const [a, b] = [open(), open()]
  const bug = await a.db.labels.insert({ name: 'bug', color: 'ff0000' })
  const milestone = await a.db.milestones.insert({ title: 'First' })
  const dueDate = '2031-02-03T23:59:59.000Z'
  const issue = await a.db.issues.insert({
    title: 'One',
    state: 'closed',
    labels: [bug],
    milestone,
    dueDate,
  })
  for (const title of ['Two', 'Three', 'Four']) await a.db.issues.insert({ title })
  for (const body of ['Seen', 'Fixed']) await a.db.comments.insert({ issue, body })
  await a.db.sync()

  const { number } = (await api('GET', 'issues?state=closed'))[0]
  expect(await api('GET', `issues/${number}`)).toMatchObject({
    title: 'One',
    labels: [{ name: 'bug' }],
    milestone: { title: 'First' },
  })
  expect((await api('GET', 'issues')).map(({ title }) => title)).toEqual(['Four', 'Three', 'Two'])
  expect(await api('GET', `issues/${number}/comments`)).toMatchObject([
    { body: 'Seen' },
    { body: 'Fixed' },
  ])
  await b.db.sync()
  for (const name of ['labels', 'milestones', 'issues', 'comments']) {
    expect(await b.db[name].find()).toEqual(await a.db[name].find())
  }
  expect([await a.pending(), await a.rejections(), await a.conflicts()]).toEqual([0, [], []])
})

test('edits of two devices and a direct caller to one issue all arrive', async () => {
  const { api, open } = await repository()
  const labels = []
  for (const name of ['a', 'b', 'c'])
    labels.push((await api('POST', 'labels', { name, color: '00ff00' })).id)
  const milestone = (await api('POST', 'milestones', { title: 'Old' })).id
  await api('POST', 'issues', {
    title: 'Old',
    labels: [labels[0]],
    milestone,
    due_date: '2031-01-01T00:00:00Z',
  })
  const comment = await api('POST', 'issues/1/comments', { body: 'Old' })
  const [a, b] = [open(), open()]
  for (const { db } of [a, b]) await db.sync()

  await a.db.issues.update(1, { title: 'By a', dueDate: null, labels: [labels[0], labels[1]] })
  await b.db.issues.update(1, { state: 'closed', milestone: null, labels: [labels[2]] })
  await b.db.comments.update(comment.id, { body: 'By b' })
  await api('PATCH', 'issues/1', { body: 'Direct' })
  for (const { db } of [a, b, a]) await db.sync()

  expect(await api('GET', 'issues/1')).toMatchObject({
    title: 'By a',
    body: 'Direct',
    state: 'closed',
    due_date: null,
    milestone: null,
    labels: [{ name: 'b' }, { name: 'c' }],
  })
  expect(await a.db.issues.find()).toEqual(await b.db.issues.find())
  expect(await a.db.comments.find()).toMatchObject([{ issue: '1', body: 'By b' }])
})

test('lost replies double nothing and lose nothing', async () => {
  const { api, open } = await repository()
  const device = open()
  const { db } = device
  async function syncLosing(method: string): Promise<void> {
    device.loses = method
    await expect(db.sync()).rejects.toMatchObject({ code: 'offline' })
    await db.sync()
  }
  const issue = await db.issues.insert({ title: ' Padded ', state: 'closed' })
  await syncLosing('POST')
  const comment = await db.comments.insert({
    issue: (await db.issues.get(issue.id)).id,
    body: 'Once',
  })
  await syncLosing('POST')
  await db.comments.update(comment.id, { body: 'Edited' })
  await syncLosing('PATCH')
  expect(await api('GET', 'issues?state=all')).toMatchObject([{ state: 'closed' }])
  expect(await api('GET', 'issues/1/comments')).toMatchObject([{ body: 'Edited' }])
  await db.comments.delete(comment.id)
  await syncLosing('DELETE')
  expect(await api('GET', 'issues/1/comments')).toEqual([])
  expect([await device.pending(), await device.rejections()]).toEqual([0, []])
})

test('a deleted issue takes its comments along, and a restore makes it anew', async () => {
  const { api, open } = await repository()
  for (const title of ['Goes', 'Stays']) await api('POST', 'issues', { title })
  await api('POST', 'issues/1/comments', { body: 'Goes too' })
  const [a, b] = [open(), open()]
  for (const { db } of [a, b]) await db.sync()
  await a.db.issues.delete(1)
  for (const { db } of [a, b]) await db.sync()
  expect([await b.db.issues.count(), await b.db.comments.count()]).toEqual([1, 0])

  await a.db.issues.restore(1)
  await a.db.sync()
  expect(await api('GET', 'issues')).toMatchObject([
    { number: 3, title: 'Goes' },
    { title: 'Stays' },
  ])
})

test('while the login has lapsed nothing is hidden, and edits go after the next one', async () => {
  const { api, open } = await repository()
  await api('POST', 'issues', { title: 'Old' })
  const device = open()
  await device.db.sync()
  await device.db.issues.update(1, { title: 'New' })
  const { login } = device
  // To a guest, a private repository is a 404.
  device.login = {}
  await expect(device.db.sync()).rejects.toMatchObject({ status: 404 })
  expect(await device.db.issues.find()).toMatchObject([{ title: 'New' }])
  device.login = login
  await device.db.sync()
  expect(await api('GET', 'issues/1')).toMatchObject({ title: 'New' })
})

test('what Gitea refuses or ignores is listed', async () => {
  const { api, open } = await repository()
  for (const title of ['Blocked', 'Blocks']) await api('POST', 'issues', { title })
  await api('POST', 'issues/1/dependencies', {
    index: 2,
    owner: 'ada',
    repo: `repo${repositories}`,
  })
  const device = open()
  await device.db.sync()
  await device.db.issues.update(1, { state: 'closed' })
  await device.db.issues.update(2, { title: '' })
  await device.db.sync()
  const listed = [...(await device.rejections()), ...(await device.conflicts())]
  expect(listed.map((entry) => entry.values ?? entry.lost)).toEqual(
    expect.arrayContaining([{ state: 'closed' }, { title: '' }]),
  )
  expect(await device.pending()).toBe(0)
})

test('an idle sync only lists, and a plain edit adds one read and one write', async () => {
  const { api, open } = await repository()
  await api('POST', 'issues', { title: 'Old' })
  const device = open()
  await device.db.sync()
  const idle = await device.requestsOfSync()
  expect(idle.toSorted()).toEqual([
    'GET issues',
    'GET issues/1/comments',
    'GET labels',
    'GET milestones',
  ])
  await device.db.issues.update(1, { title: 'New' })
  const requests = await device.requestsOfSync()
  expect(requests.filter((request) => !idle.includes(request))).toEqual([
    'GET issues/1',
    'PATCH issues/1',
  ])
})

test(
  'the same configuration works in Chromium, across origins',
  async () => {
    const { api, baseUrl, login } = await repository()
    for (const title of ['Old', 'Unwanted']) await api('POST', 'issues', { title })
    const site = await serveScript(new URL('./gitea.browser.ts', import.meta.url))
    onTestFinished(() => site.close())
    const browser = await chromium.launch(chromiumLaunchOptions())
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    await page.goto(site.url)
    const result = await page.evaluate(`script.work(...${JSON.stringify([baseUrl, login])})`)
    expect(result).toEqual({ failed: 0, rejected: 0, issues: 2 })
    expect(await api('GET', 'issues?state=all')).toMatchObject([
      { title: 'From a page', state: 'closed', labels: [{ name: 'bug' }], comments: 1 },
      { title: 'Edited' },
    ])
  },
  TIME_TO_INSTALL,
)
