import { digest } from '../access.ts'
import { type CommitId, markOf } from '../feed/cursor.ts'
import { show } from '../feed/show.ts'
import { describeError } from '../log.ts'
import { type CheckedPush, isWrite, type PushedGroup } from '../protocol/check-message.ts'
import type { PushReply, WireOutcome, WireRecord, WireWrite } from '../protocol/messages.ts'
import { addressKey } from '../server-record.ts'
import { type Author, applyGroup } from './apply-group.ts'
import { type Receipt, readReceipts, STORED, storeReceipts } from './receipts.ts'
import { Refusal } from './refusal.ts'
import { inWorkspace, type Workspace } from './workspace.ts'

interface Push extends Author {
  /** The user and replica that the groups' keys belong to. */
  readonly sender: string
  readonly isPartial: boolean
}

interface Pushed {
  readonly result: WireOutcome[]
  readonly commit: CommitId
}

const MALFORMED = new Refusal(
  'A write must be { type, model, id, stamp, edits }, with valid stamps.',
)
const BROKE_CONSTRAINT = new Refusal("The change breaks a constraint of the server's database.")
const FAILED: WireOutcome = {
  status: 'failed',
  reason: "The server failed while checking this write. The server's log has the cause.",
}

/** Applies each group whole or not at all, and once however often it is sent. */
export async function push(author: Author, message: CheckedPush): Promise<PushReply> {
  const { viewer } = author
  const sender = digest(viewer.user.userId, message.replica)
  const context = { ...author, sender, isPartial: message.partial === true }
  const { result, commit } = await pushIsolating(context, message.groups)
  return { outcomes: result, mark: markOf(viewer, commit) }
}

/** Groups share one SQL transaction. If that breaks a constraint, halving finds the culprit. */
async function pushIsolating(push: Push, groups: readonly PushedGroup[]): Promise<Pushed> {
  try {
    return await inWorkspace(push.store, (workspace) => pushTogether(push, workspace, groups))
  } catch (error) {
    if (push.store.database.classify(error) !== 'constraint') throw error
    if (groups.length <= 1) {
      push.store.log({ level: 'warn', event: 'constraint-broken', error: describeError(error) })
      return inWorkspace(push.store, (space) => pushTogether(push, space, groups, BROKE_CONSTRAINT))
    }
    const first = await pushIsolating(push, groups.slice(0, groups.length >> 1))
    const second = await pushIsolating(push, groups.slice(groups.length >> 1))
    return { result: [...first.result, ...second.result], commit: second.commit }
  }
}

async function pushTogether(
  push: Push,
  workspace: Workspace,
  groups: readonly PushedGroup[],
  refusal?: Refusal,
): Promise<WireOutcome[]> {
  const { store, sender } = push
  const keys = groups.map((group) => group.key)
  // Receipts are read first: records read after them are at least as new.
  const earlier = await workspace.query((db) => readReceipts(store.database, db, sender, keys))
  const writes = groups.map((group) => group.writes.filter(isWrite))
  await workspace.load(writes.flat())

  const fresh = new Map<string, Receipt>()
  const receipts: (Receipt | undefined)[] = []
  for (const [index, { key, writes: sent }] of groups.entries()) {
    const valid = writes[index] ?? []
    let receipt = earlier.get(key) ?? fresh.get(key)
    if (!receipt) {
      const verdict = valid.length < sent.length ? MALFORMED : refusal
      receipt = verdict ? rejection(verdict) : await decide(push, workspace, valid)
      if (receipt) fresh.set(key, receipt)
    }
    receipts.push(receipt)
  }
  await workspace.query((db) => storeReceipts(store.database, db, sender, fresh, store.now()))

  return groups.map(({ key }, index) => {
    const receipt = receipts[index]
    if (receipt?.status !== 'stored') return receipt ?? FAILED
    const isPartial = push.isPartial && !earlier.has(key)
    const records = (writes[index] ?? []).map((write) => reply(push, workspace, write, isPartial))
    if (!receipt.losses) return { status: 'stored', records }
    // A loss quotes a value, so it goes only with a record that the user can still see.
    const visible = new Set(records.filter((record) => record.values).map(addressKey))
    const losses = receipt.losses.filter((loss) => visible.has(addressKey(loss)))
    return { status: 'stored', records, losses }
  })
}

/** Gives no receipt when app code throws: that may pass, so the group can be sent again. */
async function decide(
  push: Push,
  workspace: Workspace,
  writes: readonly WireWrite[],
): Promise<Receipt | undefined> {
  const takeBack = workspace.checkpoint()
  try {
    const losses = await applyGroup(push, workspace, writes)
    return losses.length > 0 ? { status: 'stored', losses } : STORED
  } catch (error) {
    workspace.checkUnbroken()
    takeBack()
    if (error instanceof Refusal) return rejection(error)
    push.store.log({ level: 'error', event: 'hook-failed', error: describeError(error) })
    return undefined
  }
}

function rejection({ message, fields }: Refusal): Receipt {
  return { status: 'rejected', reason: message, fields }
}

/** An update's author holds the rest of the record, and the feed tells it what others changed. */
function reply(push: Push, workspace: Workspace, write: WireWrite, isPartial: boolean): WireRecord {
  const record = workspace.get(write)
  const fields =
    isPartial && write.type === 'update' && record && !record.deleted
      ? new Set([...Object.keys(write.edits), ...workspace.changedFields(record)])
      : undefined
  return show(push.store, push.viewer, write, record, fields)
}
