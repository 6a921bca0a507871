import { defineSchema, derived, field, memoryStorage, migration, model } from 'fieldwise'
import { describe, expect, test } from 'vitest'
import { open, pendingOf } from './devices.ts'
import { STORAGES } from './storages.ts'

const numbered = (count, make) =>
  Array.from({ length: count }, (_, i) => ({ id: `${i}`.padStart(5, '0'), ...make(i) }))

/** Counts the records that a storage gives out, and its commits. */
function metered(storage) {
  const meter = { read: 0, commits: 0 }
  const open = async (tables) => {
    const connection = await storage.open(tables)
    const reading =
      (method) =>
      async (...args) => {
        const records = await connection[method](...args)
        meter.read += records.length
        return records
      }
    const commit = (changes) => {
      meter.commits++
      return connection.commit(changes)
    }
    return { ...connection, get: reading('get'), scan: reading('scan'), commit }
  }
  return { meter, storage: { ...storage, open } }
}

describe('a derived field whose function keeps its text', () => {
  const shop = ({ withTax = (net) => net * 2, join = (names) => names.join() }, options = {}) =>
    defineSchema(
      {
        shelves: model({
          products: field.many('products'),
          label: derived.across('products.name', (names) => join(names)),
          worth: derived.sum('products.gross'),
        }),
        products: model({
          shelf: field.ref('shelves'),
          name: field.string(),
          net: field.integer(),
          gross: derived.from(['net'], ({ net }) => withTax(net)),
          byGross: field.index('gross'),
        }),
      },
      options,
    )

  async function stocked(storage, count = 3) {
    const db = open(shop({}), { storage })
    await db.shelves.insert({ id: 'a' })
    await db.products.insertMany(numbered(count, (i) => ({ shelf: 'a', name: `p${i}`, net: i })))
    await db.close()
    return storage
  }

  test.each(STORAGES)('follows its helper, with what is built on it, on %s', async (_, make) => {
    const db = open(shop({ withTax: (net) => net * 3 }), { storage: await stocked(make(), 100) })
    expect(await db.products.find({ where: { gross: 150 } })).toMatchObject([{ net: 50 }])
    expect((await db.shelves.get('a')).worth).toBe(3 * 4950)
    expect(await pendingOf(db)).toBe(101)
  })

  test('follows a helper that is called across a relation', async () => {
    const storage = await stocked(memoryStorage())
    const db = open(shop({ join: (names) => names.join(' & ') }), { storage })
    expect((await db.shelves.get('a')).label).toBe('p0 & p1 & p2')
  })

  test('follows a change to one record in many, given an empty migration', async () => {
    const storage = await stocked(memoryStorage(), 200)
    const withTax = (net) => (net === 100 ? 0 : net * 2)
    const db = open(shop({ withTax }, { migrations: [migration(1, {})] }), { storage })
    expect((await db.products.get('00100')).gross).toBe(0)
  })

  test('costs an open a bounded read and no commit while nothing has changed', async () => {
    const { meter, storage } = metered(await stocked(memoryStorage(), 6000))
    await open(shop({}), { storage }).shelves.count()
    expect(meter.commits).toBe(0)
    expect(meter.read).toBeLessThan(2200)
  })
})

describe('an index on a custom type', () => {
  const padded = (text) => text.replace(/\d+/g, (digits) => digits.padStart(6, '0'))
  const builds = (sortKey, options = {}) => {
    const version = field.custom({ type: 'version', shape: 'string', parse: String, sortKey })
    const members = { os: field.string().default('linux'), version: version.indexed() }
    return defineSchema(
      { builds: model({ ...members, byOs: field.index('os', 'version') }) },
      options,
    )
  }
  const calling = (helper, options) => builds((text) => helper(text), options)
  const versions = async (db, query) => (await db.builds.find(query)).map((build) => build.version)

  async function built(
    storage,
    schema,
    rows = ['1.10', '1.2', '1.9'].map((version) => ({ version })),
  ) {
    const db = open(schema, { storage })
    await db.builds.insertMany(rows)
    return db
  }

  describe.each([
    ['its sort key changes', builds((text) => text), builds(padded)],
    ['a helper of its sort key changes', calling(String), calling(padded)],
  ])('when %s', (_, before, after) => {
    test.each(STORAGES)('is rebuilt, and the older tab stops, on %s', async (_, make) => {
      const storage = make()
      const old = await built(storage, before)
      const db = open(after, { storage })
      await db.builds.insert({ version: '1.5' })
      const lowest = { orderBy: { version: 'asc' }, limit: 2 }
      expect(await versions(db, lowest)).toEqual(['1.2', '1.5'])
      expect(await versions(db, { ...lowest, where: { os: 'linux' } })).toEqual(['1.2', '1.5'])
      expect(await versions(db, { where: { version: '1.9' } })).toEqual(['1.9'])
      await expect(old.builds.insert({ version: '2' })).rejects.toMatchObject({ code: 'outdated' })
    })
  })

  const oneOdd = numbered(300, (i) => ({ version: i === 150 ? '250-RC' : `${100 + i}` }))
  const lowerCase = (text) => text.toLowerCase()

  test.each([
    ['its text', builds(lowerCase)],
    ['an empty migration', calling(lowerCase, { migrations: [migration(1, {})] })],
  ])('is rebuilt for one key in many, when %s tells of the change', async (_, after) => {
    const storage = memoryStorage()
    await built(storage, calling(String), oneOdd)
    expect(await versions(open(after, { storage }), { where: { version: '250-RC' } })).toEqual([
      '250-RC',
    ])
  })

  test('is kept, and stops no tab, when another build only spells the sort key otherwise', async () => {
    const storage = memoryStorage()
    const first = await built(storage, builds(padded))
    await open(calling(padded), { storage }).builds.insert({ version: '1.5' })
    await first.builds.insert({ version: '1.1' })
    expect(await versions(first, { orderBy: { version: 'asc' }, limit: 3 })).toEqual([
      '1.1',
      '1.2',
      '1.5',
    ])
  })

  test('costs an open a bounded read and no commit while nothing has changed', async () => {
    const { meter, storage } = metered(memoryStorage())
    await built(storage, builds(padded), oneOdd)
    Object.assign(meter, { read: 0, commits: 0 })
    await open(builds(padded), { storage }).builds.count()
    expect(meter).toEqual({ read: 128, commits: 0 })
  })

  test.each(STORAGES)(
    'takes over from a plain field through a migration, on %s',
    async (_, make) => {
      const storage = make()
      await built(storage, defineSchema({ builds: model({ version: field.string().indexed() }) }))
      const parts = field.custom({
        type: 'parts',
        parse: ({ major, minor }) => ({ major, minor }),
        sortKey: ({ major, minor }) => padded(`${major.toFixed()}.${minor}`),
      })
      const value = ({ version }) => {
        const [major, minor] = version.split('.').map(Number)
        return { major, minor }
      }
      const migrations = [
        migration(1, { builds: { transform: { version: { from: ['version'], value } } } }),
      ]
      const db = open(
        defineSchema({ builds: model({ version: parts.indexed() }) }, { migrations }),
        { storage },
      )
      const sorted = await versions(db, { orderBy: { version: 'asc' }, limit: 3 })
      expect(sorted.map(({ minor }) => minor)).toEqual([2, 9, 10])
    },
  )
})
