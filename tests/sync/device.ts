import { firstValueFrom } from 'rxjs'
import { TODAY } from '../compatibility/releases.ts'
import { contents } from './contents.ts'

const devices = new WeakMap()

/** A database that syncs with one of the remotes in remotes.ts, over a line that can be cut. */
export function openDevice(remote, { release = TODAY, user = 'ann', ...options } = {}) {
  const device = { schema: options.schema ?? remote.schema, intercept: undefined, writes: 0 }
  async function fetch(url, init) {
    const { method = 'GET' } = init
    const { pathname } = new URL(url)
    const isWrite = pathname.startsWith('/sync') ? pathname.includes('push') : method !== 'GET'
    const request = new Request(url, init)
    const pass = () => remote.fetch(request)
    if (isWrite) device.writes++
    if (!device.intercept) return pass()
    return device.intercept(
      { method, path: pathname, isWrite, body: await request.clone().text() },
      pass,
    )
  }
  const db = release.createDatabase({
    schema: device.schema,
    storage: release.memoryStorage(),
    remote: remote.connect(release, fetch, user),
    now: remote.now,
    ...options,
  })
  devices.set(db, device)
  return db
}

/** One sync in which `intercept(request, pass)` answers every request. It may end offline. */
export async function syncThrough(db, intercept) {
  const device = devices.get(db)
  device.intercept = intercept
  try {
    await db.sync()
  } catch (error) {
    if (error.code !== 'offline') throw error
  } finally {
    device.intercept = undefined
  }
}

/** One sync in which every write loses its `request` or its `reply`, as `lost` says. */
export async function syncLosing(db, lost) {
  let losses = 0
  await syncThrough(db, async (request, pass) => {
    if (!request.isWrite) return pass()
    if (lost === 'reply') await (await pass()).arrayBuffer()
    losses++
    throw new TypeError('fetch failed')
  })
  if (losses === 0) throw new Error('The sync sent nothing that could be lost.')
}

/** Enough syncs, in turn, for each device to hear of all that the others had to send. */
export async function syncAll(...databases) {
  for (let round = 0; round < 3; round++) for (const db of databases) await db.sync()
}

export const contentsOf = (db) => contents(devices.get(db).schema, (model) => db[model].find())
export const writesOf = (db) => devices.get(db).writes
export const conflictsOf = (db) => firstValueFrom(db.conflicts$)
export const rejectionsOf = (db) => firstValueFrom(db.rejections$)
export const listedOf = async (db) => [...(await conflictsOf(db)), ...(await rejectionsOf(db))]

export async function pendingOf(db) {
  await db.transaction(() => {})
  return (await firstValueFrom(db.status$)).pending
}

export async function idOf(collection, name) {
  const [record] = await collection.find({ where: { name } })
  return record.id
}

export const add = (collection, id, field, amount) =>
  collection.update(id, (record) => ({ [field]: record[field] + amount }))
