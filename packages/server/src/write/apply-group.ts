import { believable, FieldwiseError, prepareChanges, timeOf } from '@fieldwise/core'
import type { WireLoss, WireWrite } from '../protocol/messages.ts'
import { linksOf } from '../rules/links.ts'
import { followLinks, wentWithParent } from '../rules/on-delete.ts'
import { checkUnique } from '../rules/unique.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { rulesOf, type Store } from '../store.ts'
import { valuesOf } from './assign.ts'
import type { Author } from './author.ts'
import { checkEdits, checkSize } from './check-write.ts'
import { runHook } from './hooks.ts'
import { blankRecord, mergeWrite, risingStamp } from './merge-write.ts'
import { checkMayAdopt, checkMayLeave, checkMayWrite } from './permission.ts'
import { Refusal, refuse } from './refusal.ts'
import { asCreate, inPlaceOf, isOutlived } from './remake.ts'
import type { Step, Workspace } from './workspace.ts'

interface Applied extends Step {
  readonly write: WireWrite
  readonly losses: readonly WireLoss[]
}

/**
 * Applies one client transaction, whose records are loaded, and returns the values that gave way.
 * After a throw the caller takes back what was applied.
 */
export async function applyGroup(
  author: Author,
  workspace: Workspace,
  writes: readonly WireWrite[],
): Promise<WireLoss[]> {
  const { store, policy } = author
  const start = workspace.checkpoint()
  const applied = mergeGroup(author, workspace, writes)
  const isEntangled = applied.some(({ after }) => rulesOf(store, after.model).isEntangled)
  if (isEntangled) await loadRelated(author, workspace, applied)
  const made = new Set(
    applied.filter(({ before }) => !before).map(({ after }) => addressKey(after)),
  )
  for (const step of applied) checkMayLeave(author, workspace, step, made)
  for (const { after } of applied) workspace.put(after)

  const merged = workspace.checkpoint()
  if (isEntangled) await byRule(writes, followLinks(store, workspace, workspace.stepsSince(start)))
  // Hooks run once the whole group is merged, so that each sees the others' records.
  const followed = workspace.checkpoint()
  if (policy.hooks.size > 0) {
    const isNews = ({ before, after }: Step): boolean => !(before?.deleted && after.deleted)
    for (const step of [...applied, ...workspace.stepsSince(merged).filter(isNews)]) {
      if (policy.hooks.has(step.after.model)) await runHook(author, workspace, step)
    }
  }
  if (isEntangled || workspace.checkpoint() > followed) {
    await byRule(writes, followLinks(store, workspace, workspace.stepsSince(followed)))
    await byRule(writes, checkUnique(store, workspace, workspace.stepsSince(start)))
  }
  return applied.flatMap((each) => each.losses)
}

/** Puts nothing in the workspace yet. */
function mergeGroup(author: Author, workspace: Workspace, writes: readonly WireWrite[]): Applied[] {
  const { store } = author
  const merged = new Map<string, ServerRecord>()
  const deletes = new Set(writes.filter(({ type }) => type === 'delete').map(addressKey))
  const applied: Applied[] = []
  for (const write of writes) {
    if (!store.rules.has(write.model))
      refuse(write, 'The server has no such model. Update its schema.')
    checkMayWrite(author, workspace, write)
    const key = addressKey(write)
    const found = merged.get(key) ?? workspace.get(write)
    let step: Applied | undefined
    try {
      step = mergeInto(author, write, found)
    } catch (error) {
      throw error instanceof FieldwiseError ? refusalOf(error) : error
    }
    if (!step) continue
    if (write.type === 'delete' && found && wentWithParent(found)) {
      step = {
        ...step,
        after: { ...step.after, existence: deletedAgain(store, write, found, deletes) },
      }
    }
    merged.set(key, step.after)
    applied.push(step)
  }
  return applied
}

/** Gives nothing for a write to a record that does not exist, or a create that a delete outlived. */
function mergeInto(
  { store, viewer }: Author,
  sent: WireWrite,
  found: ServerRecord | undefined,
): Applied | undefined {
  const { model } = rulesOf(store, sent.model)
  const now = store.now()
  const remake = found?.deleted ? asCreate(sent) : undefined
  if (found && remake && isOutlived(remake, found, now)) return undefined
  const write = remake ?? sent
  const before = remake ? undefined : found
  const bringsRecord = write.type === 'create' || (write.type === 'restore' && write.whole)
  if (!before && !bringsRecord) return undefined

  const edits = checkEdits(model, write, write.type === 'create' ? undefined : before?.values, now)
  const stored = before ?? blankRecord(model.name, write.id, viewer.user.userId)
  const { record, losses } = mergeWrite(model, write, edits, stored, now)
  const after = found && remake ? inPlaceOf(found, record, believable(write.stamp, now)) : record
  // A create that meets its key's record must not change that record's subtype either.
  if (before && write.type === 'create') {
    prepareChanges(model, valuesOf(model, before), valuesOf(model, after))
  }
  // A record that is past a lowered limit can still be deleted.
  if (!before || Object.keys(edits).length > 0) checkSize(model, after, store.limits)
  return { write, before, after, losses }
}

/** A record that went with its parent stays deleted after a restore if it was also deleted alone. */
function deletedAgain(
  store: Store,
  write: WireWrite,
  record: ServerRecord,
  deletes: ReadonlySet<string>,
): ServerRecord['existence'] {
  const links = linksOf(rulesOf(store, record.model), record.values)
  const isSameCascade =
    timeOf(write.stamp) === timeOf(record.existence) ||
    links.some((link) => deletes.has(addressKey(link)))
  return isSameCascade
    ? record.existence
    : risingStamp(believable(write.stamp, store.now()), record.existence)
}

async function loadRelated(
  author: Author,
  workspace: Workspace,
  applied: readonly Applied[],
): Promise<void> {
  const { store } = author
  const records = applied.map(({ after }) => after)
  await workspace.load(
    records.flatMap(({ model, values }) => linksOf(rulesOf(store, model), values)),
  )
  const made = records.filter(
    (record) => rulesOf(store, record.model).isParent && !workspace.get(record),
  )
  await checkMayAdopt(author, workspace, made)
}

/** A rule may fail at a record that the author did not write, and perhaps cannot see. */
async function byRule(writes: readonly WireWrite[], check: Promise<void>): Promise<void> {
  try {
    await check
  } catch (error) {
    if (!(error instanceof FieldwiseError)) throw error
    const isOwn = writes.some(({ model, id }) => model === error.model && id === error.id)
    const reason = error.message.slice(`${error.model}/${error.id}: `.length)
    throw isOwn ? refusalOf(error) : new Refusal(`A related record cannot follow. ${reason}`)
  }
}

function refusalOf({ message, field }: FieldwiseError): Refusal {
  return new Refusal(message, field === undefined ? undefined : [field])
}
