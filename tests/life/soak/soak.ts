import assert from 'node:assert/strict'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createDatabase, exportData, keepActivity, memoryStorage } from 'fieldwise'
import { sqliteStorage } from 'fieldwise/sqlite'
import { firstValueFrom } from 'rxjs'
import { createRandom } from '../../../packages/testing/src/simulator/random.ts'
import { REMOTES, sqliteBytes } from './remotes.ts'

const HOUR = 3_600_000
const [EARLY_DAY, LAST_DAY] = [120, 365]
const [LEAVES_ON, RETURNS_ON] = [20, 300]
/** Each day this share of the records is replaced, and twice as many are edited. */
const CHURN = 0.01

export const MOST_GROWTH = 1.25

export interface SoakOptions {
  readonly records: number
  readonly seed: number
  /** Does the work of this many days at once. It must divide 5. */
  readonly daysPerStep: number
}

/**
 * A year of two devices that work in turn, a visitor each month who edits once and never returns,
 * and a device that is away for nine months. Gives each size in bytes, on day 120 and on day 365.
 */
export async function soak(name: keyof typeof REMOTES, options: SoakOptions) {
  const folder = mkdtempSync(join(tmpdir(), 'fieldwise-soak-'))
  const clock = { time: Date.UTC(2026, 0, 1) }
  const backend = await REMOTES[name]({ now: () => clock.time, folder })
  const opened = []
  try {
    return await playYear(backend, options, { folder, clock, opened })
  } finally {
    await Promise.all(opened.map((db) => db.close()))
    await backend.stop()
    rmSync(folder, { recursive: true, force: true })
  }
}

async function playYear(backend, { records, seed, daysPerStep }, { folder, clock, opened }) {
  const random = createRandom(seed)
  const newNote = () => ({ title: random.uuid(), body: random.uuid().repeat(5) })
  const start = clock.time
  let counted = 0

  function open(options = {}, onBytes?) {
    const common = { schema: backend.schema, now: () => clock.time, storage: memoryStorage() }
    opened.push(createDatabase({ ...common, remote: backend.remote(onBytes), ...options }))
    return opened.at(-1)
  }

  async function sync(db) {
    clock.time += HOUR
    const { conflicts, rejected, failed } = await db.sync()
    assert.deepEqual({ conflicts, rejected, failed }, { conflicts: 0, rejected: 0, failed: 0 })
  }

  const count = (db) =>
    db.transaction((tx) => tx.totals.update('all', (total) => ({ count: total.count + 1 })))

  async function work(db) {
    const ids = (await db.notes.find()).map(({ id }) => id)
    const take = () => ids.splice(random.below(ids.length), 1)[0]
    for (let i = 0; i < Math.ceil(records * CHURN * daysPerStep); i++) {
      await db.notes.delete(take())
      await db.notes.insert(newNote())
      await db.notes.update(take(), { title: random.uuid() })
      await db.notes.update(take(), { body: newNote().body })
    }
    await count(db)
  }

  const path = join(folder, 'device.db')
  const laptop = open({ storage: sqliteStorage(path, { durability: 'relaxed' }) })
  const phone = open({ activity: keepActivity() })
  const traveller = open()
  const alone = open({ remote: undefined })
  for (const db of [laptop, alone]) {
    await db.notes.insertMany(Array.from({ length: records }, newNote))
    await db.totals.insert({ id: 'all', count: 0 })
  }
  await sync(laptop)

  async function measure() {
    let received = 0
    const newcomer = open({}, (bytes) => {
      received += bytes
    })
    for (const db of [laptop, phone, newcomer]) await sync(db)
    for (const db of [laptop, phone]) {
      assert.deepEqual(await db.notes.find(), await newcomer.notes.find())
    }
    assert.equal((await newcomer.totals.get('all')).count, counted)
    return {
      'first sync': received,
      'device, SQLite file': sqliteBytes(path),
      'device, export': (await exportData(phone)).length,
      'device with no remote, export': (await exportData(alone)).length,
      ...(backend.storedBytes && { server: await backend.storedBytes() }),
    }
  }

  const sizes = []
  for (let day = daysPerStep; day <= LAST_DAY; day += daysPerStep) {
    clock.time = start + day * 24 * HOUR
    const worker = day % 2 ? laptop : phone
    await sync(worker)
    await work(worker)
    await sync(worker)
    counted++
    await work(alone)
    for (let i = 1; i < daysPerStep; i++) await count(alone)

    if (day % 30 === 0) {
      const visitor = open()
      await sync(visitor)
      await count(visitor)
      await sync(visitor)
      await visitor.close()
      counted++
    }
    if (day === LEAVES_ON) {
      await sync(traveller)
      await traveller.notes.insert({ title: 'From the road', body: '' })
      if (backend.hasCounters) await count(traveller)
    }
    if (day === RETURNS_ON) {
      await sync(traveller)
      if (backend.hasCounters) counted++
      await sync(laptop)
      assert.equal(await laptop.notes.count({ where: { title: 'From the road' } }), 1)
      assert.deepEqual(await traveller.notes.find(), await laptop.notes.find())
      assert.equal((await firstValueFrom(traveller.status$)).pending, 0)
    }
    await backend.tidy?.()
    if (day === EARLY_DAY || day === LAST_DAY) sizes.push(await measure())
  }
  assert.equal(await laptop.notes.count(), records + 1)
  const [early, late] = sizes
  return Object.keys(early).map((size) => ({
    size,
    day120: early[size],
    day365: late[size],
    growth: late[size] / early[size],
  }))
}
