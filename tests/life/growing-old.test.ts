import { deletedOf, exportData } from 'fieldwise'
import { expect, test } from 'vitest'
import { current, setUpApi } from '../client/datestamped-api.ts'
import { localDatabase } from '../client/local-database.ts'

const { api, device } = setUpApi()

const DAY = 86_400_000

/** A device whose clock, and that of the replies that it gets, can be moved on. */
function agingDevice() {
  const clock = { ahead: 0 }
  const phone = device({ now: () => Date.now() + clock.ahead })
  const dated = async (reply) => {
    const headers = {
      ...Object.fromEntries(reply.headers),
      date: new Date(Date.now() + clock.ahead).toUTCString(),
    }
    return new Response((await reply.text()) || null, { status: reply.status, headers })
  }
  const line = { answer: (_request) => undefined }
  phone.intercept = async (request, forward) => dated(line.answer(request) ?? (await forward()))
  return { db: phone.db, clock, line }
}

test('with no remote, a deleted record can be restored for 30 days and then goes', async () => {
  let time = Date.UTC(2026, 0, 1)
  const db = localDatabase({ now: () => time })
  const { id } = await db.people.insert({ name: 'Secret' })
  await exportData(db)
  await db.people.delete(id)
  time += 29 * DAY
  await db.people.insert({ name: 'Ada' })
  expect(await deletedOf(db.people)).toHaveLength(1)
  time += 2 * DAY
  await db.people.insert({ name: 'Grace' })
  expect(await exportData(db)).not.toContain('Secret')
})

test('an old id goes after 30 days, unless a listed value needs it', async () => {
  await api.post('people', { id: 1, name: 'Ada' })
  const { db, clock, line } = agingDevice()
  await db.sync()
  const [plain, named] = await db.companies.insertMany([{ name: 'Plain' }, { name: 'Named' }])
  await db.people.update(1, { company: named.id, address: named.id })
  line.answer = ({ method }) =>
    method === 'PATCH' ? Response.json({}, { status: 422 }) : undefined
  await db.sync()
  line.answer = () => undefined
  expect(await db.companies.get(plain.id)).toBeDefined()

  clock.ahead = 31 * DAY
  await db.sync()
  expect(await db.companies.get(plain.id)).toBeUndefined()
  await (await current(db.rejections$))[0].reapply()
  await db.sync()
  expect(await api.list('people/1')).toMatchObject({
    company: +(await db.companies.get(named.id)).id,
  })
})

test('an unsent delete outlasts any absence', async () => {
  await api.post('people', { id: 1, name: 'Ada' })
  const { db, clock } = agingDevice()
  await db.sync()
  await db.people.delete(1)
  clock.ahead = 400 * DAY
  await db.companies.insert({ name: 'Acme' })
  await db.sync()
  expect(await api.list('people')).toEqual([])
})

test('a long catch-up ends under a rate limit, and does not hold up an edit', async () => {
  for (let id = 1; id <= 100; id++) await api.post('people', { id, name: `${id}` })
  const { db, clock, line } = agingDevice()
  await db.sync()
  for (let id = 1; id <= 40; id++) await api.delete(`people/${id}`)
  await db.people.update(100, { name: 'Edited' })
  for (let minute = 0; minute < 12; minute++) {
    let left = 30
    const refusal = () => Response.json({}, { status: 429, headers: { 'retry-after': '60' } })
    line.answer = () => (left-- > 0 ? undefined : refusal())
    await db.sync().catch(() => {})
    clock.ahead += 61_000
    if (minute === 1) expect(await api.list('people/100')).toMatchObject({ name: 'Edited' })
  }
  expect(await db.people.count()).toBe(60)
})
