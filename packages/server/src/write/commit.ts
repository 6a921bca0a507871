import { isEqual, stampAt } from '@fieldwise/core'
import { changedAudiences, changesAccess, NO_GRANTS } from '../access/grants.ts'
import { queueReshare, type Reshared } from '../access/reshare.ts'
import { type Appended, appendToFeed, type FeedChange } from '../feed/append.ts'
import type { CommitId } from '../feed/cursor.ts'
import { readAudiences } from '../feed/entries.ts'
import { changesKeys, removeKeys, storeKeys } from '../rules/keys.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { inTransaction, type Sql } from '../sql/database.ts'
import { checkRevision, readState, rulesOf, type Store } from '../store.ts'
import { type Step, Workspace } from './workspace.ts'

export interface Committed<T> {
  readonly result: T
  readonly commit: CommitId
  /** The job that has yet to take a change of access down to the descendants, if there is one. */
  readonly reshare: string | undefined
}

interface Change extends Step {
  /** The fields that changed, if a device that holds `before` needs no others. */
  readonly fields: readonly string[] | undefined
}

/** Runs `work` and commits what it changed. It is run again if another transaction gets in first. */
export async function inWorkspace<T>(
  store: Store,
  work: (workspace: Workspace) => Promise<T>,
): Promise<Committed<T>> {
  let hasSeveralUpdates = false
  const attempt = (vacates: boolean) =>
    inTransaction(store.database, async (db) => {
      const workspace = new Workspace(store, db)
      try {
        const result = await work(workspace)
        workspace.checkUnbroken()
        workspace.end()
        const changes = changesOf(workspace)
        hasSeveralUpdates = changes.filter(({ before }) => before).length > 1
        return { result, ...(await flush(store, db, workspace, changes, vacates)) }
      } catch (error) {
        workspace.checkUnbroken()
        throw error
      } finally {
        workspace.end()
      }
    })
  const { result, commit, audiences, reshare } = await attempt(false).catch((error: unknown) => {
    if (hasSeveralUpdates && store.database.classify(error) === 'constraint') return attempt(true)
    throw error
  })
  store.hub.publish(audiences)
  return { result, commit, reshare }
}

function changesOf(workspace: Workspace): Change[] {
  const changes: Change[] = []
  for (const { before, after } of workspace.stepsSince(0)) {
    const isSameRecord =
      before?.deleted === after.deleted &&
      before.existence === after.existence &&
      before.owner === after.owner
    const fields = isSameRecord ? workspace.changedFields(after) : undefined
    if (fields?.length !== 0) changes.push({ before, after, fields })
  }
  return changes
}

async function flush(
  store: Store,
  db: Sql,
  workspace: Workspace,
  changes: readonly Change[],
  vacates: boolean,
): Promise<Appended & { reshare: string | undefined }> {
  if (changes.length === 0) {
    const { head, token, revision } = await readState(store, db)
    return { commit: { seq: head, token }, audiences: [], revision, reshare: undefined }
  }
  const now = Math.floor(store.now())
  const news = await newsOf(store, db, workspace, changes)
  // Before the new keys are stored: a child that came with this transaction needs no job.
  const reshare = await queueReshare(store, db, resharedBy(store, workspace, changes))
  await writeRecords(store, db, changes, stampAt(now), vacates)
  const appended = await appendToFeed(store.database, db, news, now)
  checkRevision(store, appended.revision)
  return { ...appended, reshare }
}

/**
 * An operator's unique index is checked row by row. So updates, which may free a value, go first,
 * and for a swap `vacates` empties the changed columns before any is filled.
 */
async function writeRecords(
  store: Store,
  db: Sql,
  changes: readonly Change[],
  changedAt: string,
  vacates: boolean,
): Promise<void> {
  for (const [model, table] of store.tables) {
    const own = changes.filter(({ after }) => after.model === model)
    if (own.length === 0) continue
    const updates = own.filter(({ before }) => before)
    if (vacates) await table.update(db, updates.map(vacated), changedAt)
    await table.update(
      db,
      updates.map(({ after }) => after),
      changedAt,
    )
    await table.insert(
      db,
      own.filter(({ before }) => !before).map(({ after }) => after),
      changedAt,
    )

    const rules = rulesOf(store, model)
    if (!rules.isEntangled) continue
    const rekeyed = own.filter(({ before, after }) => changesKeys(rules, before, after))
    await removeKeys(
      store.database,
      db,
      model,
      rekeyed.flatMap(({ before }) => before?.id ?? []),
    )
    await storeKeys(
      store.database,
      db,
      rules,
      rekeyed.map(({ after }) => after),
    )
  }
}

function vacated({ before, after }: Step): ServerRecord {
  const kept = Object.entries(after.values).filter(([field, value]) =>
    isEqual(value, before?.values[field]),
  )
  return {
    ...after,
    values: Object.fromEntries(kept),
    deleted: after.deleted || before?.deleted === true,
  }
}

async function newsOf(
  store: Store,
  db: Sql,
  workspace: Workspace,
  changes: readonly Change[],
): Promise<FeedChange[]> {
  // While a job is under way, a child's entries may not yet be those that its parent calls for.
  const children = changes.flatMap(({ before }) =>
    before && rulesOf(store, before.model).shares.length > 0 ? before : [],
  )
  const entered = await readAudiences(store.database, db, children)
  return changes.map(({ before, after, fields }) => {
    const rules = rulesOf(store, after.model)
    const grants = workspace.access.grantsOf(after)
    const audiences = [...grants.keys()]
    if (!before || (rules.shares.length === 0 && !changesAccess(rules, before, after))) {
      return { record: after, fields, audiences, left: [] }
    }
    const earlier = workspace.storedAccess.grantsOf(before)
    const left = [...(entered.get(addressKey(after)) ?? earlier.keys())].filter(
      (each) => !grants.has(each),
    )
    // Only a whole record says whether it may be written.
    const changesLevel = [...grants].some(([each, level]) => (earlier.get(each) ?? level) !== level)
    return { record: after, fields: changesLevel ? undefined : fields, audiences, left }
  })
}

function resharedBy(store: Store, workspace: Workspace, changes: readonly Change[]): Reshared[] {
  return changes.flatMap(({ before, after }) => {
    const rules = rulesOf(store, after.model)
    if (!rules.isParent || (before && !changesAccess(rules, before, after))) return []
    const earlier = before ? workspace.storedAccess.grantsOf(before) : NO_GRANTS
    const audiences = changedAudiences(earlier, workspace.access.grantsOf(after))
    return { model: after.model, id: after.id, audiences }
  })
}
