// Any record can say how far its changes have come, and why they have come no further.
import { defineSchema, field, model, syncStateOf, unsentOf } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { describe, expect, test } from 'vitest'
import { rejectionsOf, syncThrough } from './device.ts'
import { stage } from './stage.ts'

const name = field.string()
const schema = defineSchema({
  projects: model({ id: field.serverId(), name }),
  tasks: model({ id: field.serverId(), name, project: field.ref('projects') }),
})
const stateOf = (collection, id) => firstValueFrom(syncStateOf(collection, id))

describe.each(['server', 'REST'])('on %s', (kind) => {
  test('a new record is unsent, sending and synced, under the id that it had first', async () => {
    const db = (await stage(kind, schema)).device()
    const { id } = await db.projects.insert({ name: 'Roof' })
    const states = []
    syncStateOf(db.projects, id).subscribe(({ state }) => states.push(state))
    expect(await stateOf(db.projects, id)).toEqual({ state: 'unsent', since: expect.any(String) })
    await syncThrough(db, async ({ isWrite }, pass) => {
      if (isWrite) await stateOf(db.projects, id)
      return pass()
    })
    expect(await stateOf(db.projects, id)).toEqual({ state: 'synced' })
    expect(states).toEqual(['unsent', 'sending', 'synced'])
  })

  test('a refused record gives the reason, and its child names it as what it waits for', async () => {
    const { remote, device } = await stage(kind, schema)
    const db = device()
    remote.refuses = ({ record }) => record.name === 'Bad' && 'The name is taken.'
    const project = await db.projects.insert({ name: 'Bad' })
    const task = await db.tasks.insert({ name: 'Tiles', project })
    await db.sync()
    const rejected = { state: 'rejected', error: { message: expect.stringContaining('is taken') } }
    const waiting = { state: 'waiting', waitingFor: { model: 'projects', id: project.id } }
    expect(await stateOf(db.projects, project.id)).toMatchObject(rejected)
    expect(await stateOf(db.tasks, task.id)).toMatchObject(waiting)
    expect(await firstValueFrom(unsentOf(db))).toMatchObject([
      { model: 'projects', id: project.id, ...rejected },
      { model: 'tasks', id: task.id, ...waiting },
    ])

    await db.projects.update(project.id, { name: 'Good' })
    expect(await stateOf(db.projects, project.id)).toMatchObject({ state: 'unsent' })
    await db.sync()
    expect(await stateOf(db.tasks, task.id)).toEqual({ state: 'synced' })
  })

  test('a failing record gives the error, and since when it has failed', async () => {
    const { remote, device } = await stage(kind, schema)
    const db = device()
    const { id } = await db.projects.insert({ name: 'Roof' })
    const fail = () =>
      syncThrough(db, ({ isWrite }, pass) => (isWrite ? new Response('', { status: 500 }) : pass()))
    await fail()
    const first = await stateOf(db.projects, id)
    expect(first).toMatchObject({ state: 'failing', error: { name: 'SyncError', code: 'remote' } })
    remote.now.skip(60_000)
    await fail()
    expect((await stateOf(db.projects, id)).since).toBe(first.since)
    await db.sync()
    expect(await stateOf(db.projects, id)).toEqual({ state: 'synced' })
  })

  test('a refused edit is rejected until its entry is dismissed', async () => {
    const { remote, device } = await stage(kind, schema)
    const db = device()
    const { id } = await db.projects.insert({ name: 'Roof' })
    await db.sync()
    remote.refuses = () => 'It is locked.'
    await db.projects.update(id, { name: 'Wall' })
    await db.sync()
    expect(await stateOf(db.projects, id)).toMatchObject({ state: 'rejected' })
    await (await rejectionsOf(db))[0].dismiss()
    expect(await stateOf(db.projects, id)).toEqual({ state: 'synced' })
  })
})
