import type { StoredRecord } from '@fieldwise/client'
import { deepFreeze } from '@fieldwise/core'
import { expectEqual } from './expect.ts'
import { type Cases, idsIn, ODD_TEXTS, record, STAMP, write } from './trial.ts'

export const readCases: Cases = {
  async 'a new storage is empty, at revision 0, with no state'(trial) {
    const db = await trial.open()
    expectEqual(await db.revision(), 0, 'revision')
    expectEqual(await db.state(), undefined, 'state')
    expectEqual((await db.get('people', ['a']))[0], undefined, 'get')
    for (const index of [undefined, 'name', 'tags']) {
      expectEqual(await idsIn(db, { index }), [], `scan of ${index}`)
      expectEqual(await db.count('people', { index }), 0, `count of ${index}`)
    }
  },

  async 'get gives one result per id, in the order asked'(trial) {
    const db = await trial.open()
    const [a, b] = [record('a'), record('b')]
    await write(db, [a, b])
    expectEqual(await db.get('people', ['b', 'x', 'a', 'b']), [b, undefined, a, b], 'get')
    expectEqual(await db.get('people', []), [], 'get of no ids')
  },

  async 'every member of a record comes back'(trial) {
    const json = JSON.parse('{"__proto__":{"admin":true},"deep":[[{"a":null}],{},[]],"":0}')
    const numbers = [0, -1.5, 2 ** 53 - 1, 1e-320, 1.7e308]
    const records = deepFreeze<StoredRecord[]>([
      record('synced', { name: 'Ada', json, numbers, no: false, none: null, texts: ODD_TEXTS }),
      { ...record('stamped', { name: 'Bo' }), stamps: { name: `${STAMP}-0001-k3x9`, id: '' } },
      { id: 'forwarding', values: {}, stamp: '', movedTo: 'synced' },
      { id: 'other id', values: { id: 7 }, stamp: '' },
      { id: 'proto', values: json, stamp: STAMP, key: undefined },
      {
        ...record('everything', { name: 'Cy' }),
        key: 'first id',
        deletedAt: 0,
        existence: STAMP,
        authored: { name: 1 },
        outside: true,
        undeclared: json,
        memo: null,
        unsent: {
          base: { name: [null, ''] },
          next: [{ type: 'delete', stamp: STAMP, transaction: 't', follows: '' }],
          isGone: true,
        },
      },
      { ...record('from a later release'), ...{ later: [1], _name: 2 } },
    ])
    await write(await trial.open(), records)
    const db = await trial.reopen()
    const ids = records.map(({ id }) => id)
    expectEqual(await db.get('people', ids), records, 'get')
    const sorted = records.toSorted((a, b) => (a.id < b.id ? -1 : 1))
    expectEqual(await db.scan('people', { limit: 10 }), sorted, 'scan')
  },

  async 'a record of two megabytes and a long key come back whole'(trial) {
    const large = record('x'.repeat(1000), { name: 'n'.repeat(1000), text: 'é😀a'.repeat(300_000) })
    await write(await trial.open(), [record('a'), large, record('z')])
    const db = await trial.reopen()
    expectEqual(await db.scan('people', { index: 'name', limit: 5 }), [large], 'scan')
  },

  async 'a range includes from and excludes before, in either direction'(trial) {
    const db = await trial.open()
    await write(
      db,
      [...'dbeac'].map((id) => record(id)),
    )
    for (const [range, expected] of [
      [{}, 'abcde'],
      [{ from: 'b' }, 'bcde'],
      [{ before: 'd' }, 'abc'],
      [{ from: 'b', before: 'd' }, 'bc'],
      [{ from: 'aa', before: 'dd' }, 'bcd'],
      [{ from: '' }, 'abcde'],
      [{ before: '' }, ''],
      [{ from: 'c', before: 'c' }, ''],
      [{ from: 'd', before: 'b' }, ''],
      [{ from: 'f' }, ''],
    ] as const) {
      const what = JSON.stringify(range)
      expectEqual(await db.count('people', range), expected.length, `count of ${what}`)
      for (const limit of [0, 1, 2, 5, Number.MAX_SAFE_INTEGER, Number.POSITIVE_INFINITY]) {
        for (const reverse of [false, true]) {
          expectEqual(
            await idsIn(db, { ...range, limit, reverse }),
            (reverse ? [...expected].reverse() : [...expected]).slice(0, limit),
            `scan of ${what}, limit ${limit}, reverse ${reverse}`,
          )
        }
      }
    }
  },

  async 'ids are any text, and order by UTF-16 code unit'(trial) {
    await write(
      await trial.open(),
      ODD_TEXTS.map((id) => record(id)),
    )
    const db = await trial.reopen()
    const sorted = ODD_TEXTS.toSorted()
    expectEqual(await idsIn(db), sorted, 'scan')
    expectEqual(
      await db.get('people', ODD_TEXTS),
      ODD_TEXTS.map((id) => record(id)),
      'get',
    )
    for (const [position, id] of sorted.entries()) {
      expectEqual(
        await db.count('people', { before: id }),
        position,
        `ids before number ${position}`,
      )
      expectEqual(await idsIn(db, { from: id, limit: 1 }), [id], 'scan from an id')
    }
    await write(db, ODD_TEXTS)
    expectEqual(await idsIn(db), [], 'scan after removing them')
  },

  async 'index keys are any text, and order by UTF-16 code unit'(trial) {
    const records = ODD_TEXTS.map((name, i) => record(`r${i}`, { name, tags: [name] }))
    await write(await trial.open(), records)
    const db = await trial.reopen()
    const keys = records.map(({ id, values }) => `${values.name}\0${id}`).sort()
    const ids = keys.map((key) => key.slice(key.lastIndexOf('\0') + 1))
    for (const index of ['name', 'tags']) {
      expectEqual(await idsIn(db, { index }), ids, `scan of ${index}`)
      expectEqual(
        await idsIn(db, { index, reverse: true }),
        ids.toReversed(),
        `reverse of ${index}`,
      )
    }
    for (const [position, key] of keys.entries()) {
      expectEqual(await db.count('people', { index: 'name', before: key }), position, 'count')
    }
  },

  async 'an index follows updates and removals'(trial) {
    const db = await trial.open()
    const index = 'name'
    await write(db, [record('1', { name: 'c' }), record('2', { name: 'a' }), record('3')])
    expectEqual(await idsIn(db, { index }), ['2', '1'], 'at first')
    await write(db, [record('2', { name: 'd' }), record('3', { name: 'b' })])
    expectEqual(await idsIn(db, { index }), ['3', '1', '2'], 'after a key changed and one came')
    const kept = record('2', { name: 'd', age: 3 })
    await write(db, [record('1'), kept, '3'])
    expectEqual(await db.scan('people', { index, limit: 9 }), [kept], 'after two keys went')
    expectEqual(await db.count('people', { index }), 1, 'count')
  },

  async 'a record with several keys is scanned and counted once per key'(trial) {
    const db = await trial.open()
    const index = 'tags'
    await write(db, [record('1', { tags: ['c', 'a'] }), record('2', { tags: ['b'] })])
    expectEqual(await idsIn(db, { index }), ['1', '2', '1'], 'scan')
    expectEqual(await idsIn(db, { index, limit: 2, reverse: true }), ['1', '2'], 'limited scan')
    expectEqual(await db.count('people', { index }), 3, 'count')
    await write(db, [record('1', { tags: ['c', 'd'] }), record('2', { tags: [] })])
    expectEqual(await idsIn(db, { index, from: 'a', before: 'd' }), ['1'], 'scan after a change')
    expectEqual(await db.count('people', { index }), 2, 'count after a change')
  },

  async 'tables keep their records apart'(trial) {
    const db = await trial.open()
    await write(db, [record('1', { name: 'Ada' })])
    await write(db, [record('1', { text: 'note' }), record('2')], '$notes')
    await write(db, ['1'], '$notes')
    expectEqual(await db.scan('people', { limit: 9 }), [record('1', { name: 'Ada' })], 'people')
    expectEqual(await idsIn(db, {}, '$notes'), ['2'], '$notes')
  },
}
