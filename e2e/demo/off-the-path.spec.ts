import { columnOf, expect, openAddressBook, takeTour, test } from './demo.ts'

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const tourOf = (page) => page.getByRole('region', { name: 'Tour' })

test('a write that fails or is refused shows, with its reason', async ({ page }) => {
  const { laptop } = await openAddressBook(page)
  await laptop.edit('Name', 'Ada King')
  for (const [status, text] of [
    [500, /could not be sent.*500|500/],
    [422, /refused.*Not that name/],
  ]) {
    await page.route('**/api/people/ada', (route) =>
      route.request().method() === 'PATCH'
        ? route.fulfill({ status, json: { message: 'Not that name' } })
        : route.fallback(),
    )
    await laptop.button('Sync').click()
    await expect(laptop.status).toHaveText(text)
  }
})

test('cards name the person, the field and the values, and a double click dismisses one', async ({
  page,
}) => {
  const { laptop, phone } = await openAddressBook(page)
  await laptop.field('Company').selectOption({ label: 'Compiler Works' })
  await phone.button('Delete person').click()
  await laptop.button('Alan Turing').click()
  await expect(laptop.field('Name')).toHaveValue('Alan Turing')
  await laptop.edit('Email', 'alan@new.example')
  await phone.button('Delete person').click()
  await expect(phone.status).toContainText('2 records unsent')
  for (const device of [phone, laptop]) await device.sync()
  await expect(laptop.conflicts.filter({ hasText: 'Ada' })).toHaveText(
    /Ada Byron, CompanyCompiler Works lost to a delete/,
  )
  await expect(laptop.conflicts.filter({ hasText: 'Alan' })).toHaveText(
    /Alan Turing, Emailalan@new.example lost to a delete/,
  )

  await laptop.button('Dismiss').first().dblclick()
  await expect(laptop.conflicts).toHaveText([/^Dismissed/, /^Conflict/])
  await laptop.button('Keep it').click()
  await laptop.button('Dismiss').last().click()
  await expect(laptop.conflicts).toHaveText([/^Conflict/])
})

test("undoing a company's delete returns its people's links, also after a sync", async ({
  page,
  request,
}) => {
  const { laptop } = await openAddressBook(page)
  const company = async () => (await (await request.get('/api/people/ada')).json()).company
  await press(page, 'Companies')
  await laptop.button('Delete company').click()
  await expect(laptop.status).toContainText('unsent')
  await laptop.sync()
  expect(await company()).toBe(null)
  await laptop.button('Undo delete').click()
  await expect(laptop.status).toContainText('unsent')
  await laptop.sync()
  expect(await company()).toBe('engines')
})

test('a company chosen while the other device deletes it is listed on both', async ({ page }) => {
  const { laptop, phone } = await openAddressBook(page)
  await phone.field('Company').selectOption({ label: 'Compiler Works' })
  await press(page, 'Companies')
  await laptop.button('Compiler Works').click()
  await laptop.button('Delete company').click()
  await expect(laptop.status).toContainText('unsent')
  for (const device of [laptop, phone, laptop]) await device.sync()
  for (const device of [laptop, phone])
    await expect(device.conflicts).toHaveText([/Ada Byron, CompanyCompiler Works/])
})

test('the tour brings Ada back, and follows a visitor who syncs by hand', async ({ page }) => {
  await page.setViewportSize({ width: 1280, height: 600 })
  const { laptop, phone } = await openAddressBook(page)
  await laptop.button('Delete person').click()
  await expect(laptop.status).toContainText('unsent')
  for (const name of ['Go offline and edit', 'Reconnect and sync', 'Edit the same field'])
    await press(page, name)
  await expect(tourOf(page)).toContainText('both unsent')
  for (const device of [laptop, phone]) await device.setOnline(true)
  await laptop.sync()
  await expect(tourOf(page)).toContainText('a turn of your own')
  for (const device of [phone, laptop]) await device.sync()
  await expect(tourOf(page)).toContainText('The phone lists')
  await expect(phone.conflicts).toBeInViewport()
})

test("a second tab shares each device's switch, and follows a reset", async ({ page, context }) => {
  const { laptop } = await openAddressBook(page, '/#/live')
  const other = await context.newPage()
  const second = await openAddressBook(other, '/#/live')
  await press(page, 'Go offline and edit')
  await expect(second.laptop.root.getByRole('switch')).not.toBeChecked()
  await expect(second.laptop.field('Name')).toHaveValue('Ada Lovelace')
  await second.laptop.button('Sync').click()
  await expect(second.laptop.status).toHaveText(/^Offline.*1 record unsent/)
  await expect(columnOf(page, 'Sync server').field('name')).toHaveValue('Ada Byron')
  await press(page, 'Reset demo')
  for (const device of [laptop, second.laptop])
    await expect(device.field('Name')).toHaveValue('Ada Byron')
})

test('at 320 px with large text, no page is wider than the screen, and no name is cut', async ({
  page,
}) => {
  await page.setViewportSize({ width: 320, height: 640 })
  const session = await page.context().newCDPSession(page)
  await session.send('Page.setFontSizes', { fontSizes: { standard: 24, fixed: 24 } })
  const tooWide = () =>
    page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll('button, td, nav a')]
        .filter((each) => each.scrollWidth > each.clientWidth + 1)
        .map((each) => each.outerHTML.slice(0, 80)),
    )
  await openAddressBook(page)
  await takeTour(page)
  expect(await tooWide()).toEqual([])
  for (const [link, text] of [
    ['A board', 'Hire a crane'],
    ['100,000 cities', 'No cities yet.'],
  ]) {
    await page.getByRole('link', { name: link }).click()
    await expect(page.getByText(text).first()).toBeVisible()
    expect(await tooWide()).toEqual([])
  }
})
