import {
  believable,
  describeValue,
  FieldwiseError,
  type ModelInfo,
  prepareChanges,
  type Stamp,
  stampAfter,
  type Values,
} from '@fieldwise/core'
import { groupsOf, type SyncUser, type Viewer } from '../access.ts'
import type { WireLoss, WireWrite } from '../protocol/messages.ts'
import type { ServerRecord } from '../server-record.ts'
import { modelOf, type Store } from '../store.ts'
import { runAppCode } from './app-code.ts'
import { assign, SERVER_REPLICA, serverStamp, valuesOf } from './assign.ts'
import { checkEdits, checkSize } from './check-write.ts'
import { collectionsOf } from './collection.ts'
import { blankRecord, mergeWrite } from './merge-write.ts'
import { Refusal, refuse } from './refusal.ts'
import { asCreate, inPlaceOf, isOutlived } from './remake.ts'
import type { Workspace } from './workspace.ts'

/** The app's say in what users write. `WriteHook` types the hooks. */
export interface Policy {
  readonly hooks: ReadonlyMap<string, (write: object) => unknown>
  readonly canShare: ((user: SyncUser, group: string) => boolean) | undefined
}

/** Who writes, where, and under which rules. */
export interface Author {
  readonly store: Store
  readonly policy: Policy
  readonly viewer: Viewer
}

interface Applied {
  readonly write: WireWrite
  readonly before: ServerRecord | undefined
  readonly after: ServerRecord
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
  const applied = writes.flatMap((write) => applyWrite(author, workspace, write) ?? [])
  // Hooks run once the whole group is merged, so that each sees the others' records.
  for (const each of applied) {
    const hook = author.policy.hooks.get(each.write.model)
    if (hook) await runHook(author, workspace, each, hook)
  }
  return applied.flatMap((each) => each.losses)
}

/** Gives nothing for a write to a record that does not exist, or a create that a delete outlived. */
function applyWrite(author: Author, workspace: Workspace, sent: WireWrite): Applied | undefined {
  const { store, viewer } = author
  const model =
    store.schema.models.get(sent.model) ??
    refuse(sent, 'The server has no such model. Update its schema.')
  const found = workspace.get(sent)
  if (found && !viewer.sees(model, found)) {
    refuse(sent, 'This record is not shared with you, so you cannot change it.')
  }
  const now = store.now()
  const remake = found?.deleted ? asCreate(sent) : undefined
  if (found && remake && isOutlived(remake, found, now)) return undefined
  const write = remake ?? sent
  const before = remake ? undefined : found
  const bringsRecord = write.type === 'create' || (write.type === 'restore' && write.whole)
  if (!before && !bringsRecord) return undefined
  try {
    const edits = checkEdits(
      model,
      write,
      write.type === 'create' ? undefined : before?.values,
      now,
    )
    const stored = before ?? blankRecord(model.name, write.id, viewer.user.userId)
    const { record, losses } = mergeWrite(model, write, edits, stored, now)
    const after = found && remake ? inPlaceOf(found, record, believable(write.stamp, now)) : record
    // A create that meets its key's record must not change that record's subtype either.
    if (before && write.type === 'create')
      prepareChanges(model, valuesOf(model, before), valuesOf(model, after))
    // A record that is past a lowered limit can still be deleted.
    if (!before || Object.keys(edits).length > 0) checkSize(model, after, store.limits)
    checkSharing(author, model, stored, after)
    workspace.put(after)
    return { write, before, after, losses }
  } catch (error) {
    if (!(error instanceof FieldwiseError)) throw error
    throw new Refusal(error.message, error.field === undefined ? undefined : [error.field])
  }
}

/** Sharing puts a record on other people's devices, so by default it takes being one of them. */
function checkSharing(
  { policy, viewer }: Author,
  model: ModelInfo,
  before: ServerRecord,
  after: ServerRecord,
): void {
  const shared = groupsOf(model, before.values)
  for (const group of groupsOf(model, after.values)) {
    if (shared.includes(group)) continue
    if (policy.canShare ? policy.canShare(viewer.user, group) === true : viewer.belongsTo(group))
      continue
    refuse(after, `You may not share records with the group ${describeValue(group)}.`)
  }
}

async function runHook(
  { store, viewer }: Author,
  workspace: Workspace,
  { write, before, after }: Applied,
  hook: (write: object) => unknown,
): Promise<void> {
  const model = modelOf(store, write.model)
  const current = (): ServerRecord => workspace.get(write) ?? after
  const corrections = await runAppCode(store, () =>
    hook({
      type: typeOf(before, after),
      user: viewer.user,
      owner: after.owner,
      before: before && valuesOf(model, before),
      record: valuesOf(model, after),
      tx: collectionsOf(store, workspace),
      refuse(reason: string, fields?: readonly string[]): never {
        throw new Refusal(String(reason), fields)
      },
    }),
  )
  if (corrections === undefined) return
  const values: Values = prepareChanges(model, valuesOf(model, current()), corrections)
  const now = store.now()
  const corrected = assign(model, current(), values, correctionStamps(write, now), now)
  checkSize(model, corrected, store.limits)
  workspace.put(corrected)
}

/** A correction counts as made just after the edit, so that it does not beat a later offline one. */
function correctionStamps({ stamp, edits }: WireWrite, now: number): (field: string) => Stamp {
  const newest = Object.values(edits).reduce(
    (latest, edit) => (edit.stamp && edit.stamp > latest ? edit.stamp : latest),
    stamp,
  )
  return (field) => {
    const made = believable(edits[field] ? (edits[field].stamp ?? stamp) : newest, now)
    return made ? stampAfter(made, SERVER_REPLICA) : serverStamp(now)
  }
}

/** Told by its effect, not by what the client called it, so that no label gets past a hook. */
function typeOf(before: ServerRecord | undefined, after: ServerRecord): WireWrite['type'] {
  if (!before) return 'create'
  if (before.deleted === after.deleted) return 'update'
  return after.deleted ? 'delete' : 'restore'
}
