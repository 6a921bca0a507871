import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { Api } from './api.ts'
import { ADAPTERS, test as base, expect, expectNames, expectStatus, freeze } from './profile.ts'

const test = base.extend({
  site: async ({ profile, serve, adapter }, use) => {
    const api = new Api([{ id: 1, name: 'Ada', nameDatestamp: '2020-01-01T00:00:00.000Z' }])
    const url = await serve(new URL('./releases.browser.ts', import.meta.url), api.listener)
    const name = randomUUID()
    const [tabs, uncaught] = [[], []]
    async function open(release) {
      const tab = await profile.newPage()
      tabs.push(tab)
      tab.on('pageerror', (error) => uncaught.push(error.stack))
      await tab.goto(url)
      await tab.evaluate((options) => script.start(options), { release, adapter, name })
      return tab
    }
    const old = await open('first')
    await old.evaluate(async () => {
      await db.sync()
      await db.people.update(1, { name: 'Ada King' })
      await db.people.insert({ name: 'Bo' })
    })
    await use({ api, old, open })
    await Promise.all(tabs.map((tab) => tab.close()))
    expect(uncaught).toEqual([])
  },
})

async function expectSynced(tab, api, names) {
  await tab.evaluate(() => db.sync())
  expect(api.people.map(({ name }) => name).sort()).toEqual(names)
  await expectNames(tab, names)
  await expectStatus(tab, { state: 'idle', pending: 0 })
  const first = () =>
    Promise.all(
      [db.conflicts$, db.rejections$].map(
        (list) => new Promise((resolve) => list.subscribe(resolve)),
      ),
    )
  expect(await tab.evaluate(first)).toEqual([[], []])
}

const startSync = () => {
  globalThis.syncing = outcomeOf(db.sync())
}

async function renameBo() {
  const [bo] = await db.people.find({ where: { name: 'Bo' } })
  await db.people.update(bo.id, { name: 'Bo Ek' })
}

for (const adapter of ADAPTERS) {
  test.describe(`a tab of the first release on ${adapter}Storage`, () => {
    test.use({ adapter })

    test('that is idle hands over its edits, and stops', async ({ site: { api, old, open } }) => {
      const tab = await open('today')
      await expectNames(tab, ['Ada King', 'Bo'])
      await expectStatus(old, { state: 'stopped', error: 'outdated' })
      expect(await old.evaluate(() => outcomeOf(db.people.insert({ name: 'Cy' })))).toBe('outdated')
      expect(await old.evaluate(() => outcomeOf(db.sync()))).toBe('outdated')
      await expectSynced(tab, api, ['Ada King', 'Bo'])
    })

    test('that writes all through the upgrade loses no write that resolved', async ({
      site: { api, old, open },
    }) => {
      const writing = old.evaluate(async () => {
        let name = 'Ada King'
        for (let i = 0; !globalThis.isDone; i++) {
          if ((await outcomeOf(db.people.update(1, { name: `Ada ${i}` }))) !== 'done') break
          name = `Ada ${i}`
        }
        return name
      })
      const tab = await open('today')
      await tab.evaluate(() => db.people.count())
      await old.evaluate(() => Object.assign(globalThis, { isDone: true }).isDone)
      await expectSynced(tab, api, [await writing, 'Bo'])
    })

    for (const method of ['GET', 'POST']) {
      test(`that waits for the reply to a ${method} doubles nothing`, async ({
        site: { api, old, open },
      }) => {
        const held = api.hold(method, 'reply')
        await old.evaluate(startSync)
        const release = await held
        const tab = await open('today')
        const renaming = tab.evaluate(renameBo)
        // The new tab may wait for the old one's sync or go ahead. The end must be the same.
        await Promise.race([renaming, sleep(500)])
        release()
        await renaming
        expect(['done', 'outdated']).toContain(await old.evaluate(() => syncing))
        await expectSynced(tab, api, ['Ada King', 'Bo Ek'])
      })
    }
  })
}

// With Dexie, a frozen tab holds up any upgrade that changes indexes: see docs/storage.md.
test.describe('a tab of the first release on idbStorage', () => {
  test.use({ adapter: 'idb' })

  test('that is frozen in its sync stores nothing from it when it wakes', async ({
    site: { api, old, open },
  }) => {
    const held = api.hold('POST', 'reply')
    await old.evaluate(startSync)
    const release = await held
    const thaw = await freeze(old)
    release()
    const tab = await open('today')
    await tab.evaluate(renameBo)
    await expectSynced(tab, api, ['Ada King', 'Bo Ek'])
    await thaw()
    expect(['done', 'outdated']).toContain(await old.evaluate(() => syncing))
    await expectSynced(tab, api, ['Ada King', 'Bo Ek'])
  })
})
