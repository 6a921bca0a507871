// Each story leaves a device in one kind of state, and says where syncing must take it from there.
// Samples that are checked in were written by these, so a story's `leave` must not change.
import {
  add,
  conflictsOf,
  idOf,
  listedOf,
  rejectionsOf,
  syncLosing,
  syncThrough,
} from '../../sync/device.ts'

/** `lacks` gives the schema of an app that has no `phone`, or cannot read the colour `pink`. */
export function schemaOf({ defineSchema, field, model }, lacks?) {
  const name = field.string()
  return defineSchema({
    projects: model({ id: field.serverId(), name }),
    tasks: model({
      id: field.serverId(),
      name: name.indexed(),
      note: field.string().optional(),
      project: field.ref('projects', { onDelete: 'cascade' }).optional(),
      tags: field.set(field.string()),
      votes: field.counter(),
    }),
    people: model({
      name,
      colour: field.choice(lacks === 'pink' ? ['red'] : ['red', 'pink']).optional(),
      ...(lacks !== 'phone' && { phone: field.string().optional() }),
      scores: field.map(field.string()),
    }),
    shifts: model({
      id: field.key('task', 'day'),
      task: field.ref('tasks', { onDelete: 'cascade' }),
      day: field.string(),
    }),
  })
}

export const refusesNo = ({ type, record }) =>
  (type === 'delete' ? record.note === 'keep' : record.name === 'No') && 'That is not allowed.'

const ROOF = 'projects Roof'
const TILES = 'tasks Tiles project=Roof tags=old votes=1'
const ADA = 'people Ada'

/** What every story starts from, synced. */
export async function seed(db) {
  const project = await db.projects.insert({ name: 'Roof' })
  await db.tasks.insert({ name: 'Tiles', project, tags: ['old'], votes: 1 })
  await db.people.insert({ id: 'ada', name: 'Ada' })
  await db.sync()
  return { roof: await idOf(db.projects, 'Roof'), tiles: await idOf(db.tasks, 'Tiles') }
}

async function elsewhere(other, write) {
  await other.sync()
  await write(other)
  await other.sync()
}

async function reapplyAll({ db }) {
  for (const entry of await listedOf(db)) await entry.reapply()
}

