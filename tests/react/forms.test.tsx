// @vitest-environment happy-dom
import { act, fireEvent, render, renderHook, screen } from '@testing-library/react'
import { defineSchema, field, model } from 'fieldwise'
import { useDraft, useField, useQuery, useSyncState } from 'fieldwise/react'
import { restRemote } from 'fieldwise/rest'
import { StrictMode } from 'react'
import { renderToString } from 'react-dom/server'
import { expect, test } from 'vitest'
import { conflictsOf, open } from '../models/devices.ts'
import { eventually, failOnReactWarnings } from './setup.tsx'

failOnReactWarnings()

const schema = defineSchema({
  notes: model({
    id: field.serverId(),
    title: field.string(),
    body: field.text().default('one two three'),
    price: field.number({ min: 0 }).optional(),
    done: field.boolean().default(false),
  }),
})

function Input({ db, id = 'n', name, ...rest }) {
  const input = useField(db.notes, id, name)
  return (
    <>
      <input data-testid="input" {...rest} {...input} />
      {input.error}
    </>
  )
}

function NewNote({ db }) {
  const draft = useDraft(db.notes, null, { title: 'New' })
  return (
    <form onSubmit={draft.save}>
      <input data-testid="input" {...draft.field('title')} />
    </form>
  )
}

const input = () => screen.getByTestId('input')
const type = (value) => fireEvent.change(input(), { target: { value } })
const shows = (value) => eventually(() => expect(input().value).toBe(value))
const stores = (db, values) =>
  eventually(async () => expect(await db.notes.get('n')).toMatchObject(values))

async function showInput(name, shown, props = {}) {
  const db = open(schema)
  await db.notes.insertMany([
    { id: 'n', title: 'milk' },
    { id: 'm', title: 'other' },
  ])
  const view = render(<Input db={db} name={name} {...props} />, { wrapper: StrictMode })
  await shows(shown)
  return { db, view }
}

test('a key shows at once, is stored, and a later change from elsewhere shows', async () => {
  const { db } = await showInput('title', 'milk')
  for (const text of ['milk,', 'milk, t', 'milk, tea']) {
    type(text)
    expect(input().value).toBe(text)
  }
  await stores(db, { title: 'milk, tea' })
  await db.notes.update('n', { title: 'eggs' })
  await shows('eggs')
  expect(await conflictsOf(db)).toEqual([])
})

test('a change that the typing replaces is listed', async () => {
  const { db } = await showInput('title', 'milk')
  void db.notes.update('n', { title: 'eggs' })
  type('milk!')
  await stores(db, { title: 'milk!' })
  expect(await conflictsOf(db)).toMatchObject([
    { lost: { title: 'eggs' }, kept: { title: 'milk!' } },
  ])
})

test('prose that changes under the typing merges, key after key', async () => {
  const { db } = await showInput('body', 'one two three')
  void db.notes.update('n', { body: 'ONE two three' })
  type('one two three f')
  type('one two three four')
  await shows('ONE two three four')
  await stores(db, { body: 'ONE two three four' })
  expect(await conflictsOf(db)).toEqual([])
})

test('a number keeps its spelling until blur, and an invalid one stays with its reason', async () => {
  const { db } = await showInput('price', '')
  type('1.')
  await stores(db, { price: 1 })
  expect(input().value).toBe('1.')
  fireEvent.blur(input())
  await shows('1')
  type('-4')
  fireEvent.blur(input())
  expect(input().value).toBe('-4')
  expect(input().getAttribute('aria-invalid')).toBe('true')
  expect(document.body.textContent).toBe('It must be at least 0.')
  type('')
  await stores(db, { price: null })
  expect(document.body.textContent).toBe('')
})

test('a remote that trims the text is no rival', async () => {
  const { db } = await showInput('title', 'milk')
  type('milk and ')
  await stores(db, { title: 'milk and ' })
  await db.notes.update('n', { title: 'milk and' })
  type(`${input().value}tea`)
  await stores(db, { title: 'milk and tea' })
  expect(await conflictsOf(db)).toEqual([])
})

test('a checkbox is ticked and cleared', async () => {
  const { db } = await showInput('done', 'false', { type: 'checkbox' })
  fireEvent.click(input())
  expect(input().checked).toBe(true)
  await stores(db, { done: true })
  fireEvent.click(input())
  await stores(db, { done: false })
})

test('the last keys go to the record that they were typed in', async () => {
  const { db, view } = await showInput('title', 'milk')
  type('a')
  type('ab')
  view.rerender(<Input db={db} id="m" name="title" />)
  await shows('other')
  await stores(db, { title: 'ab' })
})

test('typing in a record that is gone says so, and keeps the text', async () => {
  const { db } = await showInput('title', 'milk')
  void db.notes.delete('n')
  type('milk!')
  await eventually(() => expect(document.body.textContent).toBe('The record is gone.'))
  expect(input().value).toBe('milk!')
})

test('an input, a draft and a sync state outlive the id that the API replaces', async () => {
  const rows = []
  async function fetch(_url, { method, body }) {
    if (method !== 'POST') return Response.json(rows)
    rows.push({ ...JSON.parse(body), id: 7 })
    return Response.json(rows[0])
  }
  const db = open(schema, { remote: restRemote({ baseUrl: 'http://api.test', fetch }) })
  await db.notes.insert({ title: 'milk' })
  const seen = []
  const form = renderHook(() => {
    const id = useQuery(db.notes).data[0]?.id
    seen.push(useField(db.notes, id, 'title').value)
    return { id, sync: useSyncState(db.notes, id), ...useDraft(db.notes, id) }
  }).result
  await eventually(() => expect([seen.at(-1), form.current.loading]).toEqual(['milk', false]))
  act(() => form.current.set({ price: '3' }))
  seen.length = 0
  await eventually(() => expect(form.current.sync.state).toBe('unsent'))
  await db.sync()
  await eventually(() => expect(form.current.id).toBe('7'))
  await eventually(() => expect(form.current.sync).toEqual({ state: 'synced' }))
  expect(new Set(seen)).toEqual(new Set(['milk']))
  expect(form.current.values.price).toBe(3)
})

test('useDraft renders defaults on a server, and saves a form in the browser', async () => {
  const db = open(schema)
  expect(renderToString(<NewNote db={db} />)).toContain('value="New"')
  render(<NewNote db={db} />, { wrapper: StrictMode })
  type('Mine')
  expect(await db.notes.count()).toBe(0)
  fireEvent.submit(input().form)
  await eventually(async () => expect(await db.notes.find()).toMatchObject([{ title: 'Mine' }]))
  await shows('Mine')
})
