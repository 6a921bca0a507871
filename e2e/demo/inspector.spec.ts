import jsonServer from 'json-server'
import { test as base, expect } from '../harness/test.ts'

const LONG_AGO = '2020-01-01T00:00:00.000Z'
const MARKUP = '<img src=x onerror="document.title=1"></td><b>bold</b>'

/** A page with no framework, an open inspector, and a json-server that can refuse writes. */
const test = base.extend({
  hash: ['', { option: true }],
  app: async ({ page, serve, hash }, use) => {
    const api = { refusal: undefined }
    const ada = {
      id: 'ada',
      name: 'Ada',
      nameDatestamp: LONG_AGO,
      address: 'Mill Lane',
      addressDatestamp: LONG_AGO,
    }
    const listener = jsonServer
      .create()
      .patch('*', (_request, response, next) =>
        api.refusal ? response.status(422).json({ message: api.refusal }) : next(),
      )
      .use(jsonServer.router({ people: [ada], tags: [] }))
    const url = await serve(new URL('./inspector.browser.ts', import.meta.url), listener)
    await page.goto(url + hash)
    await page.evaluate(() => script.db.sync())
    await page.getByRole('button', { name: 'Open the Fieldwise inspector' }).click()
    await use({
      api,
      button: (name) => page.getByRole('button', { name, exact: true }),
      tab: (name) => page.getByRole('tab', { name }),
      row: (text) => page.getByRole('row').filter({ hasText: text }),
      records: page.getByRole('list', { name: 'Records' }).getByRole('button'),
      ada: () => page.evaluate(() => script.db.people.get('ada')),
      edit: (changes) =>
        page.evaluate((changes) => script.db.people.update('ada', changes), changes),
      deleteOnApi: () => page.request.delete(`${url}people/ada`),
      editOnApi: (field, value) =>
        page.request.patch(`${url}people/ada`, {
          data: { [field]: value, [`${field}Datestamp`]: new Date(Date.now() + 5000) },
        }),
    })
  },
})

test('shows each field with its stamp and unsent state, and discards one edit', async ({ app }) => {
  await expect(app.row('name').locator('time')).toHaveAttribute('title', LONG_AGO)
  await app.edit({ name: 'Ada King', address: 'New Street' })
  await expect(app.row('name')).toContainText(/"Ada King".*unsent was "Ada"/)
  await expect(app.records).toHaveText(['Ada Kingunsent'])

  await app.row('name').getByRole('button', { name: 'Discard' }).click()
  await expect(app.row('name')).toContainText('synced')
  expect(await app.ada()).toMatchObject({ name: 'Ada', address: 'New Street' })
})

test('pages and searches records, and finds an unsent delete', async ({ app, page }) => {
  await page.evaluate(() =>
    script.db.people.insertMany(
      Array.from({ length: 60 }, (_, i) => ({ id: `p${i}`, name: `Person ${i}` })),
    ),
  )
  await expect(app.records).toHaveCount(50)
  await app.button('Next').click()
  await expect(app.records).toHaveCount(11)
  await page.getByRole('searchbox').fill('person 17')
  await expect(app.records).toHaveText([/^Person 17/])

  await page.evaluate(() => script.db.people.delete('ada'))
  await page.getByRole('searchbox').fill('ada')
  await expect(app.records).toHaveCount(0)
  await page.getByLabel('Unsent only').check()
  await app.button('Discard delete').click()
  await expect.poll(app.ada).toMatchObject({ name: 'Ada' })

  await page.getByLabel('Model').selectOption('tags')
  await expect(page.getByText('No records')).toBeVisible()
  await expect(page.getByRole('alert')).toBeEmpty()
})

test('lists conflicts to restore or discard, and says why each field won', async ({
  app,
  page,
}) => {
  await app.edit({ name: 'Mine', address: 'My street' })
  await app.editOnApi('name', 'Theirs')
  await app.editOnApi('address', 'Their street')
  await app.button('Sync now').click()
  await expect(app.tab('Conflicts')).toHaveText('Conflicts 2')

  await app.tab('Timeline').click()
  await expect(app.row('"Mine"')).toContainText(/"Theirs" won.*the edit on the remote is later/)

  await app.tab('Conflicts').click()
  await app.row('"Mine"').getByRole('button', { name: 'Restore' }).click()
  await app.row('"My street"').getByRole('button', { name: 'Discard' }).click()
  await expect(page.getByRole('tabpanel')).toContainText('No conflicts')
  expect(await app.ada()).toMatchObject({ name: 'Mine', address: 'Their street' })
})

test('retries a rejection, and markup in records or reasons stays text', async ({ app, page }) => {
  await app.edit({ name: MARKUP })
  await expect(app.records).toContainText([MARKUP])
  app.api.refusal = '<b>too odd</b>'
  await app.button('Sync now').click()
  await expect(app.tab('Rejections')).toHaveText('Rejections 1')
  for (const name of ['Timeline', 'Rejections']) {
    await app.tab(name).click()
    await expect(app.row('people/ada')).toContainText('<b>too odd</b>')
    await expect(page.locator('img, b')).toHaveCount(0)
  }

  app.api.refusal = undefined
  await app.button('Retry').click()
  await expect(page.getByRole('tabpanel')).toContainText('No rejections')
  expect(await page.evaluate(() => script.db.sync())).toMatchObject({ pushed: 1 })
  expect(await app.ada()).toMatchObject({ name: MARKUP })
  await expect(page).toHaveTitle('Fieldwise test')
})