const unsent = {
  'unsent creates that refer to each other': {
    async leave({ db }) {
      const project = await db.projects.insert({ name: 'Shed' })
      const task = await db.tasks.insert({ name: 'Door', project, votes: 2 })
      await db.tasks.update(task.id, { note: 'oak', votes: 3 })
      await db.shifts.insert({ task, day: 'monday' })
      await db.people.insert({ name: 'Bo 😀' })
    },
    ends: [
      ROOF,
      TILES,
      ADA,
      'people Bo 😀',
      'projects Shed',
      'shifts task=Door day=monday',
      'tasks Door note=oak project=Shed votes=3',
    ],
  },
  'unsent edits of each way of merging, while another device edits': {
    async leave({ db, other, tiles }) {
      await db.tasks.update(tiles, { note: 'slate', tags: ['mine'], votes: 3 })
      await db.people.update('ada', { scores: { chess: 'won' } })
      await elsewhere(other, async ({ tasks, people }) => {
        await tasks.update(tiles, { name: 'Slates', tags: ['old', 'theirs'], votes: 11 })
        await people.update('ada', { scores: { go: 'lost' } })
      })
    },
    ends: [
      ROOF,
      'people Ada scores=chess:won,go:lost',
      'tasks Slates note=slate project=Roof tags=mine,theirs votes=13',
    ],
  },
  'an unsent move to an unsent project, and the delete of the old one': {
    async leave({ db, roof, tiles }) {
      await db.tasks.update(tiles, { project: await db.projects.insert({ name: 'Shed' }) })
      await db.projects.delete(roof)
    },
    ends: [ADA, 'projects Shed', 'tasks Tiles project=Shed tags=old votes=1'],
  },
  'an unsent cascade over an edited record': {
    async leave({ db, roof, tiles }) {
      await db.tasks.update(tiles, { note: 'slate' })
      await db.projects.delete(roof)
    },
    ends: [ADA],
  },
  'unsent restores, with an edit on top': {
    async leave({ db, tiles }) {
      await db.tasks.delete(tiles)
      await db.people.delete('ada')
      await db.sync()
      await db.tasks.restore(tiles)
      await db.people.restore('ada')
      await db.tasks.update(tiles, { note: 'back' })
    },
    ends: [ROOF, ADA, 'tasks Tiles note=back project=Roof tags=old votes=1'],
  },
  'a synced delete that can still be undone': {
    async leave({ db }) {
      await db.people.update('ada', { phone: '1' })
      await db.sync()
      await db.people.delete('ada')
      await db.sync()
    },
    resume: ({ db }) => db.people.restore('ada'),
    ends: [ROOF, TILES, 'people Ada phone=1'],
  },
  'creates that were deleted unsent, of which one is restored later': {
    async leave({ db }) {
      for (const name of ['Bo', 'Cy'])
        await db.people.delete((await db.people.insert({ id: name, name })).id)
    },
    resume: ({ db }) => db.people.restore('Cy'),
    ends: [ROOF, TILES, ADA, 'people Cy'],
  },
  'transactions that share a counter': {
    async leave({ db, tiles }) {
      for (const name of ['Bo', 'Cy']) {
        await db.transaction(async (tx) => {
          await tx.people.insert({ name })
          await add(tx.tasks, tiles, 'votes', 2)
        })
      }
    },
    ends: [ROOF, ADA, 'people Bo', 'people Cy', 'tasks Tiles project=Roof tags=old votes=5'],
  },
  'a transaction that the server is going to refuse whole': {
    on: 'server',
    leave: ({ db, tiles }) =>
      db.transaction(async (tx) => {
        await tx.people.update('ada', { name: 'No' })
        await add(tx.tasks, tiles, 'votes', 2)
      }),
    isStillStrict: true,
    listed: ['update people', 'update tasks'],
    ends: [ROOF, TILES, ADA],
  },
  'an amount that was stored unheard, then discarded, with another on top': {
    async leave({ db, release, tiles }) {
      await add(db.tasks, tiles, 'votes', 2)
      await syncLosing(db, 'reply')
      await release.discard(db.tasks, tiles)
      await add(db.tasks, tiles, 'votes', 10)
    },
    // The first release takes a discarded amount back from the remote. Leaving it there is right too.
    ends: [ROOF, ADA, 'tasks Tiles project=Roof tags=old votes=13'],
    orEnds: [ROOF, ADA, 'tasks Tiles project=Roof tags=old votes=11'],
  },
  'a field that is marked as changed, and edits made with no remote': {
    async leave({ reopen, release }) {
      const db = await reopen({ remote: undefined })
      await release.markChanged(db.people, 'ada', ['name'])
      await db.people.insert({ name: 'Bo' })
    },
    ends: [ROOF, TILES, ADA, 'people Bo'],
  },
}

