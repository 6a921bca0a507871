// Writes arrive in an order that keeps what the user did.
import { defineSchema, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { add, idOf, listedOf, syncThrough } from './device.ts'
import { REMOTES, stage } from './stage.ts'

const name = field.string()

describe('a delete waits until the move that freed its record is stored', () => {
  // json-server deletes the rows whose `projectId` names a deleted project, as a foreign key would.
  const schema = defineSchema({
    projects: model({ id: field.serverId(), name }),
    tasks: model({
      id: field.serverId(),
      name,
      projectId: field.ref('projects', { onDelete: 'cascade' }),
    }),
  })

  async function moveAndDelete(kind) {
    const staged = await stage(kind, schema)
    const db = staged.device()
    const old = await db.projects.insert({ name: 'Old' })
    const tasks = await db.tasks.insertMany(['A', 'B'].map((name) => ({ name, projectId: old })))
    await db.sync()
    const projectId = await db.projects.insert({ name: 'New' })
    for (const { id } of tasks) await db.tasks.update(id, { projectId })
    await db.projects.delete(old.id)
    return { ...staged, db }
  }
  const MOVED = ['projects New', 'tasks A projectId=New', 'tasks B projectId=New']

  test.each([
    ['the create of the new parent', 'POST'],
    ['the move itself', 'PATCH'],
  ])('when %s fails once', async (_, failing) => {
    const { db, remote, expectEverywhere } = await moveAndDelete('REST')
    await syncThrough(db, ({ method }, pass) =>
      method === failing ? Response.json({}, { status: 500 }) : pass(),
    )
    expect(await remote.contents()).toContain('projects Old')
    await expectEverywhere(db, MOVED)
  })

  test.each(['REST', 'server'])('when %s refuses the new parent at first', async (kind) => {
    const { db, remote, expectEverywhere } = await moveAndDelete(kind)
    remote.refuses = ({ record }) => record.name === 'New' && 'Not yet.'
    await db.sync()
    expect(await remote.contents()).toEqual([
      'projects Old',
      'tasks A projectId=Old',
      'tasks B projectId=Old',
    ])
    remote.refuses = () => undefined
    for (const entry of await listedOf(db)) await entry.reapply()
    await expectEverywhere(db, MOVED)
  })
})

describe('a unique value that one write frees can be taken by the next', () => {
  const schema = defineSchema({
    lists: model({ name, note: field.string().optional() }),
    items: model({ name, list: field.ref('lists', { onDelete: 'cascade' }) }),
  })
  const replace = async (db) => {
    await db.lists.delete('old')
    await db.lists.insert({ id: 'new', name: 'shop', note: 'new' })
  }
  const CHILD = 'items milk list=spare'

  test.each([
    ['a delete and a create', replace, ['lists shop note=new', 'lists spare', CHILD]],
    [
      'the same in a transaction',
      (db) => db.transaction(replace),
      ['lists shop note=new', 'lists spare', CHILD],
    ],
    [
      'a rename and a create',
      async (db) => {
        await db.lists.update('old', { name: 'former' })
        await db.lists.insert({ id: 'new', name: 'shop', note: 'new' })
      },
      ['lists former', 'lists shop note=new', 'lists spare', CHILD],
    ],
    [
      'a cascade and a rename',
      async (db) => {
        await db.lists.delete('spare')
        await db.lists.update('old', { name: 'spare', note: 'renamed' })
      },
      ['lists spare note=renamed'],
    ],
  ])('%s', async (_, write, lines) => {
    const { remote, device, expectEverywhere } = await stage('REST', schema)
    remote.refuses = ({ model, type, record }) =>
      type !== 'delete' &&
      remote.rowsOf(model).some((row) => row.name === record.name && row.id !== record.id) &&
      'The name is taken.'
    const db = device()
    await db.lists.insertMany([
      { id: 'old', name: 'shop' },
      { id: 'spare', name: 'spare' },
    ])
    await db.items.insert({ name: 'milk', list: 'spare' })
    await db.sync()
    await write(db)
    await expectEverywhere(db, lines)
    expect(await listedOf(db)).toEqual([])
  })
})

describe.each(REMOTES)('an edit before a delete is in the restored record, on %s', (kind) => {
  const schema = defineSchema({
    notes: model({ name, tags: field.set(field.string()), votes: field.counter() }),
  })

  async function editAndDelete() {
    const staged = await stage(kind, schema)
    const [db, other] = [staged.device(), staged.device()]
    await db.notes.insert({ name: 'draft', tags: ['old'], votes: 1 })
    await db.sync()
    await other.sync()
    const id = await idOf(db.notes, 'draft')
    await db.notes.update(id, { name: 'final', tags: ['new'] })
    await add(db.notes, id, 'votes', 2)
    await db.notes.delete(id)
    await db.sync()
    return { ...staged, db, other, id }
  }

  test('when its author restores it', async () => {
    const { db, id, expectEverywhere } = await editAndDelete()
    await db.notes.restore(id)
    await expectEverywhere(db, ['notes final tags=new votes=3'])
  })

  if (kind === 'REST') return
  test('when another device restores it', async () => {
    const { db, other, id, expectEverywhere } = await editAndDelete()
    await other.sync()
    await other.notes.restore(id)
    await expectEverywhere([other, db], ['notes final tags=new votes=3'])
  })
})
