import { afterAll, beforeAll, expect, test } from 'vitest'
import { deviceOn, directCaller } from '../application.ts'
import { TIME_TO_INSTALL } from '../system-packages.ts'
import { startWordPress, type WordPress } from './launch.ts'
import * as configuration from './remote.ts'

let site: WordPress
const baseUrl = (): string => `${site.url}/wp-json/wp/v2`
const api = (method: string, path: string, body?: unknown) =>
  directCaller(baseUrl(), site.login)(
    method,
    `${path}${path.includes('?') ? '&' : '?'}context=edit`,
    body,
  )

async function open() {
  const device = deviceOn(configuration, baseUrl(), site.login)
  await device.db.sync()
  return device
}

beforeAll(async () => {
  site = await startWordPress()
}, TIME_TO_INSTALL)
afterAll(() => site?.stop())

test('a post, its tags and a comment made offline arrive, beside a tag of the same name', async () => {
  const [a, b] = [await open(), await open()]
  const tags = [await a.db.tags.insert({ name: 'travel' }), await a.db.tags.insert({ name: 'R&D' })]
  const post = await a.db.posts.insert({ title: 'Lisbon', status: 'publish', tags })
  await a.db.comments.insert({ post, content: 'Lovely' })
  const twin = await api('POST', 'tags', { name: 'travel' })
  for (const { db } of [a, b]) await db.sync()

  const { id } = await a.db.posts.get(post.id)
  const stored = await api('GET', `posts/${id}`)
  expect(stored).toMatchObject({
    title: { raw: 'Lisbon' },
    tags: expect.arrayContaining([twin.id]),
  })
  expect(stored.tags).toHaveLength(2)
  expect(await api('GET', `comments?post=${id}`)).toMatchObject([{ content: { raw: 'Lovely' } }])
  for (const name of ['tags', 'posts', 'comments'])
    expect(await b.db[name].find()).toEqual(await a.db[name].find())
  expect([await a.db.tags.count(), await a.pending(), await a.rejections()]).toEqual([2, 0, []])
})

test('edits of two devices and a direct caller to one draft all arrive', async () => {
  const { id } = await api('POST', 'posts', { title: 'Old' })
  const [a, b] = [await open(), await open()]
  await a.db.posts.update(id, { title: 'By a' })
  await b.db.posts.update(id, { tags: [await b.db.tags.insert({ name: 'by b' })] })
  await api('POST', `posts/${id}`, { content: 'Direct' })
  for (const { db } of [a, b, a]) await db.sync()
  expect(await api('GET', `posts/${id}`)).toMatchObject({
    title: { raw: 'By a' },
    content: { raw: 'Direct' },
    tags: [expect.any(Number)],
  })
  expect(await a.db.posts.get(id)).toEqual(await b.db.posts.get(id))
  expect([await a.conflicts(), await b.conflicts()]).toEqual([[], []])
})

test('a delete on both sides settles, and a restore takes the post out of the trash', async () => {
  const { id } = await api('POST', 'posts', { title: 'Binned', status: 'publish' })
  const [a, b, c] = [await open(), await open(), await open()]
  await a.db.posts.update(id, { content: 'Last words' })
  for (const { db } of [a, b]) await db.posts.delete(id)
  for (const { db } of [a, b, c]) await db.sync()
  expect(await api('GET', `posts/${id}`)).toMatchObject({
    status: 'trash',
    content: { raw: 'Last words' },
  })
  expect([await b.pending(), await c.db.posts.get(id)]).toEqual([0, undefined])

  await a.db.posts.restore(id)
  for (const { db } of [a, c]) await db.sync()
  expect(await c.db.posts.get(id)).toMatchObject({ title: 'Binned', status: 'draft' })
})

test('comments and tags are edited, deleted and restored', async () => {
  const post = await api('POST', 'posts', { title: 'Discussed', status: 'publish' })
  const comment = await api('POST', 'comments', { post: post.id, content: 'Old' })
  const tag = await api('POST', 'tags', { name: 'unwanted' })
  const [a, b] = [await open(), await open()]
  await a.db.comments.delete(comment.id)
  await a.db.tags.delete(tag.id)
  for (const { db } of [a, b]) await db.sync()
  expect([await b.db.comments.get(comment.id), await b.db.tags.get(tag.id)]).toEqual([
    undefined,
    undefined,
  ])

  await a.db.comments.restore(comment.id)
  await a.db.comments.update(comment.id, { content: 'Back' })
  for (const { db } of [a, b]) await db.sync()
  expect(await b.db.comments.get(comment.id)).toMatchObject({ content: 'Back' })
})

test('lost replies double nothing and lose nothing', async () => {
  const device = await open()
  const { db } = device
  async function syncLosing(method: string): Promise<void> {
    device.loses = method
    await expect(db.sync()).rejects.toMatchObject({ code: 'offline' })
    await db.sync()
  }
  const post = await db.posts.insert({ title: 'Unanswered' })
  await syncLosing('POST')
  const tag = await db.tags.insert({ name: 'Q&A' })
  await syncLosing('POST')
  await db.posts.update(post.id, { tags: [(await db.tags.get(tag.id)).id] })
  await syncLosing('PATCH')
  await db.posts.delete(post.id)
  await syncLosing('DELETE')
  expect(await api('GET', 'posts?status=any,trash&search=Unanswered')).toMatchObject([
    { status: 'trash', tags: [expect.any(Number)] },
  ])
  expect([await device.pending(), await device.rejections()]).toEqual([0, []])
})

test('while the login has lapsed nothing is hidden, and edits go after the next one', async () => {
  const { id } = await api('POST', 'posts', { title: 'Old' })
  const device = await open()
  await device.db.posts.update(id, { title: 'New' })
  device.login = {}
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'unauthorized' })
  device.login = site.login
  await device.db.sync()
  expect(await api('GET', `posts/${id}`)).toMatchObject({ title: { raw: 'New' } })
})

test('a comment on a draft and a bad status are listed, and the rest arrives', async () => {
  const { id } = await api('POST', 'posts', { title: 'Old' })
  const device = await open()
  await device.db.comments.insert({ post: id, content: 'Too early' })
  await device.db.posts.update(id, { title: 'New', status: 'unheard of' })
  await device.db.sync()
  const refused = (await device.rejections()).map(({ values }) => values)
  expect(refused).toEqual(
    expect.arrayContaining([
      { status: 'unheard of' },
      expect.objectContaining({ content: 'Too early' }),
    ]),
  )
  expect(await api('GET', `posts/${id}`)).toMatchObject({ title: { raw: 'New' } })
})

test('an idle sync is one request per model, and a plain edit adds one read and one write', async () => {
  const { id } = await api('POST', 'posts', { title: 'Old' })
  const device = await open()
  const idle = await device.requestsOfSync()
  expect(idle.toSorted()).toEqual(['GET comments', 'GET posts', 'GET tags'])
  await device.db.posts.update(id, { title: 'New' })
  const requests = await device.requestsOfSync()
  expect(requests.filter((request) => !idle.includes(request))).toEqual([
    `GET posts/${id}`,
    `PATCH posts/${id}`,
  ])
})
