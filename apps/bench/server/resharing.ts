import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Figure, figure, millisecondsOf, quantile, record } from './samples.ts'
import { type Bench, OURS, type Server, withServers } from './servers.ts'
import { post } from './wire.ts'

const WRITES_PER_PUSH = 5_000

/** Shares a project with many tasks, while another user pushes one edit after another. */
export async function resharing(bench: Bench): Promise<Figure[]> {
  const figures: Figure[] = []
  for (const tasks of [bench.size(10_000), bench.size(100_000)]) {
    const time = figure(`Sharing a project of ${tasks.toLocaleString('en')} tasks, ms`)
    const cost = figure('… the instance’s processor time for each task, µs')
    const wait = figure('… another user’s slowest push meanwhile, ms')
    await withServers(bench, OURS, async (servers) => {
      for (const server of servers) {
        await seed(server, tasks)
        for (let round = 0; round < bench.rounds; round++) {
          const before = await server.usage()
          const { milliseconds, waits } = await share(server, `team-${round}`)
          record(time, server.contender, milliseconds)
          record(
            cost,
            server.contender,
            (((await server.usage()).cpu - before.cpu) * 1_000) / tasks,
          )
          record(wait, server.contender, quantile(waits, 1))
        }
      }
    })
    figures.push(time, cost, wait)
  }
  return figures
}

async function seed({ url }: Server, tasks: number): Promise<void> {
  await push(url, 'ada', [write('create', 'projects', 'large', {})])
  await push(url, 'bob', [write('create', 'projects', 'other', {})])
  for (let made = 0; made < tasks; made += WRITES_PER_PUSH) {
    const length = Math.min(WRITES_PER_PUSH, tasks - made)
    await push(
      url,
      'ada',
      Array.from({ length }, () => task('large')),
    )
  }
}

async function share(
  { url }: Server,
  group: string,
): Promise<{ milliseconds: number; waits: number[] }> {
  let isOver = false
  const sharing = millisecondsOf(async () => {
    await push(url, `ada:${group}`, [write('update', 'projects', 'large', { groups: [group] })])
    // The answer does not wait for longer than 20 seconds.
    while (!(await (await fetch(`${url}/metrics`)).text()).includes('running_reshares 0'))
      await sleep(20)
  }).finally(() => {
    isOver = true
  })
  const waits: number[] = []
  while (!isOver) {
    waits.push(await millisecondsOf(() => push(url, 'bob', [task('other')])))
    await sleep(20)
  }
  return { milliseconds: await sharing, waits }
}

function task(project: string): object {
  return write('create', 'tasks', crypto.randomUUID(), { title: 'Write the brief', project })
}

function write(type: string, model: string, id: string, values: object): object {
  const edits = Object.entries(values).map(([field, value]) => [field, { value }])
  return { type, model, id, stamp: new Date().toISOString(), edits: Object.fromEntries(edits) }
}

async function push(url: string, login: string, writes: readonly object[]): Promise<void> {
  const groups = [{ key: crypto.randomUUID(), writes }]
  const { outcomes } = await post(url, 'push', login, { replica: 'bench', groups })
  assert.equal(outcomes[0]?.status, 'stored')
}
