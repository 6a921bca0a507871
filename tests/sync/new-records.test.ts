// A new record holds what its author gave it: no more, and no less.
import { defineSchema, discard, field, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { contentsOf, listedOf } from './device.ts'
import { REMOTES, stage } from './stage.ts'

const DAY = 86_400_000

const members = {
  name: field.string(),
  note: field.string().optional(),
  size: field.integer().default(1),
  tags: field.set(field.string()),
  hours: field.counter(),
  sharedWith: field.groups(),
}
const schema = defineSchema({
  pages: model(members),
  days: model({ id: field.key('name'), ...members }),
})
const named = (model, name) => (model === 'pages' ? { id: name, name } : { name })

describe.each(['pages', 'days'])('in %s', (model) => {
  async function deleteShared(db) {
    const values = { note: 'agenda', tags: ['old'], hours: 5, sharedWith: ['office'] }
    await db[model].insert({ ...named(model, 'monday'), ...values })
    await db.sync()
    await db[model].delete('monday')
    await db.sync()
  }

  test.each([
    ['a new device', ({ device }) => device()],
    ['the device that deleted it', ({ db }) => db],
  ])(
    "a private record under a deleted one's id stays private, when made on %s",
    async (_, choose) => {
      const { device, expectEverywhere } = await stage('server', schema)
      const db = device()
      await deleteShared(db)
      const author = choose({ db, device })
      await author.sync()
      await author[model].insert({ ...named(model, 'monday'), hours: 1 })

      await expectEverywhere([author, db], [`${model} monday size=1 hours=1`])
      const bob = device({ user: 'bob' })
      await bob.sync()
      expect(await contentsOf(bob)).toEqual([])
    },
  )

  describe.each(REMOTES)('on %s', (kind) => {
    test.each([
      ['a new device', ({ device }) => device()],
      [
        'the same device once the delete is forgotten',
        ({ db, remote }) => {
          remote.now.skip(31 * DAY)
          return db
        },
      ],
    ])('an id that was deleted can be used again by %s, and starts blank', async (_, choose) => {
      const { remote, device, expectEverywhere } = await stage(kind, schema)
      const db = device()
      await deleteShared(db)
      const author = choose({ db, device, remote })
      await author.sync()
      await author[model].insert({ ...named(model, 'monday'), tags: ['new'], hours: 1 })
      await expectEverywhere([author, db], [`${model} monday size=1 tags=new hours=1`])
    })

    test.each([
      ['deleted', (records) => records.delete('tea')],
      ['discarded', (records) => discard(records, 'tea')],
    ])(
      "an insert that is %s unsent leaves another device's record of that id alone",
      async (_, withdraw) => {
        const { device, expectEverywhere } = await stage(kind, schema)
        const [db, other] = [device(), device()]
        await other[model].insert({ ...named(model, 'tea'), note: 'wanted', hours: 2 })
        await other.sync()
        await db[model].insert({ ...named(model, 'tea'), note: 'mistake', tags: ['x'], hours: 90 })
        await db[model].update('tea', { size: 7 })
        await withdraw(db[model])
        await expectEverywhere([db, other], [`${model} tea note=wanted size=1 hours=2`])
      },
    )

    test("the defaults of an insert give way to the remote's values, and what was given does not", async () => {
      const { device, expectEverywhere } = await stage(kind, schema)
      const [db, other] = [device(), device()]
      const values = { note: 'top shelf', size: 40, tags: ['iron'] }
      await other[model].insertMany(
        ['nail', 'screw'].map((name) => ({ ...named(model, name), ...values })),
      )
      await other.sync()
      await db[model].insertMany([named(model, 'nail'), { ...named(model, 'screw'), size: 1 }])
      await expectEverywhere(
        [db, other],
        [
          `${model} nail note=top shelf size=40 tags=iron`,
          `${model} screw note=top shelf size=1 tags=iron`,
        ],
      )
      expect(await listedOf(db)).toMatchObject([{ id: 'screw', lost: { size: 40 } }])
    })
  })
})
