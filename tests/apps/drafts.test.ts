import { defineSchema, draftOf, field, model } from 'fieldwise'
import { expect, test, vi } from 'vitest'
import { conflictsOf, follow, open } from '../models/devices.ts'

const schema = defineSchema({
  people: model({
    name: field.string({ min: 1 }),
    slug: field.string().default(({ name }) => name.toLowerCase()),
    code: field.string().default(() => crypto.randomUUID()),
    email: field.email().optional().unique(),
    nick: field.string({ min: 2 }).optional(),
    age: field.integer({ min: 0 }).optional(),
    stars: field.choice([1, 2, 3]).default(1),
    active: field.boolean().default(false),
    seen: field.dateTime().optional(),
    bio: field.text().default(''),
    likes: field.counter(),
  }),
  products: model({
    kind: field.subtypes({ book: { isbn: field.string() }, shirt: { size: field.integer() } }),
  }),
})

test('a new draft has its defaults at once, and saves what it showed', async () => {
  const db = open(schema)
  const draft = draftOf(db.people, null, { age: 36 })
  expect(draft).toMatchObject({
    values: { name: null, age: 36, stars: 1 },
    valid: false,
    loading: false,
  })
  expect(draft.errors).toEqual({})
  const { code } = draft.values
  draft.set({ name: 'Ada' })
  expect(draft.values).toMatchObject({ slug: 'ada', code })
  expect(await db.people.count()).toBe(0)
  const shown = draft.values
  expect(await draft.save()).toMatchObject(shown)
  expect(draft.changed).toEqual([])
})

test('it takes what inputs give', async () => {
  const draft = draftOf(open(schema).people)
  draft.set({
    name: 'Ada',
    email: '',
    nick: '',
    age: ' 36 ',
    stars: '3',
    active: 'on',
    seen: '2026-03-04T05:06',
  })
  expect(draft.field('age').value).toBe(' 36 ')
  const seen = new Date(2026, 2, 4, 5, 6).toISOString()
  expect(await draft.save()).toMatchObject({
    email: null,
    nick: null,
    age: 36,
    stars: 3,
    active: true,
    seen,
  })
  expect(draft.field('seen').value).toBe('2026-03-04T05:06')
  expect(draft.field('active').checked).toBe(true)
})

test('errors are by field, and an invalid draft stores nothing', async () => {
  const db = open(schema)
  const draft = draftOf(db.people)
  draft.set({ email: 'ada', age: '-1' })
  const errors = { email: 'It must be an email address.', age: 'It must be at least 0.' }
  expect(draft.errors).toEqual(errors)
  expect(draft.field('age')).toMatchObject({ value: '-1', 'aria-invalid': true })
  await expect(draft.save()).rejects.toMatchObject({
    code: 'invalid-value',
    model: 'people',
    field: 'name',
  })
  expect(draft.errors).toEqual({ ...errors, name: 'It is required.' })
  expect(await db.people.count()).toBe(0)
  expect(() => draft.set({ nmae: '' })).toThrow('"nmae" is not a stored field')
  draft.reset()
  expect(draft.errors).toEqual({})
})

test('a value that is taken is an error of its field', async () => {
  const db = open(schema)
  await db.people.insert({ name: 'Ada', email: 'a@b.c' })
  const draft = draftOf(db.people, null, { name: 'Alan', email: 'a@b.c' })
  await expect(draft.save()).rejects.toMatchObject({ code: 'already-exists' })
  expect(draft.errors).toEqual({ email: 'It is taken.' })
  draft.set({ email: 'd@e.f' })
  expect(draft.errors).toEqual({})
})

test('saving twice inserts once, and keeps what was entered in between', async () => {
  const db = open(schema)
  const draft = draftOf(db.people, null, { name: 'Ada' })
  const first = draft.save()
  for (let i = 0; i < 5; i++) await null
  draft.set({ name: 'Ada L' })
  await Promise.all([first, draft.save()])
  expect(await db.people.find()).toMatchObject([{ name: 'Ada L' }])
  expect(await conflictsOf(db)).toEqual([])
})

test('it writes only what the user changed, merges what can merge, and lists the rest', async () => {
  const db = open(schema)
  await db.people.insert({
    id: 'a',
    name: 'Ada',
    age: 36,
    nick: 'AL',
    bio: 'Poet. Likes horses.',
    likes: 5,
  })
  const draft = draftOf(db.people, 'a')
  await draft.loaded
  draft.set({ name: 'Ada King', nick: 'other', bio: 'Countess. Likes horses.', likes: '6' })
  draft.set({ nick: 'AL' })
  expect(draft.changed).toEqual(['name', 'bio', 'likes'])
  await db.people.update('a', {
    name: 'Ada Byron',
    age: 37,
    nick: 'AB',
    bio: 'Poet. Likes engines.',
    likes: 6,
  })
  expect(await draft.save()).toMatchObject({
    name: 'Ada King',
    age: 37,
    nick: 'AB',
    bio: 'Countess. Likes engines.',
    likes: 7,
  })
  const conflicts = await conflictsOf(db)
  expect(conflicts).toMatchObject([{ field: 'name', lost: { name: 'Ada Byron' } }])
  await conflicts[0].reapply()
  expect((await db.people.get('a')).name).toBe('Ada Byron')
})

test('while it is watched, the fields that the user left alone follow the record', async () => {
  const db = open(schema)
  await db.people.insert({ id: 'a', name: 'Ada' })
  const draft = draftOf(db.people, 'a')
  const states = follow(draft.state$)
  draft.set({ name: 'Mine' })
  await draft.loaded
  await db.people.update('a', { name: 'Theirs', age: 37 })
  await vi.waitFor(() => expect(states.at(-1).values).toMatchObject({ name: 'Mine', age: 37 }))
})

test('a record that is missing or deleted is an error, and the entries stay', async () => {
  const db = open(schema)
  const missing = draftOf(db.people, 'nobody')
  await missing.loaded
  expect(missing.error).toMatchObject({ code: 'not-found', id: 'nobody' })
  await db.people.insert({ id: 'a', name: 'Ada' })
  const draft = draftOf(db.people, 'a')
  await draft.loaded
  draft.set({ name: 'Mine' })
  await db.people.delete('a')
  await expect(draft.save()).rejects.toMatchObject({ code: 'not-found' })
  expect(draft.values.name).toBe('Mine')
})

test('only the fields of the chosen subtype count', async () => {
  const draft = draftOf(open(schema).products)
  draft.set({ kind: 'shirt', size: 'huge' })
  expect(draft.valid).toBe(false)
  draft.set({ kind: 'book' })
  await expect(draft.save()).rejects.toMatchObject({ field: 'isbn' })
  draft.set({ isbn: '1' })
  expect(await draft.save()).toMatchObject({ kind: 'book', isbn: '1', size: null })
})
