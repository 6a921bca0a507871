import { chromiumLaunchOptions } from '../harness/chromium.ts'
import { expect, openAddressBook, test } from './demo.ts'

const show = (page, model) => page.getByRole('button', { name: model, exact: true }).click()

test('two browsers edit related records with no network, and the REST API ends with all of it', async ({
  page,
  request,
  playwright,
  baseURL,
}) => {
  const browser = await playwright.chromium.launch(chromiumLaunchOptions())
  try {
    const otherPage = await browser.newPage({ baseURL })
    const { laptop } = await openAddressBook(page)
    const { phone } = await openAddressBook(otherPage)
    const contexts = [page.context(), otherPage.context()]
    await page.waitForFunction(() => navigator.serviceWorker.controller)
    for (const context of contexts) await context.setOffline(true)

    await show(page, 'Companies')
    await laptop.edit('City', 'Manchester')
    await laptop.button('Add company').click()
    await expect(laptop.field('Name')).toHaveValue('New company')
    await laptop.edit('Name', 'Loom & Card')
    await show(page, 'People')
    await laptop.edit('Name', 'Ada Lovelace')
    await laptop.field('Company').selectOption({ label: 'Loom & Card' })
    await expect(laptop.field('Company')).toHaveAccessibleDescription(/^Unsent/)

    await phone.edit('Address', '1 New Street')
    await phone.button('Alan Turing').click()
    await expect(phone.field('Name')).toHaveValue('Alan Turing')
    await phone.field('Company').selectOption({ label: 'Analytical Engines' })
    await show(otherPage, 'Companies')
    await expect(phone.field('Name')).toHaveValue('Analytical Engines')
    await phone.edit('Name', 'Difference Engines')

    await page.reload()
    for (const device of [laptop, phone]) {
      await device.button('Sync').click()
      await expect(device.status).toHaveText(/could not connect.*3 records unsent/)
    }
    for (const context of contexts) await context.setOffline(false)
    for (const device of [laptop, phone, laptop]) await device.sync()

    const rowsOf = async (model) => (await request.get(`/api/${model}`)).json()
    const companies = await rowsOf('companies')
    expect(companies).toMatchObject([
      { id: 'engines', name: 'Difference Engines', city: 'Manchester' },
      { id: 'compilers' },
      { name: 'Loom & Card' },
    ])
    expect(await rowsOf('people')).toMatchObject([
      { name: 'Ada Lovelace', address: '1 New Street', company: companies[2].id },
      { name: 'Alan Turing', company: 'engines' },
      { name: 'Grace Hopper' },
    ])
    for (const [each, device] of [
      [page, laptop],
      [otherPage, phone],
    ]) {
      await show(each, 'People')
      await expect(device.field('Name')).toHaveValue('Ada Lovelace')
      await expect(device.field('Address')).toHaveValue('1 New Street')
      await expect(device.field('Company').locator(':checked')).toHaveText('Loom & Card')
      await device.button('Alan Turing').click()
      await expect(device.field('Company').locator(':checked')).toHaveText('Difference Engines')
      await expect(device.conflicts).toHaveCount(0)
    }
  } finally {
    await browser.close()
  }
})
