import { randomUUID } from 'node:crypto'
import type { RecordAddress } from '@fieldwise/core'
import { sql } from 'kysely'
import { appendToFeed, type FeedChange } from '../feed/append.ts'
import { readAudiences } from '../feed/entries.ts'
import { childKey, havingChildren } from '../rules/keys.ts'
import { addressKey } from '../server-record.ts'
import { type Insertion, inTransaction, type Sql } from '../sql/database.ts'
import type { SystemTables } from '../sql/system-tables.ts'
import { checkRevision, readState, rulesOf, type Store } from '../store.ts'
import { type Loaded, loadWithAncestors } from './ancestors.ts'
import { Access } from './grants.ts'

// Access changes at once, since it is read from a record's ancestors. But devices learn of it by
// the feed, in which a job enters the descendants anew, in transactions that keep nobody waiting.

/** A record whose access has changed for these audiences. */
export interface Reshared extends RecordAddress {
  readonly audiences: readonly string[]
}

type Parent = SystemTables['fieldwise_reshares']

const CHILDREN_PER_STEP = 500
const PARENTS_PER_STEP = 100

const RESHARES: Insertion = {
  table: 'fieldwise_reshares',
  columns: [
    ['job', 'text'],
    ['model', 'text'],
    ['id', 'text'],
    ['audiences', 'text'],
    ['after_model', 'text'],
    ['after_id', 'text'],
  ],
  onConflict: 'do nothing',
}

/** Stores a job for those of the records that have children, and gives its name. */
export async function queueReshare(
  store: Store,
  db: Sql,
  records: readonly Reshared[],
): Promise<string | undefined> {
  const parents = await havingChildren(store.database, db, records)
  if (parents.length === 0) return undefined
  const audiences = new Set(parents.flatMap((parent) => parent.audiences))
  // A subtree that moves may leave the path of a running job, whose work this one then takes over.
  if (parents.some(({ model }) => rulesOf(store, model).shares.length > 0)) {
    const running = await db
      .selectFrom('fieldwise_reshares')
      .select('audiences')
      .distinct()
      .execute()
    for (const audience of running.flatMap((row) => row.audiences.split(' ')))
      audiences.add(audience)
  }
  const job = randomUUID()
  await enqueue(store, db, { job, audiences: [...audiences].join(' ') }, parents)
  return job
}

export async function unfinishedReshares(store: Store): Promise<string[]> {
  const query = store.database.sql.selectFrom('fieldwise_reshares').select('job').distinct()
  return (await query.execute()).map(({ job }) => job)
}

/** Does one transaction's worth of a job. Resolves to whether any of it is left. */
export async function stepReshare(store: Store, job: string): Promise<boolean> {
  const { woken, isLeft } = await inTransaction(store.database, async (db) => {
    await store.database.lock(db, 'rules')
    await readState(store, db)
    const ofJob = db.selectFrom('fieldwise_reshares').selectAll().where('job', '=', job)
    const parents = await ofJob.orderBy('model').orderBy('id').limit(PARENTS_PER_STEP).execute()
    if (!parents[0]) return { woken: [], isLeft: false }
    const children = await takeChildren(store, db, parents)
    const mayBeParents = children.filter(({ model }) => store.rules.get(model)?.isParent)
    await enqueue(store, db, parents[0], await havingChildren(store.database, db, mayBeParents))
    const isLeft = (await ofJob.limit(1).execute()).length > 0
    const news = await newsOf(store, db, children, new Set(parents[0].audiences.split(' ')))
    if (news.length === 0) return { woken: [], isLeft }
    const appended = await appendToFeed(store.database, db, news, Math.floor(store.now()))
    checkRevision(store, appended.revision)
    return { woken: appended.audiences, isLeft }
  })
  store.hub.publish(woken)
  return isLeft
}

/** The next children of these parents, each once. The queue is moved past them. */
async function takeChildren(
  { database }: Store,
  db: Sql,
  parents: readonly Parent[],
): Promise<RecordAddress[]> {
  const children = new Map<string, RecordAddress>()
  const done: [model: string, id: string][] = []
  const rowsOf = (pairs: typeof done) => database.arePairs(['model', 'id'], pairs)
  const job = parents[0]?.job ?? ''
  for (const parent of parents) {
    const page = await db
      .selectFrom('fieldwise_keys')
      .select(['model', 'id'])
      .where('key', '=', childKey(parent))
      .where(sql<boolean>`(model, id) > (${parent.after_model}, ${parent.after_id})`)
      .orderBy('model')
      .orderBy('id')
      .limit(CHILDREN_PER_STEP)
      .execute()
    for (const child of page) children.set(addressKey(child), child)
    const last = page[CHILDREN_PER_STEP - 1]
    if (last) {
      const moved = db
        .updateTable('fieldwise_reshares')
        .set({ after_model: last.model, after_id: last.id })
      await moved
        .where('job', '=', job)
        .where(rowsOf([[parent.model, parent.id]]))
        .execute()
    } else done.push([parent.model, parent.id])
    if (children.size >= CHILDREN_PER_STEP) break
  }
  await db.deleteFrom('fieldwise_reshares').where('job', '=', job).where(rowsOf(done)).execute()
  return [...children.values()]
}

/**
 * A `changed` audience is told again even where the feed has it already: its right to write may
 * differ, or its devices may have dropped the record while it was unshared for a moment.
 */
async function newsOf(
  store: Store,
  db: Sql,
  children: readonly RecordAddress[],
  changed: ReadonlySet<string>,
): Promise<FeedChange[]> {
  const loaded: Loaded = new Map()
  await loadWithAncestors(store, db, loaded, children)
  const access = new Access(store.rules, (address) => loaded.get(addressKey(address)))
  const entered = await readAudiences(store.database, db, children)
  return children.flatMap((child) => {
    const record = loaded.get(addressKey(child))
    if (!record) return []
    const grants = access.grantsOf(record)
    const earlier = entered.get(addressKey(child)) ?? new Set<string>()
    const isNews = (audience: string): boolean => changed.has(audience) || !earlier.has(audience)
    const audiences = record.deleted ? [] : [...grants.keys()].filter(isNews)
    const left = [...earlier].filter((audience) => !grants.has(audience))
    return audiences.length + left.length > 0 ? { record, fields: undefined, audiences, left } : []
  })
}

async function enqueue(
  { database }: Store,
  db: Sql,
  { job, audiences }: Pick<Parent, 'job' | 'audiences'>,
  parents: readonly RecordAddress[],
): Promise<void> {
  await database.insert(
    db,
    RESHARES,
    parents.map(({ model, id }) => [job, model, id, audiences, '', '']),
  )
}
