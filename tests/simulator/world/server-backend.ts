import type { SyncServer } from 'fieldwise/server'
import {
  INVALID,
  latestRelease,
  type ModelPlan,
  PAGE_SIZE,
  type Release,
  type Story,
  WRITE_LIMIT,
} from '../story/story.ts'
import { type Backend, emptyNotes, REFUSED } from './backend.ts'
import { labelOf, type Table } from './cells.ts'
import type { History } from './history.ts'
import { collectionOf, type Library, type Row } from './library.ts'
import { nameIn, schemaFor } from './schemas.ts'

interface Hooked {
  readonly record: Row
  readonly before: Row | undefined
  refuse(reason: string, fields?: readonly string[]): never
}

let databases = 0

/** The real server, on SQLite in memory. */
export async function serverBackend(
  library: Library,
  story: Story,
  history: History,
): Promise<Backend> {
  const locked = new Set<string>()
  const has = (trait: Story['traits'][number]): boolean => story.traits.includes(trait)
  const startsOld = Object.keys(story.releases).length > 0
  // A named database outlives one connection, so that the next release can migrate it.
  const database = has('migration') ? `file:s${++databases}?mode=memory&cache=shared` : ':memory:'
  let deployed: Release = startsOld ? 2 : latestRelease(story)
  let notes = emptyNotes()
  const tables = new Map<ModelPlan, readonly Row[]>(story.models.map((model) => [model, []]))
  const stale = new Set<ModelPlan>()

  const hookFor =
    (model: ModelPlan) =>
    ({ record, before, refuse }: Hooked): void => {
      const isInvalid = (name: string): boolean =>
        record[name] !== before?.[name] && `${record[name]}`.startsWith(INVALID)
      const invalid = Object.keys(record).filter(isInvalid)
      const cause = locked.has(labelOf(record)) ? 'locked' : invalid.length > 0 && 'invalid'
      if (cause) {
        notes.refusals.push({ record: labelOf(record), cause })
        refuse(`${REFUSED}: ${cause}`, cause === 'invalid' ? invalid : undefined)
      }
      notes.written.push([model, [record]])
      stale.add(model)
    }

  const start = (): Promise<SyncServer> =>
    library.server.createSyncServer({
      schema: schemaFor(library, story, deployed),
      database,
      now: () => history.time,
      compress: false,
      logger() {},
      authenticate(request) {
        const userId = request.headers.get('authorization') as string
        return { userId, groups: history.groupsOf(userId) }
      },
      limits: {
        requestsPerSecond: Infinity,
        ...(has('small pages') && { pageRecords: PAGE_SIZE }),
        ...(has('low write limit') && { writes: WRITE_LIMIT }),
      },
      hooks: Object.fromEntries(story.models.map((model) => [model.name, hookFor(model)])) as never,
    })
  let server = await start()

  const written = (name: string) => {
    stale.add(story.models.find((model) => model.name === name) as ModelPlan)
    return collectionOf(server.db, name)
  }

  return {
    locked,
    remote: (authorization, _, fetch) =>
      library.client.serverRemote({
        url: 'http://localhost',
        headers: { authorization },
        fetch,
        timeout: Infinity,
      }),
    async handle(url, { method, headers, body }, given) {
      notes = given
      const response = await server.fetch(new Request(url, { method, headers, body }))
      return { status: response.status, headers: response.headers, text: await response.text() }
    },
    isWrite: (url) => url.endsWith('/push'),
    async tables(): Promise<Table[]> {
      for (const model of stale) tables.set(model, await collectionOf(server.db, model.name).find())
      stale.clear()
      return [...tables]
    },
    update(model, id, changes) {
      const named = Object.entries(changes).map(([name, value]) => [nameIn(deployed, name), value])
      return written(model).update(id, Object.fromEntries(named))
    },
    delete: (model, id) => written(model).delete(id),
    async deploy(release) {
      if (release <= deployed) return
      const old = server
      deployed = release
      server = await start()
      await old.close()
    },
    serves: (release) => (release === 3) === (deployed === 3),
    close: () => server.close(),
  }
}
