import { expect, test } from './demo.ts'

test('100,000 cities load, pause and resume, and can be searched, scrolled and starred', async ({
  page,
  request,
}) => {
  test.slow()
  await page.goto('/#/cities')
  const button = (name) => page.getByRole('button', { name, exact: true })
  const results = page.getByRole('region', { name: 'Results' })
  const rows = results.getByRole('listitem')

  // The fourth page is held back, so that the sync is certain to be under way.
  let release = () => {}
  const held = new Promise((resolve) => {
    release = resolve
  })
  let requests = 0
  await page.route('**/geo/cities?*', async (route) => {
    if (++requests >= 4) await held
    await route.continue()
  })
  await button('Load 100,000 cities').click()
  await expect
    .poll(() => page.getByRole('progressbar').evaluate((bar) => bar.value))
    .toBeGreaterThan(0)
  await page.getByRole('searchbox').fill('sao pau')
  await expect(rows.first()).toContainText('São Paulo')
  await page.getByRole('link', { name: 'A board' }).click()
  await page.goBack()
  await button('Pause').dblclick()
  await expect(button('Resume')).toBeVisible()
  await page.getByRole('searchbox').fill('sao pau')
  await expect(rows.first()).toContainText('São Paulo')
  release()
  await page.unrouteAll({ behavior: 'ignoreErrors' })

  await page.getByRole('searchbox').clear()
  await expect(rows.first()).not.toContainText('São Paulo')
  await results.evaluate((list) => list.scrollTo({ top: 1000 }))
  const rowInView = results.locator('[aria-posinset="23"]')
  const name = await rowInView.getByRole('button').getAttribute('aria-label')
  const inView = button(name).first()
  const { y } = await inView.boundingBox()
  await button('Resume').click()
  await expect(page.getByText('100,000 cities on this device')).toBeVisible({ timeout: 400_000 })
  await expect.poll(async () => (await inView.boundingBox())?.y).toBe(y)
  await expect(button('Sync')).toBeVisible()

  await page.getByRole('searchbox').fill('lukow')
  await expect(rows.first()).toContainText('Łuków')

  await page.getByRole('searchbox').clear()
  await expect(rows.first()).toHaveAttribute('aria-setsize', '100000')
  await page.keyboard.press('Tab')
  for (let presses = 0; presses < 40; presses++) await page.keyboard.press('PageDown')
  const focused = rows.filter({ has: page.locator(':focus') })
  await expect.poll(async () => +(await focused.getAttribute('aria-posinset'))).toBeGreaterThan(250)
  await expect(focused).toBeInViewport()
  await page.keyboard.press('Tab')
  await expect(page.getByRole('link', { name: 'GeoNames' })).toBeFocused()

  await page.getByRole('searchbox').fill('reykjav')
  await button('Star Reykjavík').click()
  await expect(button('Star Reykjavík')).toHaveAttribute('aria-pressed', 'true')
  const asked = page
    .waitForEvent('dialog')
    .then((dialog) => dialog.dismiss().then(() => dialog.message()))
  await button('Clear this device').click()
  expect(await asked).toBe('Erase 1 unsent edit too?')
  const listings = []
  page.on('request', (sent) => sent.url().includes('/geo/cities?') && listings.push(sent.url()))
  const patched = page.waitForResponse((reply) => reply.request().method() === 'PATCH')
  await button('Sync').click()
  const onApi = await (await request.get((await patched).url())).json()
  expect(onApi).toMatchObject({ name: 'Reykjavík', starred: true })
  expect(listings).toEqual([expect.stringContaining('updatedAt_gte=')])

  await page.reload()
  await expect(rows.first()).toHaveAttribute('aria-setsize', '100000')
  await results.evaluate((list) => list.scrollTo({ top: list.scrollHeight }))
  await expect(rows.last()).toHaveAttribute('aria-posinset', '100000')
  await expect(rows.last().getByRole('button')).toBeVisible({ timeout: 120_000 })
  expect(await rows.count()).toBeLessThan(50)
})
