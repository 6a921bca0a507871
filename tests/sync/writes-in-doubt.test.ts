// A write whose request or reply is lost counts once, and what it loses is listed as any loss is.
import { defineSchema, discard, exportData, field, importData, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { add, conflictsOf, listedOf, syncAll, syncLosing, syncThrough } from './device.ts'
import { stage } from './stage.ts'

const name = field.string()
const note = field.string().optional()

const schema = defineSchema({
  pages: model({
    name,
    note,
    tags: field.set(field.string()),
    coins: field.counter(),
    titles: field.map(field.string()),
    votes: field.map(field.counter()),
  }),
  reports: model({ id: field.key('name'), name, note }),
  dishes: model({
    id: field.serverId(),
    name,
    note,
    tags: field.set(field.string()),
    coins: field.counter(),
  }),
})

async function reapplyAll(db) {
  for (const entry of await listedOf(db)) await entry.reapply()
}

/** Two devices that hold one page. */
async function withPage(kind, values = {}) {
  const staged = await stage(kind, schema)
  const [db, other] = [staged.device(), staged.device()]
  await db.pages.insert({ id: 'p', name: 'P', ...values })
  await syncAll(db, other)
  return { ...staged, db, other }
}

describe.each(['REST', 'server'])('on %s', (kind) => {
  test.each([
    ['a composite key', 'reports', {}],
    ['a chosen id', 'pages', { id: 'north' }],
  ])(
    "another device's record under %s is not taken for a create that never arrived",
    async (_, model, key) => {
      const { device, expectEverywhere } = await stage(kind, schema)
      const [db, other] = [device(), device()]
      await other[model].insert({ ...key, name: 'north', note: 'All fine' })
      await db[model].insert({ ...key, name: 'north', note: 'Gas leak' })
      await syncLosing(db, 'request')
      await other.sync()
      await expectEverywhere([db, other], [`${model} north note=Gas leak`])
      expect(await listedOf(db)).toMatchObject([{ lost: { note: 'All fine' } }])
    },
  )

  test.each([
    ['a text', { note: 'Two hours' }, 'note=Two hours'],
    ['a set and a counter', { tags: ['a', 'b'], coins: 5 }, 'tags=a,b coins=5'],
  ])(
    '%s, edited after a create lost its reply, can be won back from a delete',
    async (_, edits, shown) => {
      const { remote, device, expectEverywhere } = await stage(
        kind === 'REST' ? 'REST with soft deletes' : kind,
        schema,
      )
      const [db, other] = [device(), device()]
      await db.pages.insert({ id: 'p', name: 'P' })
      await syncLosing(db, 'reply')
      await db.pages.update('p', edits)
      await other.sync()
      await other.pages.delete('p')
      await syncAll(other, db)
      expect(await remote.contents()).toEqual([])
      expect(await conflictsOf(db)).toMatchObject([{ cause: 'delete', lost: edits }])
      await reapplyAll(db)
      await expectEverywhere([db, other], [`pages P ${shown}`])
    },
  )

  test.each([
    ['changed', { en: 'Hello' }, 'de:Hallo,en:Hello,fr:Salut'],
    ['removed', {}, 'de:Hallo,fr:Salut'],
  ])(
    "reapplying a map's %s key after a cut-off push keeps the keys of others",
    async (_, titles, shown) => {
      const { db, other, expectEverywhere } = await withPage(kind, { titles: { en: 'Hi' } })
      await db.pages.update('p', { titles })
      await syncLosing(db, 'request')
      await other.pages.update('p', { titles: { en: 'Hey', de: 'Hallo', fr: 'Salut' } })
      await syncAll(other, db)
      await reapplyAll(db)
      await expectEverywhere([db, other], [`pages P titles=${shown}`])
    },
  )

  test.each(['reply', 'request'])(
    'a vote in a map that lost its %s counts once beside a vote under another key',
    async (lost) => {
      const { db, other, expectEverywhere } = await withPage(kind, { votes: { tea: 0, coffee: 0 } })
      const vote = ({ pages }, key) =>
        pages.update('p', ({ votes }) => ({ votes: { ...votes, [key]: votes[key] + 1 } }))
      await vote(db, 'tea')
      await syncLosing(db, lost)
      await other.sync()
      await vote(other, 'coffee')
      await other.sync()
      await db.sync()
      // REST cannot always tell that an amount did not arrive, and then lists it.
      if (kind === 'REST' && lost === 'request') await reapplyAll(db)
      await expectEverywhere([db, other], ['pages P votes=coffee:1,tea:1'])
    },
  )

  test.each([
    ['an amount', { coins: 500 }, (db) => add(db.pages, 'p', 'coins', 5), 'coins=5'],
    [
      'an amount in a map',
      { votes: { tea: 500 } },
      (db) => db.pages.update('p', { votes: { tea: 5 } }),
      'votes=tea:5',
    ],
  ])(
    '%s that was refused unheard and discarded does not skew the next',
    async (_, first, next, shown) => {
      const { remote, db, expectEverywhere } = await withPage(kind)
      remote.refuses = ({ record }) => (record.coins > 100 || record.votes.tea > 100) && 'Too many.'
      await db.pages.update('p', first)
      await syncLosing(db, 'reply')
      await discard(db.pages, 'p')
      await next(db)
      await expectEverywhere(db, [`pages P ${shown}`])
    },
  )

  test.each([
    ['the old device', ([old, fresh]) => [old, fresh]],
    ['the new device', ([old, fresh]) => [fresh, old]],
  ])('an exported create counts once when both copies sync, %s first', async (_, order) => {
    const { device, expectEverywhere } = await stage(kind, schema)
    const both = [device(), device()]
    await both[0].pages.insert({ name: 'P', coins: 5, votes: { tea: 2 } })
    await importData(both[1], await exportData(both[0]))
    await expectEverywhere(order(both), ['pages P coins=5 votes=tea:2'])
  })
})

describe.each([
  ['an optional text', { note: 'no nuts' }, 'note=no nuts'],
  ['a set', { tags: ['vegan'] }, 'tags=vegan'],
  ['a counter', { coins: 2 }, 'coins=2'],
])('two creates that differ only in %s, which one leaves empty,', (_, extra, shown) => {
  test.each([
    ['fuller', 'first'],
    ['fuller', 'last'],
    ['emptier', 'first'],
    ['emptier', 'last'],
  ])(
    'are both kept when only the %s one is stored unheard, and the fuller was made %s',
    async (stored, made) => {
      const { device, expectEverywhere } = await stage('REST', schema)
      const db = device()
      // Several pairs, since a wrong match may depend on the order of random temporary ids.
      const names = [...'ABCDEF']
      for (const name of names) {
        const rows = [{ name, ...extra }, { name }]
        for (const row of made === 'first' ? rows : rows.toReversed()) await db.dishes.insert(row)
        await syncThrough(db, async ({ isWrite, body }, pass) => {
          if (!isWrite) return pass()
          const isFuller = body.includes(JSON.stringify(extra).slice(1, -1))
          if (isFuller === (stored === 'fuller')) await (await pass()).arrayBuffer()
          throw new TypeError('fetch failed')
        })
        await db.sync()
      }
      await expectEverywhere(
        db,
        names.flatMap((name) => [`dishes ${name}`, `dishes ${name} ${shown}`]),
      )
    },
  )
})
