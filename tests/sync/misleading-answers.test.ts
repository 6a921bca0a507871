// The engine believes of an API's answer only what it proves.
import { defineSchema, field, model } from 'fieldwise'
import { expect, test } from 'vitest'
import { conflictsOf, pendingOf, rejectionsOf, syncThrough } from './device.ts'
import { stage } from './stage.ts'

const schema = defineSchema({
  issues: model({ id: field.serverId(), name: field.string(), state: field.string().optional() }),
})

async function withIssue() {
  const staged = await stage('REST', schema)
  const db = staged.device()
  const { id } = await db.issues.insert({ name: 'Leak' })
  await db.issues.insert({ name: 'Other' })
  await db.sync()
  return { ...staged, db, id }
}

/** Sends a write on without the field `state`. */
const withoutState = (remote, method) => (request, pass) => {
  if (request.method !== method) return pass()
  const { state: _, stateDatestamp: __, ...rest } = JSON.parse(request.body)
  const rows = remote.rowsOf('issues')
  if (method === 'POST') rows.push({ ...rest, id: 7, state: 'open' })
  return Response.json(method === 'POST' ? rows.at(-1) : Object.assign(rows[0], rest))
}

test('the edits of a record that was only out of sight go out when it shows again', async () => {
  const { db, id, remote, expectEverywhere } = await withIssue()
  await db.issues.update(id, { state: 'closed' })
  const [row] = remote.rowsOf('issues').splice(0, 1)
  await db.sync()
  expect(await db.issues.get(id)).toBeUndefined()
  expect(await pendingOf(db)).toBe(0)
  expect(await conflictsOf(db)).toMatchObject([{ cause: 'delete', lost: { state: 'closed' } }])

  remote.rowsOf('issues').push(row)
  await expectEverywhere(db, ['issues Leak state=closed', 'issues Other'])
  expect(await conflictsOf(db)).toEqual([])
})

test('they stay listed when another record shows under its id', async () => {
  const { db, id, remote, expectEverywhere } = await withIssue()
  await db.issues.update(id, { state: 'closed' })
  const [row] = remote.rowsOf('issues').splice(0, 1)
  await db.sync()
  remote.rowsOf('issues').push({ id: row.id, name: 'Stranger' })
  await expectEverywhere(db, ['issues Other', 'issues Stranger'])
  expect(await conflictsOf(db)).toHaveLength(1)
})

test('a value that an update ignores is listed, and the others are stored', async () => {
  const { db, id, remote, expectEverywhere } = await withIssue()
  remote.rowsOf('issues')[0].state = 'open'
  await db.sync()
  await db.issues.update(id, { name: 'Flood', state: 'closed' })
  await syncThrough(db, withoutState(remote, 'PATCH'))
  expect(await rejectionsOf(db)).toMatchObject([{ type: 'update', values: { state: 'closed' } }])
  await expectEverywhere(db, ['issues Flood state=open', 'issues Other'])
})

test('a value that a create ignores follows as an update', async () => {
  const { remote, device, expectEverywhere } = await stage('REST', schema)
  const db = device()
  await db.issues.insert({ name: 'Leak', state: 'closed' })
  await syncThrough(db, withoutState(remote, 'POST'))
  expect(await rejectionsOf(db)).toEqual([])
  await expectEverywhere(db, ['issues Leak state=closed'])
})

test('after a pull that was throttled, the next sync sends first', async () => {
  const { db, id, remote } = await withIssue()
  await db.issues.update(id, { state: 'closed' })
  const throttleLists = ({ method, path }, pass) =>
    method === 'GET' && path === '/issues'
      ? new Response('', { status: 429, headers: { 'retry-after': '0' } })
      : pass()
  for (const _ of [1, 2]) await expect(syncThrough(db, throttleLists)).rejects.toThrow()
  expect(await remote.contents()).toContain('issues Leak state=closed')
})
