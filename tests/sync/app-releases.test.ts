// Releases of an app with different fields share a device and a remote, and lose nothing.
import { defineSchema, field, memoryStorage, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { listedOf, syncAll, syncLosing } from './device.ts'
import { stage } from './stage.ts'

const peopleWith = (added) =>
  defineSchema({ people: model({ id: field.serverId(), name: field.string(), ...added }) })

describe.each(['server', 'REST'])(
  'on %s, a new field survives a run of the release before',
  (kind) => {
    describe.each([
      ['a text', field.string().optional(), '222', '222'],
      ['a counter', field.counter(), 5, '5'],
      ['a set', field.set(field.string()), ['a', 'b'], 'a,b'],
    ])('as %s', (_, extra, value, shown) => {
      test.each([
        ['unsent', () => {}],
        ['in doubt and not stored', (db) => syncLosing(db, 'request')],
        ['in doubt and stored', (db) => syncLosing(db, 'reply')],
      ])('of a create that is %s', async (_, attempt) => {
        const { device, expectEverywhere } = await stage(kind, peopleWith({ extra }))
        const storage = memoryStorage()
        const newer = device({ storage })
        await newer.people.insert({ name: 'Grace', extra: value })
        await attempt(newer)
        await newer.close()
        const older = device({ storage, schema: peopleWith({}) })
        await syncAll(older)
        await older.close()
        await expectEverywhere(device({ storage }), [`people Grace extra=${shown}`])
      })
    })
  },
)

describe("null in the API's new column reads as the field's default", () => {
  test.each([
    ['a number', field.integer().default(3), 3],
    ['a choice', field.choice(['low', 'high']).default('low'), 'low'],
    ['a flag', field.boolean().default(true), true],
  ])('for %s, and holds up no edit', async (_, extra, expected) => {
    const { remote, device } = await stage('REST', peopleWith({ extra }))
    const storage = memoryStorage()
    const older = device({ storage, schema: peopleWith({}) })
    const { id } = await older.people.insert({ name: 'Ada' })
    await older.sync()
    await older.close()
    Object.assign(remote.rowsOf('people')[0], { extra: null, extraDatestamp: null })

    const [db, fresh] = [device({ storage }), device()]
    await db.people.update(id, { name: 'Ada King' })
    await syncAll(db, fresh)
    expect(remote.rowsOf('people')).toMatchObject([{ name: 'Ada King', extra: null }])
    for (const each of [db, fresh]) {
      expect(await each.people.find()).toMatchObject([{ name: 'Ada King', extra: expected }])
      expect(await listedOf(each)).toEqual([])
    }
  })
})
