import jsonServer from 'json-server'
import { expect, test } from '../harness/test.ts'

const LONG_AGO = '2020-01-01T00:00:00.000Z'
const editedAt = Date.parse('2024-01-01T00:00:00Z')

const many = (count, from, make) => Array.from({ length: count }, (_, i) => make(from + i))
const order = (id, name = `order ${id}`) => ({ id, name })
const line = (id, name = `line ${id}`) => ({ id, name, order: 1 + (id % 980), quantity: 1 })
const stamped = ({ id, ...values }) => {
  const stamps = Object.keys(values).map((name) => [`${name}Datestamp`, LONG_AGO])
  return { id, ...values, ...Object.fromEntries(stamps) }
}

/** Each row as text, with its order by name, so that ids do not matter. */
function contentsOf({ orders, lines }) {
  const names = new Map(orders.map(({ id, name }) => [id, name]))
  const describe = ({ name, order, quantity }) => `${name}: ${quantity} in ${names.get(order)}`
  return [...names.values(), ...lines.map(describe)].sort()
}

test('a Dexie app with 5,000 rows, 150 of them unsent, moves over across reloads', async ({
  page,
  serve,
}) => {
  const shared = { orders: many(980, 1, order), lines: many(3940, 1, line) }
  const unsent = { isNew: true, editedAt }
  const edit = { quantity: 2, dirty: ['quantity'], editedAt }
  const mine = {
    orders: [...shared.orders, ...many(20, 981, (id) => ({ ...order(id), ...unsent }))],
    lines: [
      ...shared.lines.map((row) => (row.id <= 70 ? { ...row, ...edit } : row)),
      ...many(60, 3941, (id) => ({ ...line(id), order: 981 + (id % 20), ...unsent })),
    ],
  }
  // Other users' rows have taken the numbers that the old app gave to its unsent ones.
  const theirs = {
    orders: many(20, 981, (id) => order(id, `their order ${id}`)),
    lines: many(60, 3941, (id) => line(id, `their line ${id}`)),
  }
  const onApi = (name) => [...shared[name], ...theirs[name]].map(stamped)
  const router = jsonServer.router({ orders: onApi('orders'), lines: onApi('lines') })
  let writes = 0
  let reachHalfway = () => {}
  const halfway = new Promise<void>((resolve) => {
    reachHalfway = resolve
  })
  const api = jsonServer.create().use((request, response, next) => {
    // This write is stored, and its reply never comes.
    if (request.method !== 'GET' && ++writes === 75) response.end = reachHalfway
    next()
  })
  await page.goto(
    await serve(new URL('./dexie-move.browser.ts', import.meta.url), api.use('/api', router)),
  )
  await page.evaluate((rows) => script.fillOldApp(rows), mine)

  await page.evaluate(() => void script.moveIn())
  await page.reload()
  await page.evaluate(() => script.moveIn())
  expect(await page.evaluate(() => script.outcome())).toEqual({
    records: 5000,
    pending: 150,
    listed: [],
  })
  await page.evaluate(() => void script.db.sync().catch(() => {}))
  await halfway
  await page.reload()
  await page.evaluate(() => script.moveIn().then(() => script.db.sync()))

  expect(await page.evaluate(() => script.outcome())).toEqual({
    records: 5080,
    pending: 0,
    listed: [],
  })
  const others = [
    ...contentsOf({ orders: theirs.orders, lines: [] }),
    ...contentsOf({ ...shared, lines: theirs.lines }).filter((text) => text.startsWith('their')),
  ]
  expect(contentsOf(router.db.getState())).toEqual([...contentsOf(mine), ...others].sort())
})
