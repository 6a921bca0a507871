import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { bothDatabases, query, startServer } from './servers.ts'
import { at, create, like, remove, update, wire } from './wire.ts'

const DAY = 86_400_000
const SECRET = 'my diagnosis'

describe.each(bothDatabases())('on $name', ({ create: createDatabase }) => {
  async function start() {
    const clock = { now: Date.UTC(2020, 0, 2) }
    const server = await startServer({ database: await createDatabase(), now: () => clock.now })
    const purgeAfter = (days) => {
      clock.now += days * DAY
      return server.purge({ olderThanDays: 90 })
    }
    const receipts = () => query(server.database, 'select key, outcome from fieldwise_receipts')
    return { server, ada: wire(server, 'ada:x'), purgeAfter, receipts }
  }
  const likes = (name, count) =>
    Array.from({ length: count }, (_, i) => ({ key: `${name}${i}`, writes: [like('n')] }))

  test("a deleted record's values go to nobody, and a newcomer is not sent its id", async () => {
    const { server, ada } = await start()
    await ada.push(...['kept', 'gone'].map((id) => create(id, { title: id, groups: ['x'] })))
    const bob = wire(server, 'bob:x', { liveOnly: true })
    const before = await bob.pull()
    await ada.push({ ...remove('gone', at(5)), edits: { body: { value: SECRET } } })

    const tombstone = { model: 'notes', id: 'gone', existence: at(5), deleted: true }
    expect((await bob.pull(before.cursor)).records).toEqual([tombstone])
    expect(await bob.read('gone')).toEqual(tombstone)
    expect((await bob.push(update('gone', { title: 'late' }))).records).toEqual([tombstone])
    expect((await bob.pull()).ids).toEqual(['kept'])
    const alone = await wire(server, 'cy', { liveOnly: true }).pull()
    expect((await wire(server, 'cy:x', { liveOnly: true }).pull(alone.cursor)).ids).toEqual([
      'kept',
    ])
  })

  test('a purge leaves none of its values in a table or a file', async () => {
    const { server, ada, purgeAfter, receipts } = await start()
    await ada.push(create('n', { title: SECRET }, at(5)))
    expect((await ada.push(update('n', { title: `${SECRET} too` }))).losses).toHaveLength(1)
    expect((await ada.push(update('n', { done: SECRET }))).reason).toContain(SECRET)
    await ada.push(remove('n', at(9)))
    expect(await purgeAfter(91)).toBe(1)
    expect(JSON.stringify(await receipts())).not.toContain(SECRET)
    const files = server.database.startsWith('postgres')
      ? []
      : [server.database, `${server.database}-wal`]
    for (const file of files) expect(readFileSync(file).includes(SECRET)).toBe(false)
  })

  test('a device that is long away takes one row, and counts once whatever had arrived', async () => {
    const { ada, purgeAfter, receipts } = await start()
    await ada.pushGroups([
      { key: 'c', writes: [create('n', { title: 'n' })] },
      ...likes('settled', 50),
    ])
    await purgeAfter(2)
    await ada.pushGroups(likes('in-doubt', 20))
    for (const _ of ['packs', 'leaves it be']) await purgeAfter(400)
    expect((await receipts()).map(({ outcome }) => outcome.length)).toEqual([20 * 8])

    await ada.pushGroups(likes('in-doubt', 5))
    await purgeAfter(400)
    // The answer to the repeat is lost too, and the device goes away again.
    for (const _ of [1, 2]) {
      const { outcomes } = await ada.pushGroups(likes('in-doubt', 25))
      expect(outcomes.map(({ records }) => records[0].values.likes)).toEqual(Array(25).fill(75))
      await purgeAfter(400)
    }
    expect(await receipts()).toHaveLength(1)
  })

  test('a loss that a device has not heard of is still told after a purge', async () => {
    const { ada, purgeAfter } = await start()
    await ada.push(create('n', { title: 'newer' }, at(9)))
    const groups = [{ key: 'k', writes: [update('n', { title: 'older' })] }, ...likes('like', 3)]
    await ada.pushGroups(groups)
    await purgeAfter(400)
    expect((await ada.pushGroups(groups)).outcomes[0].losses).toMatchObject([{ value: 'older' }])
  })
})
