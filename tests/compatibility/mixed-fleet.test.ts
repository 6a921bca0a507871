import { expect, test } from 'vitest'
import { schemaOf, seed } from '../formats/states/stories.ts'
import { add, listedOf, syncLosing } from '../sync/device.ts'
import { stage } from '../sync/stage.ts'
import { FIRST_RELEASE, TODAY } from './releases.ts'

test.each([
  ["today's server", 'server', TODAY],
  ['a server of the first release', 'server', FIRST_RELEASE],
  ['a REST API', 'REST', TODAY],
])('devices of today and of the first release merge through %s', async (_, kind, release) => {
  const { device, expectEverywhere } = await stage(kind, schemaOf(TODAY), {
    release,
    remoteSchema: schemaOf(release),
  })
  const [old, db] = [FIRST_RELEASE, TODAY].map((release) =>
    device({ release, schema: schemaOf(release) }),
  )
  const { roof, tiles } = await seed(old)
  await db.sync()
  for (const [each, name, votes] of [
    [old, 'Old', 2],
    [db, 'New', 10],
  ]) {
    await each.transaction(async (tx) => {
      await tx.tasks.insert({ name, project: roof })
      await add(tx.tasks, tiles, 'votes', votes)
    })
    await syncLosing(each, 'reply')
    await each.sync()
  }
  await old.tasks.update(tiles, { note: 'slate' })
  await db.people.delete('ada')
  await db.sync()
  await db.people.restore('ada')
  await db.people.update('ada', { phone: '1' })

  await expectEverywhere(
    [old, db],
    [
      'people Ada phone=1',
      'projects Roof',
      'tasks New project=Roof',
      'tasks Old project=Roof',
      'tasks Tiles note=slate project=Roof tags=old votes=13',
    ],
  )
  expect([...(await listedOf(old)), ...(await listedOf(db))]).toEqual([])
})
