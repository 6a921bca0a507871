import { exportData, importData } from 'fieldwise'
import { expect, test } from 'vitest'
import { current, minutesFromNow, setUpApi } from './datestamped-api.ts'
import { localDatabase } from './local-database.ts'

const { api, device, deviceWithAda } = setUpApi()

test('S31: the edits of one user never go out as another, even if the login changes mid-sync', async () => {
  let user = 'first'
  let switchOnHeaders = false
  const headers = async () => {
    if (switchOnHeaders) user = 'second'
    return { authorization: user }
  }
  const phone = await deviceWithAda({ user: () => user, rest: { headers } })
  await phone.db.people.update(1, { name: 'Ada King' })

  switchOnHeaders = true
  await expect(phone.db.sync()).rejects.toMatchObject({ code: 'wrong-user' })
  await expect(phone.db.people.update(1, { name: 'Second' })).rejects.toMatchObject({
    code: 'wrong-user',
  })
  user = null
  await expect(phone.db.sync()).rejects.toMatchObject({ code: 'unauthorized' })
  expect(phone.requests).toEqual([])

  switchOnHeaders = false
  user = 'first'
  expect(await phone.db.sync()).toMatchObject({ pushed: 1 })
})

test('an export carries stamps, unsent edits and conflicts to another device', async () => {
  const old = (await deviceWithAda()).db
  await old.people.update(1, { address: 'Mine' })
  await api.patch('people/1', { address: 'Theirs' }, minutesFromNow(0.5))
  await old.sync()
  await old.people.update(1, { name: 'Ada King' })
  const acme = await old.companies.insert({ name: 'Acme' })
  await old.people.insert({ name: 'Grace', company: acme.id })

  const { db } = device()
  await importData(db, `\uFEFF${await exportData(old)}\r\n`)
  expect(await db.people.inspect(1)).toEqual(await old.people.inspect(1))
  expect(await current(db.conflicts$)).toMatchObject([{ lost: { address: 'Mine' } }])
  expect((await current(db.status$)).pending).toBe(3)
  await db.sync()
  expect(await api.list('people')).toMatchObject([
    { name: 'Ada King' },
    { name: 'Grace', company: 1 },
  ])
})

test('an import that would lose or damage something is refused, and changes nothing', async () => {
  const source = (await deviceWithAda({ user: () => 'first' })).db
  const text = await exportData(source)
  const { db } = await deviceWithAda({ user: () => 'first' })
  const refusal = (data, message) =>
    expect(importData(db, data)).rejects.toMatchObject({
      code: 'invalid-import',
      message: expect.stringMatching(message),
    })
  await refusal(text.slice(0, -9), /not whole JSON/)
  await refusal('[]', /does not come from exportData/)
  await refusal({ ...JSON.parse(text), version: 3 }, /version 3/)
  await refusal(text.replace('"Ada"', '7'), /people\/1: "name" is 7/)
  await refusal(text.replace('"Ada"', '"Ada","remarks":1'), /people\/1: "remarks" is not a field/)
  await refusal(text.replace('2020-01-01', 'yesterday'), /people\/1: .*stamp/)
  await db.people.update(1, { name: 'Unsent' })
  await refusal(text, /unsent edits/)
  expect((await db.people.get(1)).name).toBe('Unsent')
  await expect(importData(device({ user: () => 'second' }).db, text)).rejects.toMatchObject({
    code: 'wrong-user',
  })
})

test('an export that a tool has respelled gives the same records', async () => {
  const [source, db] = [localDatabase(), localDatabase()]
  await source.people.insert({ name: 'Ada', seen: '2026-03-04T05:06:07Z' })
  const text = await exportData(source)
  await importData(db, text.replace('2026-03-04T05:06:07.000Z', '2026-03-04 10:36:07+05:30'))
  expect(await db.people.find()).toEqual(await source.people.find())
})
