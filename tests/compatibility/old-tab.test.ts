// A process of the first release shares a SQLite file with one of today's.
// e2e/storage/first-release.spec.ts does the same with tabs and IndexedDB.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { schemaOf, seed } from '../formats/states/stories.ts'
import { temporaryFile } from '../models/storages.ts'
import { add, contentsOf, listedOf, syncThrough } from '../sync/device.ts'
import { stage } from '../sync/stage.ts'
import { FIRST_RELEASE, TODAY } from './releases.ts'

const outcomeOf = (promise) =>
  promise.then(
    () => 'done',
    (error) => error.code,
  )
const tilesWith = (votes) => `tasks Tiles project=Roof tags=old votes=${votes}`

async function withOldTab(kind) {
  const staged = await stage(kind, schemaOf(TODAY))
  const file = temporaryFile('app.db')
  const open = (release) =>
    staged.device({
      release,
      schema: schemaOf(release),
      storage: release.sqliteStorage(file, { durability: 'relaxed' }),
    })
  const old = open(FIRST_RELEASE)
  return { ...staged, ...(await seed(old)), old, open }
}

describe.each(['REST', 'server'])('a tab of the first release, on %s', (kind) => {
  test('that is idle hands over its unsent edits, and stops', async () => {
    const { old, open, tiles, expectEverywhere } = await withOldTab(kind)
    await old.tasks.insert({ name: 'Door' })
    await add(old.tasks, tiles, 'votes', 2)
    const db = open(TODAY)
    await add(db.tasks, tiles, 'votes', 10)

    expect(await outcomeOf(add(old.tasks, tiles, 'votes', 100))).toBe('outdated')
    expect(await outcomeOf(old.sync())).toBe('outdated')
    await expectEverywhere(db, ['people Ada', 'projects Roof', 'tasks Door', tilesWith(13)])
  })

  test('that writes all through the upgrade loses no write that resolved', async () => {
    const { old, open, tiles, expectEverywhere } = await withOldTab(kind)
    let votes = 1
    async function keepVoting() {
      while (votes < 40 && (await outcomeOf(add(old.tasks, tiles, 'votes', 1))) === 'done') {
        votes++
        await sleep(0)
      }
    }
    const db = open(TODAY)
    await Promise.all([keepVoting(), db.tasks.count()])
    await expectEverywhere(db, ['people Ada', 'projects Roof', tilesWith(votes)])
  })

  describe.each([
    ['while the new one waits', false],
    ['for so long that the new one goes ahead', true],
  ])('%s,', (_, isSilent) => {
    test.each([
      ['a page of its pull', false, 'reply'],
      ['its writes, before they are stored', true, 'request'],
      ['the replies to its writes', true, 'reply'],
    ])('that waits for %s doubles nothing and undoes nothing', async (_, holdsWrites, part) => {
      const { remote, old, open, tiles, expectEverywhere } = await withOldTab(kind)
      await add(old.tasks, tiles, 'votes', 2)
      await old.people.insert({ id: 'bo', name: 'Bo' })
      // On REST, nothing can keep a create with an assigned id that arrives late from doubling.
      await (part === 'request' ? old.people : old.tasks).insert({ name: 'Door' })
      const [reached, released] = [latch(), latch()]
      const oldSync = outcomeOf(
        syncThrough(old, async ({ isWrite }, pass) => {
          if (isWrite !== holdsWrites) return pass()
          const reply = part === 'reply' && (await pass())
          reached.open()
          await released.opened
          return reply || pass()
        }),
      )
      await reached.opened

      if (isSilent) remote.now.skip(60_000)
      const db = open(TODAY)
      const work = db.people
        .update('bo', { phone: '1' })
        .then(() => add(db.tasks, tiles, 'votes', 10))
        .then(() => db.sync())
      await (isSilent ? work : sleep(100))
      released.open()
      await work
      expect(['done', 'outdated']).toContain(await oldSync)
      const door = part === 'request' ? 'people Door' : 'tasks Door'
      await expectEverywhere(db, [
        'people Ada',
        'people Bo phone=1',
        'projects Roof',
        door,
        tilesWith(13),
      ])
      expect(await listedOf(db)).toEqual([])
    })
  })

  test('that is opened after the upgrade leaves the data whole', async () => {
    const { old, open, tiles, expectEverywhere } = await withOldTab(kind)
    await old.close()
    const db = open(TODAY)
    await db.tasks.insert({ name: 'Door', project: await db.projects.insert({ name: 'Shed' }) })
    await add(db.tasks, tiles, 'votes', 2)
    await db.people.delete('ada')
    const before = await contentsOf(db)
    await db.close()

    const rolledBack = open(FIRST_RELEASE)
    expect(await outcomeOf(rolledBack.sync())).toBe('outdated')
    await rolledBack.close()
    const again = open(TODAY)
    expect(await contentsOf(again)).toEqual(before)
    await expectEverywhere(again, before)
  })
})

function latch() {
  let open: () => void
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { opened, open }
}
