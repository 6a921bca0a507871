import { believable, prepareChanges, type Stamp, stampAfter } from '@fieldwise/core'
import type { WireWrite, WriteType } from '../protocol/messages.ts'
import type { ServerRecord } from '../server-record.ts'
import { modelOf } from '../store.ts'
import { runAppCode } from './app-code.ts'
import { assign, SERVER_REPLICA, serverStamp, valuesOf } from './assign.ts'
import type { Author } from './author.ts'
import { checkSize } from './check-write.ts'
import { collectionsOf } from './collection.ts'
import { Refusal } from './refusal.ts'
import type { Step, Workspace } from './workspace.ts'

/** `write` is absent for a step that a cascade made. */
export async function runHook(
  { store, policy, viewer }: Author,
  workspace: Workspace,
  { before, after, write }: Step & { readonly write?: WireWrite },
): Promise<void> {
  const model = modelOf(store, after.model)
  const current = (): ServerRecord => workspace.get(after) ?? after
  const call = (): unknown =>
    policy.hooks.get(model.name)?.({
      type: typeOf(before, after),
      user: viewer.user,
      owner: after.owner,
      before: before && valuesOf(model, before),
      record: valuesOf(model, after),
      tx: collectionsOf(store, workspace),
      refuse(reason: string, fields?: readonly string[]): never {
        throw new Refusal(String(reason), fields)
      },
    })
  const run = (): Promise<unknown> => runAppCode(store, call)
  const corrections = await (policy.inRequest?.(run) ?? run())
  if (corrections === undefined) return
  const values = prepareChanges(model, valuesOf(model, current()), corrections)
  const now = store.now()
  const stampFor = write ? correctionStamps(write, now) : () => serverStamp(now)
  const corrected = assign(model, current(), values, stampFor, now)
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
function typeOf(before: ServerRecord | undefined, after: ServerRecord): WriteType {
  if (!before) return 'create'
  if (before.deleted === after.deleted) return 'update'
  return after.deleted ? 'delete' : 'restore'
}
