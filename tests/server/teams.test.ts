import { setImmediate as nextTurn } from 'node:timers/promises'
import { canWrite, defineSchema, field, model, watchCanWrite } from 'fieldwise'
import { firstValueFrom } from 'rxjs'
import { describe, expect, test, vi } from 'vitest'
import { openDevice } from './devices.ts'
import { bothDatabases, query, startServer } from './servers.ts'
import { Mirror, startTeamServer, teamSchema, write } from './team.ts'
import { wire } from './wire.ts'

const TREE = ['comments/c', 'projects/p', 'tasks/t']
const reading = (names) => names.map((name) => `${name} (read)`)

async function namesFor(server, login, mirror = new Mirror()) {
  await mirror.pull(server, login)
  return mirror.names
}

describe.each(bothDatabases())('on $name', ({ create: createDatabase }) => {
  /** Ann's project, which "dev" edits and "ops" reads, with Bob's task and comment in it. */
  async function withProject(options = {}) {
    const server = await startTeamServer({ database: await createDatabase(), ...options })
    const [ann, bob, cy, eve] = ['ann:dev,ops', 'bob:dev', 'cy:ops', 'eve'].map((login) =>
      wire(server, login),
    )
    await ann.push(write.create('projects/p', { editors: ['dev'], viewers: ['ops'] }))
    await bob.push(
      write.create('comments/c', { task: 't' }),
      write.create('tasks/t', { project: 'p' }),
    )
    return { server, ann, bob, cy, eve }
  }

  describe('access', () => {
    test('follows the parent, and a reader can neither change nor add', async () => {
      const { server, cy } = await withProject()
      expect(await namesFor(server, 'ann')).toEqual(TREE)
      expect(await namesFor(server, 'cy:ops')).toEqual(reading(TREE))
      for (const attempt of [
        write.update('comments/c', { name: 'x' }),
        write.delete('tasks/t'),
        write.create('tasks/t', { name: 'x' }),
        write.create('tasks/new', { project: 'p' }),
        write.update('projects/p', { editors: ['ops'] }),
      ]) {
        expect((await cy.push(attempt)).reason).toContain('You may read')
      }
    })

    test("goes with the project's sharing, also from those who made its records", async () => {
      const { server, ann } = await withProject()
      const bobs = new Mirror()
      expect(await namesFor(server, 'bob:dev', bobs)).toEqual(TREE)
      await ann.push(
        write.change('projects/p', 'editors', ['dev'], []),
        write.update('projects/p', { viewers: ['dev'] }),
      )
      expect(await namesFor(server, 'bob:dev', bobs)).toEqual(reading(TREE))
      await ann.push(write.change('projects/p', 'viewers', ['dev'], []))
      expect(await namesFor(server, 'bob:dev', bobs)).toEqual([])
    })

    test('is known to a device offline, and a forbidden write is rolled back and listed', async () => {
      const { server } = await withProject()
      const db = openDevice({ fetch: server.fetch, schema: teamSchema, login: 'cy:ops' })
      const answers = []
      watchCanWrite(db.tasks, 't').subscribe((answer) => answers.push(answer))
      await db.sync()
      await db.tasks.update('t', { name: 'mine' })
      expect(await canWrite(db.tasks, 't')).toBe(false)
      await db.sync()
      expect(await firstValueFrom(db.rejections$)).toMatchObject([{ values: { name: 'mine' } }])
      expect(await db.tasks.get('t')).toMatchObject({ name: '' })

      for (const editors of [['ops'], []]) {
        await server.db.projects.update('p', { editors })
        await db.sync()
        await server.db.tasks.update('t', { name: `${editors}` })
        await db.sync()
        expect(await canWrite(db.tasks, 't')).toBe(editors.length > 0)
      }
      expect(answers).toEqual([false, true, false])
      expect(await canWrite(db.projects, (await db.projects.insert({})).id)).toBe(true)
    })

    test('sends nothing below a project again to those whose access stays', async () => {
      const { server } = await withProject()
      const bobs = new Mirror()
      await bobs.pull(server, 'bob:dev')
      await server.db.projects.update('p', { viewers: ['board'] })
      expect((await bobs.pull(server, 'bob:dev')).map(({ id }) => id)).toEqual(['p'])
    })

    test('gives one reason for a hidden parent and a missing one, and allows no circle', async () => {
      const { ann, eve } = await withProject()
      const under = (project) => eve.push(write.create('tasks/e', { project }))
      expect(await under('p')).toMatchObject({ status: 'rejected', fields: ['project'] })
      expect(await under('p')).toEqual(await under('absent'))
      await ann.push(write.create('projects/q', { parent: 'p' }))
      expect((await ann.push(write.update('projects/p', { parent: 'q' }))).reason).toContain(
        'from itself',
      )
    })

    test('to a model that everyone reads lets no user add to it', async () => {
      const { server, eve } = await withProject()
      await server.db.products.insert({ id: 'x' })
      await server.db.products.insert({ id: 'own' }, { owner: 'eve' })
      expect(await namesFor(server, 'eve')).toEqual(['products/own', 'products/x (read)'])
      expect((await eve.push(write.update('products/x', { name: 'x' }))).status).toBe('rejected')
      expect((await eve.push(write.create('products/y'))).status).toBe('rejected')
      const open = await startTeamServer({ everyone: { products: 'write' } })
      await wire(open, 'eve').push(write.create('products/y'))
      expect(await namesFor(open, 'ann')).toEqual(['products/y'])
    })

    test('reaches a large tree in steps, between which others push', async () => {
      const { server, ann, eve } = await withProject()
      await server.transaction((tx) =>
        Promise.all(
          Array.from({ length: 1_600 }, (_, i) => tx.tasks.insert({ id: `t${i}`, project: 'p' })),
        ),
      )
      const bobs = new Mirror()
      await bobs.pull(server, 'bob:dev')
      const unsharing = ann.push(write.change('projects/p', 'editors', ['dev'], []))
      const bob = wire(server, 'bob:dev')
      while (!(await bob.read('p', 'projects')).outside) await nextTurn()
      expect(await bob.read('t999', 'tasks')).toMatchObject({ outside: true })
      await eve.push(write.create('projects/e'))
      await unsharing
      const [order] = await query(
        server.database,
        `select (select max(seq) from fieldwise_feed where id = 'e') as eve,
          (select max(seq) from fieldwise_feed where id = 'c') as last`,
      )
      expect(Number(order.eve)).toBeLessThan(Number(order.last))
      expect(await namesFor(server, 'bob:dev', bobs)).toEqual([])
    })

    test('that a shutdown cut off is taken up by the next instance', async () => {
      const { server } = await withProject()
      const sharing = server.db.projects.update('p', { viewers: ['board'] })
      await Promise.all([sharing, server.close()])
      expect(await query(server.database, 'select id from fieldwise_reshares')).toEqual([
        { id: 'p' },
      ])
      const next = await startTeamServer({ database: server.database })
      await vi.waitFor(
        async () => expect(await namesFor(next, 'dee:board')).toEqual(reading(TREE)),
        60_000,
      )
    })

    test('is worked out anew when the schema or the options change it', async () => {
      const schemaWith = (shares, access) =>
        defineSchema({
          projects: model({ team: field.groups({ access }) }),
          tasks: model({ project: field.ref('projects', { shares, onDelete: 'cascade' }) }),
        })
      const database = await createDatabase()
      const start = (schema, everyone = {}) => startServer({ database, schema, everyone })
      const bobs = new Mirror()
      const first = await start(schemaWith(false, 'write'))
      await wire(first, 'ann:dev').push(
        write.create('projects/p', { team: ['dev'] }),
        write.create('tasks/t', { project: 'p' }),
        write.create('tasks/stray', { project: 'free' }),
      )
      expect(await namesFor(first, 'bob:dev', bobs)).toEqual(['projects/p'])
      const both = ['projects/p', 'tasks/t']
      const second = await start(schemaWith(true, 'write'))
      expect(await namesFor(second, 'bob:dev', bobs)).toEqual(both)
      expect((await wire(second, 'eve').push(write.create('projects/free'))).status).toBe(
        'rejected',
      )
      expect(await namesFor(await start(schemaWith(true, 'read')), 'bob:dev', bobs)).toEqual(
        reading(both),
      )
      const open = await start(schemaWith(true, 'read'), { projects: 'read' })
      expect(await namesFor(open, 'eve')).toEqual(reading(both))
      await open.db.projects.delete('p')
      expect(await open.db.tasks.get('t')).toBeUndefined()
    })
  })

  describe('onDelete', () => {
    test('cascades to what the device never saw, through hooks, and a restore brings it back', async () => {
      const types = []
      const comments = ({ type }) => void types.push(type)
      const { server, ann, bob } = await withProject({ hooks: { comments } })
      await bob.push(
        write.create('tasks/alone', { project: 'p' }),
        write.create('tasks/late', { project: 'p' }),
      )
      await bob.push(write.delete('tasks/alone'))
      const late = write.delete('tasks/late')
      const deletion = write.delete('projects/p')
      await ann.push({ ...write.delete('tasks/t'), stamp: deletion.stamp }, deletion)
      expect(await namesFor(server, 'bob:dev')).toEqual([])
      await bob.push(late)
      expect((await bob.push(write.restore('tasks/t'))).reason).toContain('is deleted')
      await ann.push(write.restore('projects/p'))
      expect(await namesFor(server, 'bob:dev')).toEqual(TREE)
      expect(types).toEqual(['create', 'delete', 'restore'])
    })

    test.each(['before', 'after'])(
      "restores a cascade whose children came %s the parent's delete",
      async (order) => {
        const { server, ann } = await withProject()
        const { stamp } = write.delete('projects/p')
        const names = ['comments/c', 'tasks/t', 'projects/p']
        for (const name of order === 'before' ? names : names.toReversed())
          await ann.push({ ...write.delete(name), stamp })
        await ann.push(write.restore('projects/p'))
        expect(await namesFor(server, 'ann')).toEqual(TREE)
      },
    )

    test("never brings an old project's records into a new one of the same id", async () => {
      const { server, ann } = await withProject()
      await ann.push(write.delete('projects/p'))
      for (const step of [write.create, write.delete, write.restore])
        await ann.push(step('projects/p'))
      expect(await namesFor(server, 'ann')).toEqual(['projects/p'])
    })

    test('restricts from any depth, and clears a reference in a set', async () => {
      const { server, ann } = await withProject()
      await ann.push(
        write.create('projects/q'),
        write.create('pins/pin', { projects: ['p', 'q'] }),
        write.create('invoices/i', { task: 't' }),
      )
      expect((await ann.push(write.delete('projects/p'))).reason).toContain('other records need it')
      await expect(server.db.projects.delete('p')).rejects.toMatchObject({ code: 'restricted' })
      await ann.push(write.delete('projects/p'), write.delete('invoices/i'))
      expect(await server.db.pins.get('pin')).toMatchObject({ projects: ['q'] })
      expect(await namesFor(server, 'bob:dev')).toEqual([])
    })

    test('runs for other references only with enforceOnDelete', async () => {
      const schema = defineSchema({
        lists: model({}),
        items: model({ list: field.ref('lists', { onDelete: 'cascade' }) }),
      })
      for (const enforceOnDelete of [false, true]) {
        const server = await startServer({
          database: await createDatabase(),
          schema,
          enforceOnDelete,
        })
        await wire(server).push(write.create('lists/l'), write.create('items/i', { list: 'l' }))
        await wire(server).push(write.delete('lists/l'))
        await wire(server).push(write.create('items/late', { list: 'l' }))
        expect(await server.db.items.find()).toHaveLength(enforceOnDelete ? 0 : 2)
      }
    })

    test('lists a child made offline under a parent that was deleted meanwhile', async () => {
      const { server, ann } = await withProject()
      const db = openDevice({ fetch: server.fetch, schema: teamSchema, login: 'bob:dev' })
      await db.sync()
      await db.tasks.insert({ id: 'offline', name: 'my work', project: 'p' })
      await ann.push(write.delete('projects/p'))
      await db.sync()
      expect(await firstValueFrom(db.rejections$)).toMatchObject([
        { id: 'offline', values: { name: 'my work' } },
      ])
      expect(await server.db.tasks.find()).toEqual([])
    })

    test('leaves a purge nothing to keep but a parent that a live record lies under', async () => {
      const { server, ann } = await withProject()
      await ann.push(write.delete('projects/p'))
      expect(await server.purge({ olderThanDays: 0 })).toBe(3)
      expect(await query(server.database, 'select * from fieldwise_keys')).toEqual([])

      const schema = defineSchema({
        lists: model({}),
        items: model({ list: field.ref('lists', { shares: true }) }),
      })
      const loose = await startServer({ database: await createDatabase(), schema })
      await wire(loose).push(
        write.create('lists/l'),
        write.create('items/i', { list: 'l' }),
        write.delete('lists/l'),
      )
      expect(await loose.purge({ olderThanDays: 0 })).toBe(0)
      expect(await namesFor(loose, 'ada')).toEqual(['items/i'])
    })
  })

  describe('unique', () => {
    const seat = (id, number) => write.create(`seats/${id}`, { row: 'A', seat: number })

    test('has one winner among users and instances, and tells the others nothing of it', async () => {
      const database = await createDatabase()
      const servers = [await startTeamServer({ database }), await startTeamServer({ database })]
      const outcomes = await Promise.all(
        Array.from({ length: 8 }, (_, i) =>
          wire(servers[i % 2], `user${i}`).push(seat(`s${i}`, 1)),
        ),
      )
      expect(outcomes.filter(({ status }) => status === 'stored')).toHaveLength(1)
      const loser = outcomes.findIndex(({ status }) => status === 'rejected')
      expect(outcomes[loser]).toEqual({
        status: 'rejected',
        reason: `seats/s${loser}: Another record has this "row" and "seat". Choose another value.`,
        fields: ['row'],
      })
    })

    test('allows a swap and nulls, and is freed by a delete until the restore', async () => {
      const { server, ann } = await withProject()
      const statusOf = async (...writes) => (await ann.push(...writes)).status
      await ann.push(seat('a', 1), seat('b', 2))
      expect(
        await statusOf(write.update('seats/a', { seat: 2 }), write.update('seats/b', { seat: 1 })),
      ).toBe('stored')
      expect(await statusOf(seat('c', 1))).toBe('rejected')
      expect(await statusOf(seat('c', 1), write.delete('seats/b'))).toBe('stored')
      expect(await statusOf(write.restore('seats/b'))).toBe('rejected')
      for (const code of [null, null, 'x']) await server.db.products.insert({ code })
      await expect(server.db.products.insert({ code: 'x' })).rejects.toMatchObject({
        code: 'already-exists',
        field: 'code',
      })
    })

    test('holds against records from before the rule, whose twins can still be edited', async () => {
      const schemaWith = (code) =>
        defineSchema({ tags: model({ code, name: field.string().optional() }) })
      const database = await createDatabase()
      const tag = (id) => write.create(`tags/${id}`, { code: 'x' })
      await wire(await startServer({ database, schema: schemaWith(field.string()) })).push(
        tag('a'),
        tag('b'),
      )
      const ada = wire(await startServer({ database, schema: schemaWith(field.string().unique()) }))
      expect((await ada.push(tag('c'))).status).toBe('rejected')
      expect((await ada.push(write.update('tags/a', { name: 'n' }))).status).toBe('stored')
    })

    test("as an operator's own index allows a swap and a replacement", async () => {
      const server = await startTeamServer({ database: await createDatabase() })
      await query(
        server.database,
        'create unique index names on projects (name) where not _deleted',
      )
      const named = (step, id, name) => step(`projects/${id}`, { name })
      const ada = wire(server)
      await ada.push(named(write.create, 'a', '1'), named(write.create, 'b', '2'))
      await ada.push(named(write.update, 'a', '2'), named(write.update, 'b', '1'))
      await ada.push(named(write.create, 'c', '1'), write.delete('projects/b'))
      await ada.push(named(write.update, 'a', '1'), write.delete('projects/c'))
      expect(await server.db.projects.find()).toMatchObject([{ id: 'a', name: '1' }])
    })
  })
})

test.each([
  [{ everyone: { product: 'read' } }, 'Name one of: projects'],
  [{ everyone: { products: true } }, "Give 'read' or 'write'"],
  [
    {
      everyone: {},
      schema: defineSchema({ notes: model({ team: field.groups({ access: 'readonly' }) }) }),
    },
    'notes: "team" has the access',
  ],
])('a mistake in access stops the server from starting: %#', async (options, message) => {
  await expect(startTeamServer(options)).rejects.toThrow(message)
})
