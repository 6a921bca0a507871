import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { firstValueFrom } from 'rxjs'
import { conflictsOf, openDevice, pendingOf, rejectionsOf } from '../../sync/device.ts'
import { startRest, startServer } from '../../sync/remotes.ts'
import { dumpDatabase } from '../indexed-db-dump.ts'
import { clockFrom } from '../sample-app.ts'
import { refusesNo, schemaOf, seed } from './stories.ts'

export const FORMATS = ['idb', 'dexie', 'sqlite', 'export']

/**
 * Plays a story on a release. The sample holds what the device and its remote stored, as text, and
 * what the device showed its app at that moment.
 */
export async function makeSample(release, { kind, story }, format, scratch) {
  const [name, database] = [1, 2].map(() => join(scratch, randomUUID()))
  const options = {
    release,
    database,
    now: clockFrom('2026-01-01T00:00:00Z'),
    pageSize: story.pageSize,
  }
  const remote = await (kind === 'REST' ? startRest : startServer)(schemaOf(release), options)
  remote.refuses = refusesNo
  const storage = format === 'export' ? release.memoryStorage() : release[`${format}Storage`](name)
  const other = openDevice(remote, { release })
  let db = null
  async function reopen(databaseOptions = {}, lacks = story.lacks) {
    await db?.close()
    db = openDevice(remote, {
      release,
      storage,
      schema: schemaOf(release, lacks),
      ...databaseOptions,
    })
    return db
  }

  await reopen()
  const ids = await seed(story.startsEmpty ? other : db)
  const kept = await story.leave({ db, other, release, reopen, ...ids })
  const shown = await shownBy(release, db)
  const exported = format === 'export' && (await release.exportData(db))
  await Promise.all([db.close(), other.close()])
  await remote.close()
  return {
    shown,
    kept,
    device:
      exported || (format === 'sqlite' ? readFileSync(name, 'latin1') : await dumpDatabase(name)),
    remote: kind === 'REST' ? JSON.stringify(remote.stored()) : readFileSync(database, 'latin1'),
  }
}

/** All that the first release's API tells of a database. */
export async function shownBy({ keyOf, schemaOf, unsentOf }, db) {
  const unsent = (await firstValueFrom(unsentOf(db)))
    .map(({ model, id }) => `${model}/${id}`)
    .sort()
  const records = {}
  for (const model of schemaOf(db).models.keys()) {
    for (const record of await db[model].find()) {
      const { unsent, fields } = await db[model].inspect(record.id)
      records[`${model}/${record.id}`] = { record, key: keyOf(record), unsent, fields }
    }
  }
  const entries = (list, members) =>
    list.map((entry) =>
      Object.fromEntries(
        ['key', 'model', 'id', 'at', ...members].map((member) => [member, entry[member]]),
      ),
    )
  const shown = {
    records,
    unsent,
    pending: await pendingOf(db),
    conflicts: entries(await conflictsOf(db), [
      'cause',
      'winner',
      'field',
      'lost',
      'kept',
      'lostStamp',
      'keptStamp',
    ]),
    rejections: entries(await rejectionsOf(db), ['type', 'reason', 'values']),
  }
  return JSON.parse(JSON.stringify(shown))
}
