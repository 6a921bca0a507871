import { expect, openAddressBook, test } from './demo.ts'

// Playwright cannot answer the requests that pass through a service worker.
test.use({ serviceWorkers: 'block' })

test('a record says that it is unsent, waiting for its company, failing, refused or synced', async ({
  page,
}) => {
  const { laptop } = await openAddressBook(page)
  const show = (model) => page.getByRole('button', { name: model, exact: true }).click()
  const state = laptop.root.getByText(/^This (person|company) /)
  await expect(state).toHaveText('This person has nothing to send.')
  await show('Companies')
  await laptop.button('Add company').click()
  await expect(laptop.field('Name')).toHaveValue('New company')
  await show('People')
  await laptop.field('Company').selectOption({ label: 'New company' })
  await expect(state).toHaveText('This person has changes to send.')

  let answer = { status: 500, json: {} }
  await page.route('**/api/companies', (route) =>
    route.request().method() === 'POST' && answer ? route.fulfill(answer) : route.continue(),
  )
  await laptop.button('Sync').click()
  await expect(state).toHaveText('This person is waiting for New company.')
  await show('Companies')
  await laptop.button('Unsent: New company').click()
  await expect(state).toHaveText(/^This company could not be sent.*500/)

  answer = { status: 422, json: { message: 'Give it a real name.' } }
  await laptop.button('Sync').click()
  await expect(state).toHaveText(/^This company was refused.*Give it a real name/)

  answer = undefined
  await laptop.edit('Name', 'Loom & Card')
  await laptop.sync()
  await expect(state).toHaveText('This company has nothing to send.')
  await show('People')
  await expect(state).toHaveText('This person has nothing to send.')
})
