import { ADAPTERS, expect, test } from './profile.ts'

const databases = (tab) =>
  tab.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name))

/** Runs in the page. */
async function fillWithOtherData() {
  const request = indexedDB.open('other')
  request.onupgradeneeded = () => request.result.createObjectStore('files', { autoIncrement: true })
  await new Promise((resolve) => request.addEventListener('success', resolve))
  const add = (bytes) =>
    new Promise((resolve) => {
      const transaction = request.result.transaction('files', 'readwrite')
      transaction.objectStore('files').add(new Blob([new Uint8Array(bytes)]))
      transaction.oncomplete = () => resolve(true)
      transaction.onabort = () => resolve(false)
    })
  for (const bytes of [100_000, 5000, 100]) while (await add(bytes));
}

/** Starts the app under a quota, with 200 small unsent records. */
async function tabWithEdits(app) {
  const tab = await app.blankTab()
  const session = await tab.context().newCDPSession(tab)
  const { origin } = new URL(tab.url())
  await session.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 2_000_000 })
  await app.start({ hasReserve: true }, tab)
  await tab.evaluate(() =>
    db.people.insertMany(Array.from({ length: 200 }, (_, i) => ({ name: `Small ${i}` }))),
  )
  return tab
}

/** The app then writes until all fails. */
async function fullTab(app, largest) {
  const tab = await tabWithEdits(app)
  const codes = await tab.evaluate(async (largest) => {
    const codes = []
    for (const bytes of [largest, 2000, 8]) {
      let code = 'ok'
      while (code === 'ok') {
        code = await codeOf(db.people.insert({ name: 'Large', address: script.noise(bytes) }))
      }
      codes.push(code)
    }
    return codes
  }, largest)
  expect(codes).toEqual(['quota', 'quota', 'quota'])
  return tab
}

for (const adapter of ADAPTERS) {
  test.describe(`${adapter}Storage`, () => {
    test.use({ adapter })

    test("edits go out when the site's other data has taken all the room", async ({ app }) => {
      const tab = await tabWithEdits(app)
      await tab.evaluate(fillWithOtherData)
      expect(await tab.evaluate(() => codeOf(db.people.insert({ name: 'More' })))).toBe('quota')
      expect(await tab.evaluate(() => db.sync())).toMatchObject({ pushed: 200 })
      expect(app.api.people).toHaveLength(200)
    })

    test('a full device still sends its edits, also after a reload', async ({ app }) => {
      const tab = await fullTab(app, 60_000)
      await tab.reload()
      await app.start({ hasReserve: true }, tab)
      for (let i = 0; i < 3; i++) await tab.evaluate(() => codeOf(db.sync()))
      const small = app.api.people.filter(({ name }) => name.startsWith('Small'))
      expect(new Set(small.map(({ name }) => name)).size).toBe(200)
      expect(small).toHaveLength(200)
    })

    test('a full device still deletes, and takes writes again', async ({ app }) => {
      const tab = await fullTab(app, 200_000)
      const code = await tab.evaluate(async () => {
        const large = await db.people.find({ where: { name: 'Large' } })
        for (const { id, address } of large)
          if (address.length > 100_000) await db.people.delete(id)
        return codeOf(db.people.insert({ name: 'Later', address: script.noise(200_000) }))
      })
      expect(code).toBe('ok')
    })

    test("destroy leaves nothing of ours, and removes nobody else's", async ({ app }) => {
      const tab = await app.openTab()
      await tab.evaluate(() => db.people.insert({ name: 'Ada' }))
      const other = await app.start({ adapter: ADAPTERS.find((each) => each !== adapter) })
      expect(await other.evaluate(() => codeOf(db.destroy()))).toBe('storage-corrupt')
      expect(await tab.evaluate(() => db.people.count())).toBe(1)
      for (let i = 0; i < 2; i++) await tab.evaluate(() => db.destroy())
      expect(await databases(tab)).toEqual([])

      await tab.evaluate(async (name) => {
        const request = indexedDB.open(name)
        request.onupgradeneeded = () => request.result.createObjectStore('lines')
        await new Promise((resolve) => request.addEventListener('success', resolve))
        request.result.close()
      }, app.name)
      await app.start({}, tab)
      expect(await tab.evaluate(() => codeOf(db.destroy()))).toBe('storage-corrupt')
      expect(await databases(tab)).toEqual([app.name])
    })
  })
}
