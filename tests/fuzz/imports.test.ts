import fc from 'fast-check'
import {
  createDatabase,
  defineSchema,
  exportData,
  field,
  importData,
  memoryStorage,
  model,
} from 'fieldwise'
import { restRemote } from 'fieldwise/rest'
import { firstValueFrom } from 'rxjs'
import { beforeAll, expect, test } from 'vitest'
import { fuzzRuns, mutatedText, refusal } from './mutations.ts'

const schema = defineSchema({
  people: model({
    id: field.serverId(),
    name: field.string().indexed(),
    tags: field.set(field.string()),
    manager: field.ref('people').optional(),
  }),
})

/** An API on which Ada has a new name, Bea refuses edits and Cy's replies get lost. */
function open() {
  let name = 'Ada'
  const fetch = async (url: string, { method, body }: RequestInit) => {
    if (method === 'POST') return Response.json({ ...JSON.parse(body as string), id: 9 })
    if (method !== 'GET' && url.endsWith('/2'))
      return Response.json({ name: ['is taken'] }, { status: 422 })
    if (method !== 'GET') return new Response(null, { status: 502 })
    if (!url.endsWith('/people')) return Response.json({}, { status: 404 })
    const rows = [name, 'Bea', 'Cy', 'Di'].map((name, i) => ({ id: i + 1, name, tags: [] }))
    name = 'Ada King'
    return Response.json(rows)
  }
  const remote = restRemote({ baseUrl: 'http://localhost', stamps: 'none', fetch })
  return createDatabase({ schema, storage: memoryStorage(), remote })
}

let sample: string

beforeAll(async () => {
  const db = open()
  await db.sync()
  for (const id of [1, 2, 3]) await db.people.update(id, { name: 'Edited', tags: ['a'] })
  const eve = await db.people.insert({ name: 'Eve' })
  await db.sync()
  await db.transaction(async (tx) => {
    await tx.people.delete(4)
    await tx.people.insert({ name: 'Flo', manager: eve.id })
  })
  sample = await exportData(db)
  await db.close()
})

/** An import is refused and changes nothing, or it leaves a database that works. */
async function tryImport(data: string | object) {
  const db = open()
  try {
    const empty = await exportData(db)
    const error = await importData(db, data).catch((e) => refusal(e, 'invalid-import', 'outdated'))
    if (error) {
      expect(await exportData(db)).toBe(empty)
      return false
    }
    await Promise.all([firstValueFrom(db.conflicts$), firstValueFrom(db.rejections$)])
    for (const { id } of await db.people.find({ include: { manager: true } })) {
      await db.people.inspect(id)
      await db.people.update(id, { name: 'Again' })
    }
    await db.sync()
    return true
  } finally {
    await db.close()
  }
}

function placesIn(value: unknown, path: string[] = []): string[][] {
  if (typeof value !== 'object' || value === null) return []
  return Object.entries(value).flatMap(([key, inner]) => [
    [...path, key],
    ...placesIn(inner, [...path, key]),
  ])
}

test('the sample holds every kind of thing, and imports', async () => {
  for (const part of ['"sent"', 'movedTo', 'deletedAt', '"transaction"', 'lostStamp', 'is taken']) {
    expect(sample).toContain(part)
  }
  expect(await tryImport(sample)).toBe(true)
})

test('an export with any part replaced or removed', { timeout: 300_000 }, async () => {
  const places = placesIn(JSON.parse(sample))
  const at = (root, path: string[]) => path.reduce((inner, key) => inner?.[key], root)
  const place = fc.constantFrom(...places)
  const replacement = fc.oneof(
    fc.constantFrom(undefined, null, '', '__proto__', 'constructor', '1', -1, 1e300, true, [], {}),
    fc.jsonValue({ maxDepth: 2 }),
    place.map((path) => at(JSON.parse(sample), path)),
  )
  const outcomes = new Set<boolean>()
  const property = fc.asyncProperty(place, replacement, async (path, value) => {
    const data = JSON.parse(sample)
    at(data, path.slice(0, -1))[path.at(-1) as string] = value
    outcomes.add(await tryImport(JSON.stringify(data)))
  })
  await fc.assert(property, fuzzRuns(300))
  expect(outcomes.size).toBe(2)
})

test('damaged text, and values that are no export at all', async () => {
  const input = fc.oneof(mutatedText([sample], [...'{}[]",:0\\']), fc.anything({ maxDepth: 2 }))
  const property = fc.asyncProperty(input, async (data) => {
    await tryImport(data as string)
  })
  await fc.assert(property, fuzzRuns(300))
})

test('endless nesting, a circle of objects and a circle of moved ids are refused', async () => {
  const circle = JSON.parse(sample)
  circle.tables.people[0].values.tags = [circle]
  const moved = JSON.parse(sample)
  const row = moved.tables.people.find((record) => record.movedTo)
  row.movedTo = row.id
  for (const data of ['['.repeat(1e6) + ']'.repeat(1e6), circle, moved]) {
    expect(await tryImport(data)).toBe(false)
  }
})
