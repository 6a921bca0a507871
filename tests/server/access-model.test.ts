import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { AccessModel, PARENTS } from './access-model.ts'
import { bothDatabases, query } from './servers.ts'
import { idOf, Mirror, modelOf, nameOf, startTeamServer, write } from './team.ts'
import { wire } from './wire.ts'

/** For a long run: ACCESS_SEEDS=200 npx vitest run tests/server/access-model.test.ts */
const SEEDS = Array.from({ length: Number(process.env.ACCESS_SEEDS ?? 2) }, (_, i) => i + 1)
const GROUPS = ['x', 'y', 'z']
const KINDS = {
  create: 5,
  edit: 2,
  share: 4,
  move: 4,
  delete: 1,
  restore: 2,
  read: 1,
  pull: 3,
  regroup: 1,
}

const step = fc.record({
  kind: fc.constantFrom(
    ...Object.entries(KINDS).flatMap(([kind, weight]) => Array(weight).fill(kind)),
  ),
  model: fc.constantFrom('projects', 'projects', 'tasks', 'tasks', 'comments'),
  groups: fc.subarray(GROUPS),
  dice: fc.array(fc.noBias(fc.nat(999)), { minLength: 6, maxLength: 6 }),
})

const loginOf = ({ id, groups }) => `${id}:${groups}`

/** Four users, their devices, two instances on one database, and the model beside them. */
async function world(database) {
  const options = {
    database,
    canShare: () => true,
    limits: { requestsPerSecond: Infinity, pageRecords: 5 },
  }
  const servers = [await startTeamServer(options), await startTeamServer(options)]
  const users = [['x'], ['y'], ['x', 'z'], []].map((groups, i) => ({
    id: `u${i}`,
    groups,
    mirror: new Mirror(),
  }))
  const model = new AccessModel()
  let count = 0

  /** The write that a step stands for, and the same for the model. */
  function plan({ kind, model: table, groups, dice }, user) {
    const pick = (list, die) => list[dice[die] % list.length]
    // Left to chance, nearly every write would be forbidden.
    const likely = (names, die) => {
      const own = names.filter((name) => model.levelOf(user, name) === 'write')
      return pick(own.length > 0 && dice[die] % 5 > 0 ? own : names, die)
    }
    const parentFor = (child) => {
      const [field, target] = PARENTS[child]
      const parent = likely(
        model.idsIn(target).map((id) => `${target}/${id}`),
        3,
      )
      return { [field]: parent && (child === 'comments' || dice[4] % 4 > 0) ? idOf(parent) : null }
    }
    if (kind === 'create') {
      const name = `${table}/r${count++}`
      const sets = { projects: { editors: [], viewers: [] }, tasks: { editors: [] } }[table]
      const values = { name, ...sets, ...parentFor(table) }
      return values.task === null
        ? undefined
        : [write.create(name, values), () => model.create(user, name, values)]
    }
    const name = likely([...model.records.keys()], 2)
    if (!name) return undefined
    if (kind === 'delete' || kind === 'restore')
      return [write[kind](name), () => model[kind](user, name)]
    if (kind === 'share' && modelOf(name) !== 'comments') {
      const set = modelOf(name) === 'tasks' ? 'editors' : pick(['editors', 'viewers'], 4)
      const base = model.records.get(name).values[set]
      return [
        write.change(name, set, base, groups),
        () => model.update(user, name, { [set]: groups }),
      ]
    }
    const changes = kind === 'move' ? parentFor(modelOf(name)) : { name: `text ${count++}` }
    return [write.update(name, changes), () => model.update(user, name, changes)]
  }

  async function expectDevicesToFit() {
    for (const [index, user] of users.entries()) {
      await user.mirror.pull(servers[index % 2], loginOf(user))
      const held = [...user.mirror.records].map(([name, { values, readOnly }]) => [
        name,
        { values, readOnly },
      ])
      expect(Object.fromEntries(held)).toEqual(model.viewOf(user))
    }
  }
  return { servers, users, model, plan, expectDevicesToFit }
}

describe.each(bothDatabases())('on $name with two instances', ({ create }) => {
  test.each(SEEDS)(
    'no record reaches, or is changed by, a user without access: seed %i',
    async (seed) => {
      const { servers, users, model, plan, expectDevicesToFit } = await world(await create())
      const verdicts = new Set()
      for (const [index, each] of fc
        .sample(step, { seed, numRuns: 160, unbiased: true })
        .entries()) {
        const [user, server] = [users[each.dice[0] % 4], servers[each.dice[1] % 2]]
        const line = wire(server, loginOf(user))
        let shown = []
        if (each.kind === 'regroup') user.groups = each.groups
        else if (each.kind === 'pull') shown = await user.mirror.pull(server, loginOf(user))
        else if (each.kind === 'read') {
          const addresses = [...model.records.keys()].map((name) => ({
            model: modelOf(name),
            id: idOf(name),
          }))
          shown = (await (await line.post('read', { addresses })).json()).records
        } else {
          const [sent, predict] = plan(each, user) ?? []
          if (!sent) continue
          const outcome = await line.push(sent)
          const story = `step ${index}: ${loginOf(user)} ${JSON.stringify(sent)}: ${outcome.reason}`
          expect(outcome.status, story).toBe(predict() ? 'stored' : 'rejected')
          verdicts.add(outcome.status)
          shown = outcome.records ?? []
        }
        for (const record of shown.filter(({ values }) => values)) {
          expect(
            model.levelOf(user, nameOf(record)),
            `step ${index}: ${nameOf(record)}`,
          ).toBeDefined()
          expect(model.records.get(nameOf(record)).deleted).toBe(false)
        }
        if (index % 40 === 39) await expectDevicesToFit()
      }
      await expectDevicesToFit()
      expect(verdicts).toEqual(new Set(['stored', 'rejected']))
    },
    120_000,
  )

  test.each(SEEDS)(
    'after writes and pulls that race, each device holds just what it may: seed %i',
    async (seed) => {
      const database = await create()
      const { servers, users, model, plan, expectDevicesToFit } = await world(database)
      const steps = fc.sample(step, { seed: -seed, numRuns: 160, unbiased: true })
      while (steps.length > 0) {
        const writes = steps
          .splice(0, 20)
          .filter(({ kind }) => !['read', 'pull', 'regroup'].includes(kind))
        const pushing = writes.map((each) => {
          const user = users[each.dice[0] % 4]
          const [sent] = plan(each, user) ?? []
          return sent && wire(servers[each.dice[1] % 2], loginOf(user)).push(sent)
        })
        const pulling = users.map(async (user) => {
          for (const server of [...servers, ...servers])
            await user.mirror.pull(server, loginOf(user))
        })
        await Promise.all([...pushing, ...pulling])

        // Which writes won is up to the race, so the model takes the records from the tables.
        for (const table of Object.keys(PARENTS)) {
          for (const row of await query(database, `select * from ${table}`)) {
            const fields = Object.entries(row).filter(
              ([column]) => column !== 'id' && column[0] !== '_',
            )
            const values = fields.map(([column, cell]) => [
              column,
              /^\[/.test(cell) ? JSON.parse(cell) : cell,
            ])
            model.records.set(`${table}/${row.id}`, {
              owner: row._owner,
              deleted: Boolean(row._deleted),
              values: Object.fromEntries(values),
            })
          }
        }
        for (const [name, { deleted }] of model.records) {
          if (!deleted)
            expect(model.records.get(model.parentOf(name))?.deleted, name).not.toBe(true)
        }
        await expectDevicesToFit()
      }
      expect(model.records.size).toBeGreaterThan(10)
    },
    120_000,
  )
})