/** `lost` is the `request`, so that the remote stored nothing, or the `reply`. */
const inDoubt = (lost) => ({
  [`creates that lost their ${lost}`]: {
    async leave({ db, roof }) {
      await db.tasks.insert({ name: 'Door', project: roof, votes: 2 })
      await db.people.insert({ name: 'Bo' })
      await syncLosing(db, lost)
    },
    ends: [ROOF, TILES, ADA, 'people Bo', 'tasks Door project=Roof votes=2'],
  },
  [`a create that lost its ${lost}, with edits and a referrer on top`]: {
    async leave({ db }) {
      const task = await db.tasks.insert({ name: 'Door', tags: ['a'], votes: 2 })
      await syncLosing(db, lost)
      await db.tasks.update(task.id, { name: 'Gate', tags: ['b'], votes: 5 })
      await db.shifts.insert({ task, day: 'monday' })
    },
    ends: [ROOF, TILES, ADA, 'shifts task=Gate day=monday', 'tasks Gate tags=b votes=5'],
  },
  [`a create that lost its ${lost}, and was then deleted`]: {
    async leave({ db }) {
      const task = await db.tasks.insert({ name: 'Door' })
      await syncLosing(db, lost)
      await db.tasks.delete(task.id)
    },
    ends: [ROOF, TILES, ADA],
  },
  [`an update that lost its ${lost}`]: {
    async leave({ db, tiles }) {
      await db.tasks.update(tiles, { note: 'slate', votes: 3 })
      await syncLosing(db, lost)
    },
    ends: [ROOF, ADA, 'tasks Tiles note=slate project=Roof tags=old votes=3'],
  },
  [`an update that lost its ${lost}, with edits on top`]: {
    async leave({ db, other, tiles }) {
      await db.tasks.update(tiles, { note: 'slate', tags: ['a', 'old'], votes: 3 })
      await syncLosing(db, lost)
      await db.tasks.update(tiles, { note: null, tags: ['b'], votes: 10 })
      await elsewhere(other, ({ tasks }) => tasks.update(tiles, { name: 'Slates' }))
    },
    ends: [ROOF, ADA, 'tasks Slates project=Roof tags=b votes=10'],
  },
  [`an update that lost its ${lost}, and was then discarded and replaced`]: {
    async leave({ db, release }) {
      await db.people.update('ada', { phone: '1' })
      await syncLosing(db, lost)
      await release.discard(db.people, 'ada')
      await db.people.update('ada', { phone: '2' })
    },
    ends: [ROOF, TILES, 'people Ada phone=2'],
  },
  [`a delete that lost its ${lost}`]: {
    async leave({ db, tiles }) {
      await db.tasks.delete(tiles)
      await syncLosing(db, lost)
    },
    ends: [ROOF, ADA],
  },
  [`a delete that lost its ${lost}, and was then undone`]: {
    async leave({ db }) {
      await db.people.delete('ada')
      await syncLosing(db, lost)
      await db.people.restore('ada')
      await db.people.update('ada', { phone: '1' })
    },
    ends: [ROOF, TILES, 'people Ada phone=1'],
  },
  [`a restore that lost its ${lost}`]: {
    async leave({ db, tiles }) {
      await db.tasks.delete(tiles)
      await db.sync()
      await db.tasks.restore(tiles)
      await syncLosing(db, lost)
    },
    ends: [ROOF, TILES, ADA],
  },
  [`a transaction that lost its ${lost}, with another on top`]: {
    async leave({ db, tiles }) {
      const sell = (name) =>
        db.transaction(async (tx) => {
          await tx.people.insert({ name })
          await add(tx.tasks, tiles, 'votes', 2)
        })
      await sell('Bo')
      await syncLosing(db, lost)
      await sell('Cy')
    },
    ends: [ROOF, ADA, 'people Bo', 'people Cy', 'tasks Tiles project=Roof tags=old votes=5'],
  },
  [`writes that lost their ${lost} behind a 502, twice`]: {
    async leave({ db, tiles }) {
      const { id } = await db.people.insert({ name: 'Bo' })
      for (const phone of ['1', '2']) {
        await add(db.tasks, tiles, 'votes', 2)
        await db.people.update(id, { phone })
        await syncThrough(db, async ({ isWrite }, pass) => {
          if (!isWrite) return pass()
          if (lost === 'reply') await (await pass()).arrayBuffer()
          return new Response('Bad gateway', { status: 502 })
        })
      }
    },
    ends: [ROOF, ADA, 'people Bo phone=2', 'tasks Tiles project=Roof tags=old votes=5'],
  },
})

async function refuseCreate({ db }) {
  await db.tasks.insert({ name: 'Door', project: await db.projects.insert({ name: 'No' }) })
  await db.sync()
}

