import { columnOf, expect, test } from './demo.ts'

test('ten visible tabs all show an edit, and leave connections for requests', async ({
  context,
}) => {
  test.slow()
  const tabs = []
  for (let i = 0; i < 10; i++) {
    const tab = await context.newPage()
    await tab.goto('/#/live')
    await expect(columnOf(tab, 'Sync server').field('name')).toHaveValue('Ada Byron')
    tabs.push(tab)
  }

  await columnOf(tabs[4], 'Laptop').field('Name').fill('Ada King')
  for (const tab of tabs) {
    expect(await tab.evaluate(() => document.visibilityState)).toBe('visible')
    for (const column of ['Laptop', 'Phone', 'Sync server']) {
      await expect(columnOf(tab, column).field(/^name$/i)).toHaveValue('Ada King')
    }
  }
  const status = () => fetch('/api/people', { cache: 'no-store' }).then((reply) => reply.status)
  expect(await tabs[9].evaluate(status)).toBe(200)

  // The first tab has held the streams so far.
  await tabs.shift().close()
  await columnOf(tabs[8], 'Phone').field('Name').fill('Ada Lovelace')
  for (const tab of tabs) {
    await expect(columnOf(tab, 'Laptop').field('Name')).toHaveValue('Ada Lovelace')
  }
})
