import { describe, expect, test } from 'vitest'
import { bothDatabases, query, startServer } from './servers.ts'
import { at, create, like, remove, restore, update, wire } from './wire.ts'

const DAY = 86_400_000

describe.each(bothDatabases())('on $name', ({ create: createDatabase }) => {
  const start = async (options = {}) =>
    startServer({ database: await createDatabase(), ...options })

  describe('a push', () => {
    test('is merged field by field, and reports the values that gave way', async () => {
      const ada = wire(await start())
      await ada.push(create('n', { title: 'first', body: 'first' }))
      const edit = (field, value, stamp) => ({
        ...update('n', {}, stamp),
        edits: { [field]: { value, base: 'first', baseStamp: at(1) } },
      })
      expect((await ada.push(edit('title', 'at 5', at(5)))).losses).toBeUndefined()
      expect((await ada.push(edit('body', 'at 2', at(2)))).losses).toBeUndefined()
      expect((await ada.push(edit('title', 'at 3', at(3)))).losses).toEqual([
        { model: 'notes', id: 'n', field: 'title', loser: 'edit', value: 'at 3', stamp: at(3) },
      ])
      const last = await ada.push(edit('title', 'at 9', at(9)))
      expect(last.losses).toMatchObject([{ loser: 'stored', value: 'at 5', stamp: at(5) }])
      expect(last.records[0].values).toMatchObject({ title: 'at 9', body: 'at 2' })
    })

    test('from a slow clock beats the value that it replaced, under a rising stamp', async () => {
      const ada = wire(await start())
      await ada.push(create('n', { title: 'old' }, at(50)))
      const edits = { title: { value: 'new', base: 'old', baseStamp: at(50) } }
      const [record] = (await ada.push({ ...update('n', {}, at(1)), edits })).records
      expect(record.values.title).toBe('new')
      expect(record.stamps.title > at(50)).toBe(true)
    })

    test('with a stamp in 2099 counts as made now, and freezes nothing', async () => {
      let now = Date.UTC(2020, 0, 1, 0, 0, 10)
      const ada = wire(await start({ now: () => now }))
      const future = '2099-01-01T00:00:00.000Z-0000-a'
      await ada.push(create('n', { title: 'future' }, future), remove('n', future))
      now += 10_000
      const { records } = await ada.push(
        restore('n', at(20)),
        update('n', { title: 'now' }, at(20)),
      )
      expect(records[0].deleted).toBeUndefined()
      expect(records[0].values.title).toBe('now')
      expect(JSON.stringify(records)).not.toContain('2099')
    })

    test('applies once, however often and however concurrently it is sent', async () => {
      const ada = wire(await start())
      await ada.push(create('n', { title: 'n' }))
      const groups = [{ key: 'once', writes: [like('n'), create('m', { title: 'm', likes: 3 })] }]
      const replies = await Promise.all([1, 2, 3, 4].map(() => ada.pushGroups(groups)))
      for (const { outcomes } of replies) {
        expect(outcomes[0].records.map((record) => record.values.likes)).toEqual([1, 3])
      }
      await ada.push(like('n'))
      const { outcomes } = await ada.pushGroups([...groups, ...groups])
      expect(outcomes.map((outcome) => outcome.records[0].values.likes)).toEqual([2, 2])
    })

    test('that is repeated reports its losses again', async () => {
      const ada = wire(await start())
      await ada.push(create('n', { title: 'newer' }, at(9)))
      const groups = [{ key: 'k', writes: [update('n', { title: 'older' })] }]
      const first = await ada.pushGroups(groups)
      expect(first.outcomes[0].losses).toHaveLength(1)
      expect(await ada.pushGroups(groups)).toEqual(first)
    })

    test('counts every concurrent increment, in whatever order records are named', async () => {
      const ada = wire(await start())
      await ada.push(create('a', { title: 'a' }), create('b', { title: 'b' }))
      const orders = Array.from({ length: 30 }, (_, i) => (i % 2 ? ['a', 'b'] : ['b', 'a']))
      await Promise.all(orders.map((ids) => ada.push(...ids.map(like))))
      expect((await ada.pull()).records.map((record) => record.values.likes)).toEqual([30, 30])
    })

    test('stores a transaction whole or not at all, and a bad one blocks no other', async () => {
      const ada = wire(await start())
      const { outcomes } = await ada.pushGroups([
        { key: '1', writes: [create('a', { title: 'a' })] },
        { key: '2', writes: [like('a'), create('b', { title: 'b' }), create('c', { title: 7 })] },
        { key: '3', writes: [like('a'), { type: 'explode' }] },
        { key: '4', writes: [create('d', { title: 'd' })] },
      ])
      expect(outcomes.map(({ status }) => status)).toEqual([
        'stored',
        'rejected',
        'rejected',
        'stored',
      ])
      expect(outcomes[1]).toMatchObject({
        fields: ['title'],
        reason: expect.stringMatching(/notes\/c: "title" is 7/),
      })
      const { ids, records } = await ada.pull()
      expect(ids).toEqual(['a', 'd'])
      expect(records[0].values.likes).toBe(0)
    })

    test('lets no write overtake one to the same record whose hook failed', async () => {
      const ada = wire(
        await start({ hooks: { notes: ({ record }) => void JSON.parse(record.title) } }),
      )
      const writes = [create('a', { title: 'not JSON' }), like('a'), create('b', { title: '1' })]
      const { outcomes } = await ada.pushGroups(
        writes.map((write, i) => ({ key: `${i}`, writes: [write] })),
      )
      expect(outcomes.map(({ status }) => status)).toEqual(['failed', 'failed', 'stored'])
    })

    test("that breaks the operator's own constraint is rejected alone", async () => {
      const server = await start()
      await query(server.database, 'create unique index titles on notes (title)')
      const titles = ['a', 'b', 'a', 'c', 'd']
      const groups = titles.map((title, i) => ({
        key: `${i}`,
        writes: [create(`${i}`, { title })],
      }))
      const { outcomes } = await wire(server).pushGroups(groups)
      expect(outcomes.map(({ status }) => status === 'stored')).toEqual([
        true,
        true,
        false,
        true,
        true,
      ])
      expect((await wire(server).pull()).ids).toEqual(['0', '1', '3', '4'])
    })

    test('keeps a deletion apart from the fields: only a later restore undoes it', async () => {
      const ada = wire(await start())
      await ada.push(create('n', { title: 'first' }))
      await ada.push({ ...remove('n', at(5)), edits: { body: { value: 'last words' } } })
      expect((await ada.push(update('n', { title: 'later' }, at(9)))).records[0].deleted).toBe(true)
      expect((await ada.push(restore('n', at(4)))).records[0].deleted).toBe(true)
      await ada.push(restore('n', at(7)))
      const [record] = (await ada.push(remove('n', at(6)))).records
      expect(record).toMatchObject({
        existence: at(7),
        values: { title: 'later', body: 'last words' },
      })
      expect(record.deleted).toBeUndefined()
    })

    test('merges two creates of one composite key, and checks the id against the key', async () => {
      const ada = wire(await start())
      const setting = (values, stamp, id = 'theme') =>
        create(id, { name: 'theme', ...values }, stamp, 'settings')
      await Promise.all([
        ada.push(setting({ value: 'dark', uses: 1 }, at(2, 'a'))),
        ada.push(setting({ value: 'light', uses: 2 }, at(1, 'b'))),
      ])
      expect((await ada.read('theme', 'settings')).values).toMatchObject({ value: 'dark', uses: 3 })
      expect((await ada.push(setting({}, at(3), 'other'))).status).toBe('rejected')
      expect((await ada.push(update('theme', { name: 'x' }, at(4), 'settings'))).status).toBe(
        'rejected',
      )

      await ada.push(remove('theme', at(5), 'settings'))
      const again = await ada.push(setting({}, at(6)))
      expect(again.records[0].deleted).toBeUndefined()
      expect(again.losses ?? []).toEqual([])
    })

    test('gives back any text and number exactly, and shows them in plain SQL', async () => {
      const server = await start()
      const ada = wire(server)
      const odd = {
        title: 'nul \0, half a pair \ud83d',
        body: `'); drop table notes; -- "\\u0000" 😀`,
        likes: Number.MAX_SAFE_INTEGER,
        rating: 0.1 + 0.2,
        done: true,
        extra: JSON.parse('{"z":"\\u0000","__proto__":[1e300,null],"a":5e-324}'),
        groups: [],
      }
      const id = `a/b?c'"\\{,}😀`
      await ada.push(create(id, odd), create('007', { title: '1e3', rating: 5e-324, extra: '1' }))
      expect(JSON.stringify((await ada.read(id)).values)).toBe(JSON.stringify(odd))
      expect((await ada.read('007')).values).toMatchObject({
        title: '1e3',
        rating: 5e-324,
        extra: '1',
      })
      expect(
        await query(server.database, 'select body, rating, _owner from notes where done'),
      ).toEqual([{ body: odd.body, rating: odd.rating, _owner: 'ada' }])
    })
  })

  describe('a pull', () => {
    const many = (count, values = {}) =>
      Array.from({ length: count }, (_, i) => create(`n${i}`, { title: `${i}`, ...values }))

    test('pages through one commit, sends each record once, and then falls silent', async () => {
      const ada = wire(await start({ limits: { pageRecords: 7 } }), 'ada:x,y')
      await ada.push(...many(20, { groups: ['x', 'y'] }))
      const { pages, ids, cursor } = await ada.pull()
      expect(ids).toEqual(many(20).map(({ id }) => id))
      expect(pages[0]).toMatchObject({ startsListing: true, total: 20 })
      expect(pages.filter((page) => page.endsListing)).toEqual([pages.at(-1)])
      expect(await ada.page(cursor)).toEqual({ records: [], cursor, more: false })
    })

    test('ends a page early when its records are large', async () => {
      const ada = wire(await start())
      await ada.push(...many(6, { body: 'x'.repeat(1_000_000) }))
      expect((await ada.pull()).pages.map((page) => page.records.length)).toEqual([5, 1])
    })

    test('sends only the changed fields when the device holds the rest', async () => {
      const ada = wire(await start({ limits: { pageRecords: 2 } }), 'ada', { partial: true })
      await ada.push(...many(4))
      const { cursor } = await ada.pull()
      const reply = await ada.push(update('n0', { title: 'first of two' }))
      expect(reply.records).toEqual([
        {
          model: 'notes',
          id: 'n0',
          values: { title: 'first of two' },
          stamp: at(2),
          partial: true,
        },
      ])
      await ada.push(like('n1'), like('n2'), like('n3'))
      await ada.push(like('n0'))
      const { records } = await ada.pull(cursor)
      expect(records.slice(0, 3).map(({ values }) => values)).toEqual(Array(3).fill({ likes: 1 }))
      expect(records[3].values).toMatchObject({ title: 'first of two', likes: 1 })
      expect(records[3].partial).toBeUndefined()
    })

    test('skips nothing while writers commit around it', async () => {
      const server = await start({ limits: { pageRecords: 3, requestsPerSecond: Infinity } })
      const ada = wire(server)
      let isWriting = true
      const writing = Promise.all(many(60).map((write) => ada.push(write))).then(() => {
        isWriting = false
      })
      const seen = new Set()
      let cursor: string | undefined
      for (let isLast = false; !isLast; ) {
        isLast = !isWriting
        const pulled = await ada.pull(cursor)
        for (const id of pulled.ids) seen.add(id)
        cursor = pulled.cursor
      }
      await writing
      expect(seen.size).toBe(60)
    })

    test("starts a listing for a cursor that is unreadable or another database's", async () => {
      const [ours, theirs] = [wire(await start()), wire(await startServer())]
      await ours.push(create('ours', { title: 'ours' }))
      await theirs.push(create('theirs', { title: 'theirs' }))
      for (const cursor of ['', 'nonsense', (await theirs.pull()).cursor]) {
        expect(await ours.pull(cursor)).toMatchObject({ isListing: true, ids: ['ours'] })
      }
    })
  })

  describe('a purge', () => {
    test('removes old tombstones, and sends only devices that missed them into a listing', async () => {
      let now = Date.UTC(2020, 0, 2)
      const server = await start({ now: () => now, limits: { pageRecords: 1 } })
      const ada = wire(server)
      await ada.push(...['kept', 'also', 'old', 'recent'].map((id) => create(id, { title: id })))
      const behind = await ada.pull()
      await ada.push(remove('old'))
      const current = await ada.pull(behind.cursor)
      now += 40 * DAY
      await ada.push(remove('recent'))

      expect(await server.purge({ olderThanDays: 30 })).toBe(1)
      expect(await ada.pull(current.cursor)).toMatchObject({ isListing: false, ids: ['recent'] })
      expect(await ada.pull(behind.cursor)).toMatchObject({
        isListing: true,
        ids: ['kept', 'also', 'recent'],
      })
      expect((await ada.push(like('old'))).records).toEqual([
        { model: 'notes', id: 'old', deleted: true },
      ])
      const whole = { values: { id: 'old', title: 'back' }, stamp: at(1) }
      expect((await ada.push({ ...restore('old'), whole })).records[0].values.title).toBe('back')
    })

    test("keeps a device's last receipts, so a write in doubt applies once after any time", async () => {
      let now = Date.UTC(2020, 0, 2)
      const server = await start({ now: () => now })
      const ada = wire(server)
      await ada.push(create('n', { title: 'n' }))
      now += 2 * DAY
      const groups = [{ key: 'in-doubt', writes: [like('n')] }]
      await ada.pushGroups(groups)
      now += 400 * DAY
      await server.purge({ olderThanDays: 30 })
      expect(await query(server.database, 'select key from fieldwise_receipts')).toEqual([
        { key: 'in-doubt' },
      ])
      expect((await ada.pushGroups(groups)).outcomes[0].records[0].values.likes).toBe(1)
    })
  })

  describe('access', () => {
    const SECRET = 'the secret plan'

    test('no write reaches a hidden record, and no reply shows it', async () => {
      const server = await start()
      const [ada, eve] = [wire(server, 'ada:sales'), wire(server, 'eve:support')]
      const groups = [{ key: 'k', writes: [create('n', { title: SECRET, groups: ['sales'] })] }]
      await ada.pushGroups(groups)
      await ada.push(create('gone', { title: SECRET }), remove('gone'))
      const before = await ada.pull()

      const replies = [await eve.read('n'), await eve.pull(), await eve.pull(before.cursor)]
      for (const id of ['n', 'gone']) {
        const whole = { values: { title: 'mine' }, stamp: at(9) }
        for (const write of [
          create(id, { title: 'mine' }, at(9)),
          update(id, { title: 'mine' }, at(0)),
          update(id, { groups: ['support'] }, at(9)),
          remove(id, at(9)),
          { ...restore(id, at(9)), whole },
        ]) {
          replies.push(await eve.push(write))
          expect(replies.at(-1)).toMatchObject({
            status: 'rejected',
            reason: expect.stringMatching(/not shared with you/),
          })
        }
      }
      // Ada's batch again, under her replica's id and her key.
      expect((await eve.pushGroups(groups)).outcomes[0].status).toBe('rejected')
      // A key of Eve's own that is known as stored, with other writes under it.
      await eve.pushGroups([{ key: 'own', writes: [create('own', { title: 'own' })] }])
      replies.push(await eve.pushGroups([{ key: 'own', writes: [like('n'), like('gone')] }]))

      expect(replies[0]).toEqual({ model: 'notes', id: 'n', outside: true })
      expect(JSON.stringify(replies)).not.toContain(SECRET)
      expect((await ada.pull()).records).toEqual(before.records)
    })

    test("another user's key does not use up ours", async () => {
      const server = await start()
      const group = (id) => [{ key: 'k', writes: [create(id, { title: id })] }]
      await wire(server, 'eve').pushGroups(group('hers'))
      await wire(server, 'ada').pushGroups(group('ours'))
      expect((await wire(server, 'ada').pull()).ids).toEqual(['ours'])
    })

    test('a repeated push shows nothing of a record that has been unshared since', async () => {
      const server = await start()
      const [ada, bob] = [wire(server, 'ada:sales'), wire(server, 'bob:sales')]
      await ada.push(create('n', { title: SECRET, groups: ['sales'] }))
      const groups = [{ key: 'k', writes: [update('n', { title: 'his' })] }]
      expect((await bob.pushGroups(groups)).outcomes[0].losses[0].value).toBe(SECRET)
      const { cursor } = await bob.pull()
      await server.db.notes.update('n', { groups: [], title: SECRET })

      const outside = [{ model: 'notes', id: 'n', outside: true }]
      expect((await bob.pushGroups(groups)).outcomes).toEqual([
        { status: 'stored', records: outside, losses: [] },
      ])
      expect((await bob.pull(cursor)).records).toEqual(outside)
      expect((await wire(server, 'newcomer:sales').pull()).records).toEqual([])
    })

    test("joining a group brings only that group's records, and leaving starts a listing", async () => {
      const server = await start({ limits: { pageRecords: 1 } })
      await wire(server, 'ada:x').push(
        ...['x1', 'x2'].map((id) => create(id, { title: id, groups: ['x'] })),
      )
      await wire(server, 'bob').push(create('own', { title: 'own' }))
      const alone = await wire(server, 'bob').pull()
      const joined = await wire(server, 'bob:x').pull(alone.cursor)
      expect(joined).toMatchObject({ isListing: false, ids: ['x1', 'x2'] })
      expect(await wire(server, 'bob').pull(joined.cursor)).toMatchObject({
        isListing: true,
        ids: ['own'],
      })
    })

    test('a push under groups that the last pull lacked starts a listing', async () => {
      const server = await start()
      const { cursor } = await wire(server, 'bob').pull()
      const markOf = async (login) => (await wire(server, login).pushGroups([])).mark
      const pullWith = async (mark) =>
        (await wire(server, 'bob').pull(cursor, { marks: [mark] })).isListing
      expect(await pullWith(await markOf('bob'))).toBe(false)
      expect(await pullWith(await markOf('bob:x'))).toBe(true)
      const marks = [await markOf('bob:x')]
      expect((await wire(server, 'bob:x').pull(cursor, { marks })).isListing).toBe(true)
    })

    test('sharing takes being in the group, unless canShare says otherwise', async () => {
      const write = create('n', { title: 'n', groups: ['board'] })
      const server = await start()
      expect(await wire(server, 'ada:sales').push(write)).toMatchObject({
        status: 'rejected',
        reason: 'notes/n: You may not share records with the group "board".',
      })
      await wire(server, 'bob:board,sales').push(
        create('m', { title: 'm', groups: ['board', 'sales'] }),
      )
      expect((await wire(server, 'ada:sales').push(like('m'))).status).toBe('stored')
      const open = await startServer({ canShare: (_, group) => group === 'board' })
      expect((await wire(open, 'ada:sales').push(write)).status).toBe('stored')
    })
  })
})