const listed = {
  'a refused create that another waits for, reapplied later': {
    leave: refuseCreate,
    resume: reapplyAll,
    ends: [ROOF, TILES, ADA, 'projects No', 'tasks Door project=No'],
  },
  'a refused create that another waits for, mended later': {
    leave: refuseCreate,
    isStillStrict: true,
    async resume({ db }) {
      await db.sync()
      await db.projects.update(await idOf(db.projects, 'No'), { name: 'Shed' })
    },
    ends: [ROOF, TILES, ADA, 'projects Shed', 'tasks Door project=Shed'],
  },
  'a refused update of a text, a set and a counter, reapplied later': {
    async leave({ db, other, tiles }) {
      await db.tasks.update(tiles, { name: 'No', tags: ['mine'], votes: 3 })
      await db.sync()
      await elsewhere(other, ({ tasks }) =>
        tasks.update(tiles, { tags: ['old', 'theirs'], votes: 11 }),
      )
      await db.sync()
    },
    resume: reapplyAll,
    ends: [ROOF, ADA, 'tasks No project=Roof tags=mine,theirs votes=13'],
  },
  'a refused delete, reapplied later': {
    async leave({ db, tiles }) {
      await db.tasks.update(tiles, { note: 'keep' })
      await db.sync()
      await db.tasks.delete(tiles)
      await db.sync()
    },
    resume: reapplyAll,
    ends: [ROOF, ADA],
  },
  'conflicts that each side lost, reapplied later': {
    async leave({ db, other, tiles }) {
      await db.tasks.update(tiles, { note: 'mine' })
      await db.people.update('ada', { scores: { chess: 'won' } })
      await elsewhere(other, async ({ tasks, people }) => {
        await tasks.update(tiles, { note: 'theirs' })
        await people.update('ada', { phone: 'theirs', scores: { chess: 'lost', go: 'won' } })
      })
      await db.people.update('ada', { phone: 'mine' })
      await db.sync()
    },
    resume: reapplyAll,
    ends: [
      ROOF,
      'people Ada phone=theirs scores=chess:won,go:won',
      'tasks Tiles note=mine project=Roof tags=old votes=1',
    ],
  },
  'an edit that lost to a delete, reapplied later': {
    async leave({ db, other, tiles }) {
      await db.tasks.update(tiles, { note: 'mine', votes: 3 })
      await elsewhere(other, ({ tasks }) => tasks.delete(tiles))
      await db.sync()
    },
    resume: reapplyAll,
    ends: [ROOF, ADA, 'tasks Tiles note=mine project=Roof tags=old votes=3'],
  },
  'a conflict and a rejection, of which one is dismissed later': {
    async leave({ db, other, tiles }) {
      await db.people.update('ada', { name: 'No' })
      await db.tasks.update(tiles, { note: 'mine' })
      await elsewhere(other, ({ tasks }) => tasks.update(tiles, { note: 'theirs' }))
      await db.sync()
    },
    resume: async ({ db }) => (await conflictsOf(db))[0].dismiss(),
    listed: ['update people'],
    ends: [ROOF, ADA, 'tasks Tiles note=theirs project=Roof tags=old votes=1'],
  },
}

const movedIds = {
  'ids that moved, and are used again later': {
    on: 'REST',
    async leave({ db }) {
      const project = await db.projects.insert({ name: 'Shed' })
      const task = await db.tasks.insert({ name: 'Door', project })
      const shift = await db.shifts.insert({ task, day: 'monday' })
      await db.sync()
      await db.tasks.update(task.id, { note: 'oak' })
      return { project: project.id, task: task.id, shift: shift.id }
    },
    async resume({ db, kept: { project, task, shift } }) {
      await db.tasks.insert({ name: 'Lock', project })
      await add(db.tasks, task, 'votes', 4)
      await db.shifts.delete(shift)
    },
    ends: [
      ROOF,
      TILES,
      ADA,
      'projects Shed',
      'tasks Door note=oak project=Shed votes=4',
      'tasks Lock project=Shed',
    ],
  },
  'an id that moved twice, by a create and by a restore': {
    on: 'REST',
    async leave({ db }) {
      const { id } = await db.projects.insert({ name: 'Shed' })
      for (const step of ['delete', 'restore']) {
        await db.sync()
        await db.projects[step](id)
      }
      await db.sync()
      return id
    },
    resume: ({ db, kept }) => db.tasks.insert({ name: 'Door', project: kept }),
    ends: [ROOF, TILES, ADA, 'projects Shed', 'tasks Door project=Shed'],
  },
}

