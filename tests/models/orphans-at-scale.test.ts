import { createDatabase, defineSchema, field, memoryStorage, model, type Storage } from 'fieldwise'
import { expect, test } from 'vitest'

const schema = defineSchema({
  tags: model({}),
  posts: model({ tags: field.set(field.ref('tags', { deleteOrphans: true })) }),
})

test('one other referrer settles that a record is no orphan', async () => {
  const memory = memoryStorage()
  let scanned = 0
  const storage: Storage = {
    ...memory,
    async open(tables) {
      const connection = await memory.open(tables)
      const scan = connection.scan.bind(connection)
      connection.scan = async (...args) => {
        const records = await scan(...args)
        scanned += records.length
        return records
      }
      return connection
    },
  }
  const db = createDatabase({ schema, storage })
  const tag = await db.tags.insert({})
  const [post] = await db.posts.insertMany(Array.from({ length: 500 }, () => ({ tags: [tag.id] })))
  scanned = 0
  await db.posts.delete(post.id)
  expect(scanned).toBeLessThan(20)
  expect(await db.tags.count()).toBe(1)
})

test('a record with more references than a call has arguments can be deleted', async () => {
  const db = createDatabase({ schema, storage: memoryStorage() })
  const post = await db.posts.insert({ tags: Array.from({ length: 150_000 }, (_, i) => `t${i}`) })
  await db.posts.delete(post.id)
  expect(await db.posts.count()).toBe(0)
})
