import { changesAccess } from '../access/grants.ts'
import { show } from '../feed/show.ts'
import { describeError } from '../log.ts'
import type { WireOutcome, WireRecord, WireWrite } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import { rulesOf, type Store } from '../store.ts'
import { applyGroup } from './apply-group.ts'
import type { Author } from './author.ts'
import { prefetch } from './prefetch.ts'
import { type Receipt, Receipts, STORED } from './receipts.ts'
import { Refusal } from './refusal.ts'
import type { Step, Workspace } from './workspace.ts'

export interface Push extends Author {
  /** The user and replica that the groups' keys belong to. */
  readonly sender: string
  readonly isPartial: boolean
  readonly groups: readonly Group[]
}

interface Group {
  readonly key: string
  readonly writes: readonly WireWrite[]
  /** Set when it is known beforehand that the group cannot be stored. */
  readonly refusal: Refusal | undefined
}

interface Applied {
  readonly outcomes: WireOutcome[]
  /** Whether the push changed who has access to a record that can have children. */
  readonly mayReshare: boolean
}

const FAILED: WireOutcome = {
  status: 'failed',
  reason: "The server failed while checking this write. The server's log has the cause.",
}

/** Decides the pushes one after the other, with the same few statements for any number of them. */
export async function applyPushes(
  store: Store,
  workspace: Workspace,
  pushes: readonly Push[],
): Promise<Applied[]> {
  // Receipts are read first: records read after them are at least as new.
  const receipts = await workspace.query((db) => Receipts.read(store.database, db, pushes))
  await prefetch(
    store,
    workspace,
    pushes.flatMap(({ groups }) => groups.flatMap(({ writes }) => writes)),
  )

  const hasParents = [...store.rules.values()].some(({ isParent }) => isParent)
  const applied: Applied[] = []
  for (const push of pushes) {
    const start = workspace.checkpoint()
    const repeats = push.groups.map(({ key }) => receipts.get(push.sender, key) !== undefined)
    // A later write must not overtake one to the same record that will be sent again.
    const held = new Set<string>()
    for (const { key, writes, refusal } of push.groups) {
      if (receipts.get(push.sender, key)) continue
      const waits = held.size > 0 && writes.some((write) => held.has(addressKey(write)))
      const receipt = waits
        ? undefined
        : refusal
          ? rejection(refusal)
          : await decide(push, workspace, writes)
      if (receipt) receipts.add(push.sender, key, receipt)
      else for (const write of writes) held.add(addressKey(write))
    }
    applied.push({
      outcomes: push.groups.map(({ key, writes }, index) =>
        outcomeOf(
          push,
          workspace,
          writes,
          receipts.get(push.sender, key),
          push.isPartial && !repeats[index],
        ),
      ),
      mayReshare: hasParents && workspace.stepsSince(start).some((step) => mayReshare(store, step)),
    })
  }
  await workspace.query((db) => receipts.store(store.database, db, store.now()))
  return applied
}

/** Gives no receipt when app code throws: that may pass, so the group can be sent again. */
async function decide(
  push: Push,
  workspace: Workspace,
  writes: readonly WireWrite[],
): Promise<Receipt | undefined> {
  const start = workspace.checkpoint()
  try {
    const losses = await applyGroup(push, workspace, writes)
    return losses.length > 0 ? { status: 'stored', losses } : STORED
  } catch (error) {
    workspace.checkUnbroken()
    workspace.takeBack(start)
    if (error instanceof Refusal) return rejection(error)
    push.store.log({ level: 'error', event: 'hook-failed', error: describeError(error) })
    return undefined
  }
}

function rejection({ message, fields }: Refusal): Receipt {
  return { status: 'rejected', reason: message, fields }
}

function outcomeOf(
  push: Push,
  workspace: Workspace,
  writes: readonly WireWrite[],
  receipt: Receipt | undefined,
  isPartial: boolean,
): WireOutcome {
  if (receipt?.status !== 'stored') return receipt ?? FAILED
  const records = writes.map((write) => reply(push, workspace, write, isPartial))
  if (!receipt.losses) return { status: 'stored', records }
  // A loss quotes a value, so it goes only with a record that the user can still see.
  const visible = new Set(records.filter((record) => record.values).map(addressKey))
  const losses = receipt.losses.filter((loss) => visible.has(addressKey(loss)))
  return { status: 'stored', records, losses }
}

/** An update's author holds the rest of the record, and the feed tells it what others changed. */
function reply(push: Push, workspace: Workspace, write: WireWrite, isPartial: boolean): WireRecord {
  const record = workspace.get(write)
  const fields =
    isPartial && write.type === 'update' && record && !record.deleted
      ? new Set([...Object.keys(write.edits), ...workspace.changedFields(record)])
      : undefined
  return show(push.store, push.viewer, workspace.access, write, record, fields)
}

function mayReshare(store: Store, { before, after }: Step): boolean {
  const rules = rulesOf(store, after.model)
  return rules.isParent && (!before || changesAccess(rules, before, after))
}
