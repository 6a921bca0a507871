import { remoteConformance, storageConformance } from 'fieldwise/testing'
import { describe, expect, onTestFinished, test } from 'vitest'
import { FIRST_RELEASE, TODAY } from '../releases.ts'
import { frozenMergingRemote, frozenPlainRemote } from './remotes.ts'
import { frozenStorage } from './storage.ts'

const REMOTES = [
  ['does not merge', frozenPlainRemote],
  ['merges', frozenMergingRemote],
]

describe('a Storage written for the first release', () => {
  for (const { name, run } of storageConformance(frozenStorage)) test(name, run)
})

describe.each(REMOTES)('a Remote written for the first release, which %s', (_, makeRemote) => {
  const open = () => {
    const remote = makeRemote()
    return { remote: () => remote }
  }
  for (const { name, run } of remoteConformance({ ids: 'client', invalid: { name: '' }, open }))
    test(name, run)

  test("carries an app, on the frozen storage, from that release to today's", async () => {
    const [remote, storage] = [makeRemote(), frozenStorage()]
    const start = ({ createDatabase, defineSchema, field, model }, storage) => {
      const notes = model({
        name: field.string().indexed(),
        tags: field.set(field.string()),
        parent: field.ref('notes').optional(),
      })
      const db = createDatabase({ schema: defineSchema({ notes }), storage, remote })
      onTestFinished(() => db.close())
      return db
    }
    const [old, other] = [start(FIRST_RELEASE, storage), start(TODAY, frozenStorage())]
    await old.notes.insertMany([
      { id: 'a', name: 'A' },
      { id: 'gone', name: 'Gone' },
    ])
    await old.sync()
    await other.sync()
    await other.notes.update('a', { tags: ['theirs'] })
    await other.sync()
    await old.transaction(async (tx) => {
      await tx.notes.update('a', { tags: ['mine'] })
      await tx.notes.insert({ id: 'b', name: 'B', parent: 'a' })
    })
    await old.close()

    const db = start(TODAY, storage)
    await db.notes.delete('gone')
    expect(await db.sync()).toMatchObject({ pushed: 3, conflicts: 0, rejected: 0, failed: 0 })
    await other.sync()
    for (const each of [db, other]) {
      expect(await each.notes.find({ orderBy: { name: 'asc' } })).toEqual([
        { id: 'a', name: 'A', tags: ['mine', 'theirs'], parent: null },
        { id: 'b', name: 'B', tags: [], parent: 'a' },
      ])
    }
  })
})
