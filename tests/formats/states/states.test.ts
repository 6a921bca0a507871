import { randomUUID } from 'node:crypto'
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, describe, expect, test } from 'vitest'
import { TODAY } from '../../compatibility/releases.ts'
import { conflictsOf, rejectionsOf } from '../../sync/device.ts'
import { stage } from '../../sync/stage.ts'
import { restoreDatabase } from '../indexed-db-dump.ts'
import { FORMATS, makeSample, shownBy } from './sample.ts'
import { readStates } from './sample-file.ts'
import { PLAYS, refusesNo, schemaOf } from './stories.ts'

const checkedIn = fileURLToPath(new URL('../samples', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'fieldwise-states-'))
afterAll(() => rmSync(scratch, { recursive: true, force: true }))

function fileOf(bytes) {
  const path = join(scratch, randomUUID())
  writeFileSync(path, bytes, 'latin1')
  return path
}

async function storageOf(format, stored) {
  if (format === 'export') return TODAY.memoryStorage()
  if (format === 'sqlite') return TODAY.sqliteStorage(fileOf(stored))
  const name = randomUUID()
  await restoreDatabase(name, stored)
  return TODAY[`${format}Storage`](name)
}

/** A write in doubt may show its stamp as REST was sent it, without the counter and the replica. */
const withPlainTimes = (shown) =>
  JSON.parse(
    JSON.stringify(shown, (name, value) =>
      name === 'stamp' && value ? value.slice(0, 24) : value,
    ),
  )

async function open({ kind, story }, format, sample) {
  const stored =
    kind === 'REST' ? { stored: JSON.parse(sample.remote) } : { database: fileOf(sample.remote) }
  const staged = await stage(kind, schemaOf(TODAY), { ...stored, pageSize: story.pageSize })
  if (story.isStillStrict) staged.remote.refuses = refusesNo
  const storage = await storageOf(format, sample.device)
  const db = staged.device({ storage, schema: schemaOf(TODAY, story.lacks) })
  if (format === 'export') await TODAY.importData(db, sample.device)
  expect(withPlainTimes(await shownBy(TODAY, db))).toEqual(withPlainTimes(sample.shown))
  return { ...staged, db, storage }
}

async function openAndSync(play, format, sample) {
  const { story } = play
  let { db, remote, device, storage, expectEverywhere } = await open(play, format, sample)
  if (story.endsWithWholeSchema) {
    await db.close()
    db = device({ storage })
  }
  await story.resume?.({ db, other: device(), kept: sample.kept })
  await db.sync()
  const isOtherEnd = `${await remote.contents()}` === `${story.orEnds?.toSorted()}`
  await expectEverywhere(db, isOtherEnd ? story.orEnds : story.ends)
  expect(await conflictsOf(db)).toEqual([])
  const rejections = (await rejectionsOf(db)).map(({ type, model }) => `${type} ${model}`)
  expect(rejections.sort()).toEqual(story.listed ?? [])
}

/** `npm test` takes one format for each play, such that each kind of remote meets every format. */
const rotating = (i) => FORMATS[(i + (i >> 2)) % FORMATS.length]
const formatsOf = (i) => (import.meta.env.MODE === 'all-formats' ? FORMATS : [rotating(i)])

describe.each(readdirSync(checkedIn))('what release %s left opens whole, and syncs', (release) => {
  const samples = readStates(join(checkedIn, release))
  for (const [i, play] of PLAYS.entries()) {
    for (const format of formatsOf(i)) {
      test(`${play.title}, ${format}`, () => openAndSync(play, format, samples[play.title][format]))
    }
  }
})

describe("what today's code leaves opens whole, and syncs", () => {
  for (const [i, play] of PLAYS.entries()) {
    test(`${play.title}, ${rotating(i)}`, async () => {
      await openAndSync(play, rotating(i), await makeSample(TODAY, play, rotating(i), scratch))
    })
  }
})