const unfinished = {
  'records that were set aside, one of them with an unsent edit': {
    lacks: 'pink',
    async leave({ db, other }) {
      await elsewhere(other, async ({ people }) => {
        await people.insert({ name: 'Bo', colour: 'pink' })
        await people.update('ada', { name: 'Ada King', colour: 'pink' })
      })
      await db.sync()
      await db.people.update('ada', { phone: '1' })
    },
    async resume({ db, other }) {
      await db.sync()
      if ((await rejectionsOf(db)).length !== 2) throw new Error('Both must still be set aside.')
      await elsewhere(other, async ({ people }) => {
        for (const { id } of await people.find()) await people.update(id, { colour: 'red' })
      })
    },
    ends: [ROOF, TILES, 'people Ada King colour=red phone=1', 'people Bo colour=red'],
  },
  'an undeclared field with an unsent edit, and in an unsent create': {
    lacks: 'phone',
    async leave({ reopen }) {
      const db = await reopen({}, 'nothing')
      await db.people.update('ada', { phone: '1' })
      await db.people.insert({ name: 'Bo', phone: '2' })
      await (await reopen()).people.update('ada', { colour: 'red' })
    },
    endsWithWholeSchema: true,
    ends: [ROOF, TILES, 'people Ada colour=red phone=1', 'people Bo phone=2'],
  },
  'a first listing that was cut off': {
    pageSize: 2,
    startsEmpty: true,
    async leave({ db, other }) {
      await elsewhere(other, ({ people }) =>
        people.insertMany([...'BCDE'].map((name) => ({ id: name, name }))),
      )
      await db.people.insert({ name: 'Mine' })
      await cutOffListing(db)
      await elsewhere(other, ({ people }) => people.update('ada', { phone: '1' }))
    },
    ends: [
      ROOF,
      TILES,
      'people Ada phone=1',
      'people B',
      'people C',
      'people D',
      'people E',
      'people Mine',
    ],
  },
  'a later listing that was cut off before it found a delete': {
    pageSize: 2,
    async leave({ db, other, reopen }) {
      await db.people.insertMany([...'BCDE'].map((name) => ({ id: name, name })))
      await db.sync()
      await elsewhere(other, ({ people }) => people.delete('C'))
      await (await reopen({}, 'phone')).people.count()
      await cutOffListing(await reopen())
    },
    ends: [ROOF, TILES, ADA, 'people B', 'people D', 'people E'],
  },
}

/** Lets one page of people through. */
async function cutOffListing(db) {
  let pages = 0
  await syncThrough(db, ({ path }, pass) =>
    /people|pull/.test(path) && ++pages > 1
      ? Promise.reject(new TypeError('fetch failed'))
      : pass(),
  )
  if (pages < 2) throw new Error('The listing was not cut off.')
}

const STORIES = {
  ...unsent,
  ...inDoubt('request'),
  ...inDoubt('reply'),
  ...listed,
  ...movedIds,
  ...unfinished,
}

/** Every story, on each kind of remote that it concerns. */
export const PLAYS = Object.entries(STORIES).flatMap(([name, story]) =>
  (story.on ? [story.on] : ['REST', 'server']).map((kind) => ({
    title: `${name} (${kind})`,
    kind,
    story,
  })),
)
