import { eventStream, routedRemote } from 'fieldwise/rest'
import { Subject } from 'rxjs'
import { expect, test, vi } from 'vitest'
import { serverIds } from './api.ts'
import { linesOf, openTables } from './table.ts'

const autoSync = { interval: 3_600_000 }
const eventually = (check) => vi.waitFor(check, { timeout: 30_000 })
const two = () => ({
  people: [
    { id: 1, name: 'Ada' },
    { id: 2, name: 'Bo' },
  ],
})

test('a hint starts a read of just what it names, and is never data', async () => {
  const tables = two()
  const hints = new Subject()
  const device = openTables(tables, serverIds, { connect: routedRemote, hints }, undefined, {
    autoSync,
  })
  await eventually(() => expect(hints.observed).toBe(true))
  device.take()
  tables.people[0].name = 'Ada King'
  hints.next({ model: 'people', id: 1, name: 'Not this' })
  await eventually(async () => expect(await device.names()).toEqual(['Ada King', 'Bo']))
  expect(linesOf(device.take())).toEqual(['GET /people/1'])

  tables.people.pop()
  hints.next({ model: 'people', id: 2 })
  await eventually(async () => expect(await device.names()).toEqual(['Ada King']))

  tables.people.push({ id: 3, name: 'Cy' })
  hints.next({ model: 'unknown' })
  await eventually(async () => expect(await device.names()).toEqual(['Ada King', 'Cy']))
  await device.db.close()
  expect(hints.observed).toBe(false)
})

test('an event stream carries the headers, and what happens between two streams arrives too', async () => {
  const tables = two()
  const streams = []
  const options = { hints: eventStream('/events'), headers: { authorization: 'ours' } }
  const serve = ({ path, headers }) =>
    path === '/api/events' && headers.authorization === 'ours'
      ? new Response(new ReadableStream({ start: (stream) => void streams.push(stream) }), {
          headers: { 'content-type': 'text/event-stream' },
        })
      : undefined
  const device = openTables(tables, serverIds, options, serve, { autoSync })
  await eventually(() => expect(streams).toHaveLength(1))
  tables.people[0].name = 'Ada King'
  streams[0].enqueue(new TextEncoder().encode('data: {"model":"people","id":1}\n\n'))
  await eventually(async () => expect(await device.names()).toEqual(['Ada King', 'Bo']))

  streams[0].close()
  tables.people[1].name = 'Unannounced'
  await eventually(async () => expect(await device.names()).toEqual(['Ada King', 'Unannounced']))
})
