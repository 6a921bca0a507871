import { afterAll, beforeAll, expect, test } from 'vitest'
import { deviceOn, directCaller } from '../application.ts'
import { TIME_TO_INSTALL } from '../system-packages.ts'
import { type Keystone, startKeystone } from './launch.ts'
import * as configuration from './remote.ts'

let keystone: Keystone
let login: Record<string, string>
const api = (method: string, path: string, body?: unknown) =>
  directCaller(`${keystone.url}/v3`, login)(method, path, body)

async function open() {
  const device = deviceOn(configuration, `${keystone.url}/v3`, login)
  await device.db.sync()
  return device
}

beforeAll(async () => {
  keystone = await startKeystone()
  login = { 'x-auth-token': await keystone.logIn() }
}, TIME_TO_INSTALL)
afterAll(() => keystone?.stop())

test('records made offline arrive once, with their tags, though a reply is lost', async () => {
  const device = await open()
  const project = await device.db.projects.insert({ name: 'Mill', tags: ['old', 'a b&c'] })
  await device.db.users.insert({ name: 'ada', password: 'never shown', project })
  device.loses = 'POST'
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'offline' })
  await device.db.sync()
  const { projects } = await api('GET', 'projects?name=Mill')
  expect(projects.map(({ tags }) => tags.sort())).toEqual([['a b&c', 'old']])
  expect((await api('GET', 'users?name=ada')).users).toMatchObject([
    { default_project_id: projects[0].id },
  ])
  expect([await device.pending(), await device.rejections(), await device.conflicts()]).toEqual([
    0,
    [],
    [],
  ])
})

test('tags of two devices merge, and a key that the API drops is cleared', async () => {
  const { project } = await api('POST', 'projects', { project: { name: 'Forge', tags: ['old'] } })
  const { user } = await api('POST', 'users', {
    user: { name: 'bo', default_project_id: project.id },
  })
  const [a, b] = [await open(), await open()]
  await a.db.projects.update(project.id, { tags: ['a'] })
  await b.db.projects.update(project.id, { tags: ['old', 'b'] })
  await a.db.users.update(user.id, { project: null })
  for (const { db } of [a, b, a]) await db.sync()
  expect(await a.db.projects.get(project.id)).toMatchObject({ tags: ['a', 'b'] })
  expect(await b.db.users.get(user.id)).toMatchObject({ project: null })
})

test('a taken name is listed, and a delete waits out a lapsed login', async () => {
  const { user } = await api('POST', 'users', { user: { name: 'cy' } })
  const device = await open()
  await device.db.users.update(user.id, { name: 'admin' })
  await device.db.sync()
  expect(await device.rejections()).toMatchObject([
    { values: { name: 'admin' }, reason: expect.stringContaining('Duplicate') },
  ])

  await device.db.users.delete(user.id)
  device.login = {}
  await expect(device.db.sync()).rejects.toMatchObject({ code: 'unauthorized' })
  device.login = login
  await device.db.sync()
  expect((await api('GET', 'users?name=cy')).users).toEqual([])
})
