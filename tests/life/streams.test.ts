import { createDatabase, defineSchema, field, memoryStorage, model, serverRemote } from 'fieldwise'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'

const schema = defineSchema({ notes: model({ text: field.string() }) })

/** Delivers on the fake clock, which a real channel would not. */
class Channel {
  static open = new Set<Channel>()
  /** Stands for a frozen tab, which neither speaks nor hears. */
  isFrozen = false
  onmessage
  name
  constructor(name) {
    this.name = name
    Channel.open.add(this)
  }
  postMessage(data) {
    for (const other of Channel.open) {
      if (other === this || other.name !== this.name || this.isFrozen || other.isFrozen) continue
      setTimeout(() => Channel.open.has(other) && other.onmessage?.({ data }))
    }
  }
  close() {
    Channel.open.delete(this)
  }
}

beforeEach(() => {
  vi.useFakeTimers()
  vi.stubGlobal('location', new URL('https://app.test/'))
  vi.stubGlobal('BroadcastChannel', Channel)
})
afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllGlobals()
  vi.restoreAllMocks()
})

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds)
const shared = (channel) => ({ ...memoryStorage(), channel })

/** A server with no records, which counts what each tab asks of it. */
function emptyServer({ endsStreams = false } = {}) {
  const streams = new Map<object, ReadableStreamDefaultController>()
  const news = new TextEncoder().encode('data: news\n\n')

  function openTab(storage = memoryStorage(), isOffline = false) {
    const tab = { pulls: 0, tries: 0, isOffline, db: undefined }
    async function fetch(url) {
      const isStream = url.endsWith('events')
      if (isStream) tab.tries++
      if (tab.isOffline) throw new TypeError('Failed to fetch')
      if (!isStream) {
        tab.pulls++
        return Response.json({ records: [], cursor: 'end', more: false })
      }
      const body = new ReadableStream({
        start(controller) {
          controller.enqueue(news)
          if (endsStreams) controller.close()
          else streams.set(tab, controller)
        },
        cancel: () => void streams.delete(tab),
      })
      return new Response(body, { headers: { 'content-type': 'text/event-stream' } })
    }
    const remote = serverRemote({ url: '/sync', fetch })
    tab.db = createDatabase({ schema, storage, remote, autoSync: { interval: 3_600_000 } })
    onTestFinished(() => tab.db.close())
    return tab
  }

  const announce = () => {
    for (const stream of streams.values()) stream.enqueue(news)
  }
  return { openTab, announce, holders: () => [...streams.keys()] }
}

test('the tabs of a database share one stream, which passes on and ends with the last', async () => {
  const { openTab, holders } = emptyServer()
  const storage = shared('app')
  const tabs = Array.from({ length: 4 }, () => openTab(storage))
  await pass(3000)
  for (const _ of tabs) {
    expect(holders()).toHaveLength(1)
    await holders()[0].db.close()
    await pass(200)
  }
  expect(holders()).toEqual([])
  expect(tabs.map(({ tries }) => tries)).toEqual([1, 1, 1, 1])
  expect(Channel.open.size).toBe(0)
})

test('eight databases hold three streams, and all of them sync on news', async () => {
  const { openTab, holders, announce } = emptyServer()
  const tabs = Array.from({ length: 8 }, () => openTab())
  await pass(3000)
  expect(holders()).toHaveLength(3)
  for (const tab of tabs) tab.pulls = 0
  announce()
  await pass(500)
  expect(tabs.filter(({ pulls }) => pulls === 0)).toEqual([])
})

test('a frozen tab loses the stream, and one is left when it wakes', async () => {
  const { openTab, holders } = emptyServer()
  const storage = shared('app')
  openTab(storage)
  await pass(1000)
  const frozen = [...Channel.open].find(({ name }) => name.startsWith('fieldwise-streams'))
  const second = openTab(storage)
  await pass(1000)
  frozen.isFrozen = true
  await pass(8000)
  expect(holders()).toContain(second)
  frozen.isFrozen = false
  await pass(5000)
  expect(holders()).toHaveLength(1)
})

test('a hidden tab holds no stream, and opens one when it comes into view', async () => {
  const page = Object.assign(new EventTarget(), { hidden: false })
  vi.stubGlobal('document', page)
  const { openTab, holders } = emptyServer()
  const tab = openTab()
  for (const hidden of [true, false, true]) {
    await pass(1000)
    page.hidden = hidden
    page.dispatchEvent(new Event('visibilitychange'))
    await pass(200)
    expect(holders()).toEqual(hidden ? [] : [tab])
  }
})

test('a tab whose stream fails makes way for one whose stream works', async () => {
  const { openTab, holders } = emptyServer()
  const storage = shared('app')
  openTab(storage, true)
  await pass(50)
  const working = openTab(storage)
  await pass(3000)
  expect(holders()).toEqual([working])
})

test("a sync that succeeds ends the stream's backoff", async () => {
  vi.spyOn(Math, 'random').mockReturnValue(0.99)
  const { openTab, holders } = emptyServer()
  const tab = openTab(undefined, true)
  await pass(100_000)
  for (const { tries } = tab; tab.tries === tries; ) await pass(100)
  // The stream has just failed, so by itself it would not try again for many seconds.
  await pass(1000)
  tab.isOffline = false
  await tab.db.sync()
  await pass(200)
  expect(holders()).toEqual([tab])
})

test('a stream that drops after its first event is not reopened by the sync that it started', async () => {
  vi.spyOn(Math, 'random').mockReturnValue(0.99)
  const tab = emptyServer({ endsStreams: true }).openTab()
  await pass(60_000)
  expect(tab.tries).toBeGreaterThan(2)
  expect(tab.tries).toBeLessThan(8)
})