test.describe('with activity', () => {
  test.use({ hash: '#activity' })

  test('tells where a record went, and brings it back', async ({ app, page }) => {
    await app.edit({ name: MARKUP })
    await expect(app.row('update by this device')).toContainText(/"Ada".*<img src=x/)
    await page.evaluate(() => script.db.sync())
    await app.deleteOnApi()
    await page.evaluate(() => script.db.sync({ full: true }))

    await app.tab('Deleted').click()
    await app.button('Activity').click()
    await expect(app.row('delete by a sync')).toContainText('"Mill Lane"')
    await expect(page.locator('img, b')).toHaveCount(0)
    await page.getByRole('searchbox').fill('')
    await app.button('Restore').click()
    await expect(page.getByRole('tabpanel')).toContainText('No deleted record')
    expect(await app.ada()).toMatchObject({ name: MARKUP })
  })
})

test('works by keyboard, and keeps the focus while records change', async ({ app, page }) => {
  await expect(app.tab('Records')).toBeFocused()
  await page.keyboard.press('ArrowLeft')
  await expect(page.getByRole('tab', { selected: true })).toHaveText('Timeline')
  await page.keyboard.press('Home')
  await app.records.focus()
  await app.edit({ name: 'Ada King' })
  await expect(app.records).toContainText('Ada King')
  await expect(app.records).toBeFocused()
  await page.keyboard.press('Escape')
  await expect(app.button('Open the Fieldwise inspector')).toBeFocused()
})

test('databases share one panel, which leaves with the last of them', async ({ app, page }) => {
  const unmountSecond = await page.evaluateHandle(() => script.mountAnother())
  await page.getByLabel('Database').selectOption('Second')
  await expect(app.records).toHaveCount(0)
  await unmountSecond.evaluate((unmount) => unmount())
  await expect(app.records).toHaveText(['Ada'])
  await page.evaluate(() => script.unmount())
  await expect(page.locator('fieldwise-inspector')).toHaveCount(0)
})

test('a double click discards one create, and Undo brings it back', async ({ app, page }) => {
  await page.evaluate(() =>
    script.db.people.insertMany(['a1', 'a2'].map((id) => ({ id, name: id }))),
  )
  await app.records.filter({ hasText: 'a1' }).click()
  await app.button('Discard create').dblclick({ delay: 150 })
  await expect(app.records).toHaveText(['a2unsent', 'Ada'])
  await app.button('Undo').click()
  await expect(app.records).toHaveText(['a1unsent', 'a2unsent', 'Ada'])

  await app.edit({ name: 'Ada King', address: 'New Street' })
  await app.records.last().click()
  await app.button('Discard update').click()
  await app.button('Undo').click()
  await expect.poll(app.ada).toMatchObject({ name: 'Ada King', address: 'New Street' })
})

test('lists an exact id first, takes model/id, and tells like records apart', async ({
  app,
  page,
}) => {
  await page.evaluate(() =>
    script.db.people.insertMany(
      ['126', '26', '260'].map((id) => ({ id, name: 'Lee', address: `Road ${id}` })),
    ),
  )
  await page.getByLabel('Model').selectOption('tags')
  await page.getByRole('searchbox').fill('people/26')
  await expect(app.records).toHaveText(
    ['26', '126', '260'].map((id) => `Lee Road ${id} · ${id}unsent`),
  )
})

test('a conflict leads to its record, and the timeline outlives a remount', async ({
  app,
  page,
}) => {
  await page.evaluate(() => script.db.people.insert({ id: 'a', name: 'First' }))
  await app.edit({ name: 'Mine' })
  await app.editOnApi('name', 'Theirs')
  await page.evaluate(async () => {
    await script.db.sync()
    script.unmount()
    script.mountAgain()
  })
  await app.tab('Timeline').click()
  await expect(app.row('"Mine"')).toContainText('"Theirs" won')
  await app.tab('Conflicts').click()
  await app.button('people/ada').click()
  await expect(page.getByRole('group', { name: 'Fields' })).toContainText(/people\/ada.*"Theirs"/)
})

test('says whether a record is sending, failing, rejected or waiting, and why', async ({
  app,
  page,
}) => {
  const state = page.getByRole('group', { name: 'Sync state' })
  await expect(state).toHaveText('synced')
  await page.evaluate(async () => {
    await script.db.people.insert({ id: 'bo', name: 'Bo' })
    await script.db.tags.insert({ id: 'red', uses: 1, owner: 'bo' })
  })
  await app.records.filter({ hasText: 'Bo' }).click()
  await expect(state).toHaveText(/^unsent since/)

  const creates = []
  await page.route('**/people', (route) =>
    route.request().method() === 'POST' ? creates.push(route) : route.continue(),
  )
  async function syncAndAnswer(status, message) {
    await app.button('Sync now').click()
    await expect.poll(() => creates.length).toBe(1)
    if (status === 500) await expect(state).toHaveText(/^sending/)
    await creates.pop().fulfill({ status, json: { message } })
  }
  await syncAndAnswer(500, 'Down')
  await expect(state).toHaveText(/^failing since.*500/)
  await expect(app.records).toHaveText(['Ada', 'Bofailing'])
  await syncAndAnswer(422, '<b>Too short</b>')
  await expect(state).toHaveText(/^rejected since.*<b>Too short<\/b>/)

  await page.getByLabel('Model').selectOption('tags')
  await expect(state).toHaveText(/^waiting for people\/bo since/)
  await app.button('people/bo').click()
  await expect(state).toHaveText(/^rejected/)
})
