import { type Json, NO_STAMP, stampOf, timeOf } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { REJECTIONS } from '../records/layout.ts'
import { listConflict, listRejection, rejectionKey } from '../records/list-entries.ts'
import { undoAction } from '../records/local-edits.ts'
import { lookUp } from '../records/reader.ts'
import { modelNamed } from '../records/references.ts'
import { rollBack, sealOrDrop, unseal } from '../records/working-record.ts'
import type { Loss, PushOutcome, RemoteRecord } from '../remote/remote.ts'
import type { Attempt, StoredRecord } from '../storage/stored-record.ts'
import { listLostToDelete, mergeRecord } from './merge-record.ts'
import { moveRecord } from './move-record.ts'
import { isEchoOf, settleWrite } from './settle.ts'
import type { SyncRun } from './sync-run.ts'

/**
 * Adopts what the remote stored for a write (rule 5). With `isReadLater`, the record comes from a
 * later read or pull instead of the reply, so others may have changed it since.
 */
export async function acknowledge(
  run: SyncRun,
  draft: Draft,
  id: string,
  attempt: Attempt,
  remote: RemoteRecord | undefined,
  isReadLater = false,
): Promise<void> {
  const { write } = attempt
  const model = modelNamed(draft, write.model)
  let [local] = await lookUp(draft, model.name, [id])
  if (local && remote && remote.id !== local.id) {
    await moveRecord(draft, model, local, remote.id, write.type === 'restore')
    ;[local] = await draft.get(model.name, [remote.id])
  }
  if (!local) return
  const working = unseal(model, local)
  const isOverruled = remote?.deleted && write.type !== 'delete' && working.deletedAt === undefined
  if (isOverruled && working.action?.type === write.type) {
    listLostToDelete(draft, model, working, remote, { isForced: true })
    for (const field in working.edits) rollBack(working, field)
    working.action = undefined
  }
  // Moving the record may have changed a reference of its own, and with it the stored attempt.
  const stored = working.attempts.find(({ group }) => group === attempt.group)
  if (!isOverruled) settleWrite(model, working, stored ?? attempt)
  working.attempts = []
  if (write.type === 'delete' && remote && !remote.deleted && !working.action) {
    listConflict(draft, {
      ...{ model: model.name, id: local.id, cause: 'edit', winner: 'remote', field: null },
      ...{ lost: {}, kept: {}, lostStamp: write.stamp, keptStamp: remote.existence ?? NO_STAMP },
      redo: { delete: true },
    })
  }
  if (remote) {
    // A remote that merges may have kept another's value. One that it corrected keeps its time.
    const isOwn = (field: string): boolean =>
      !(isReadLater || run.remote.merges) ||
      isEchoOf(write.edits[field]?.value, remote.values[field]) ||
      (!remote.unstamped?.has(field) &&
        timeOf(stampOf(remote, field)) === timeOf(write.edits[field]?.stamp ?? NO_STAMP))
    // A remote that makes a restored record anew was sent every field.
    const own = new Set(Object.keys(write.whole?.values ?? write.edits).filter(isOwn))
    const { isLogging } = run.engine
    mergeRecord({ draft, model, working, remote, own, isLogging }, run.remote.merges)
  }
  draft.put(model.name, local, sealOrDrop(working))
  if (write.type === 'create') {
    const [refusal] = await draft.get(REJECTIONS, [rejectionKey('create', model.name, id)])
    draft.put(REJECTIONS, refusal, undefined)
  }
}

/** Lists a value that gave way on a remote that merges, between this device's pull and its push. */
export function listRemoteLoss(draft: Draft, loss: Loss, stored: RemoteRecord | undefined): void {
  const { model, id, field, value, stamp, loser } = loss
  if (!stored || stored.deleted) return
  listConflict(draft, {
    ...{ model, id, field, cause: 'edit', winner: loser === 'edit' ? 'remote' : 'local' },
    ...{ lost: { [field]: value }, kept: { [field]: stored.values[field] ?? null } },
    ...{ lostStamp: stamp, keptStamp: stampOf(stored, field) },
  })
}

/**
 * Rolls back and lists a refused write (rule 9). If the remote names the fields at fault, and the
 * write is no transaction, the others stay unsent: then it resolves to `true`.
 */
export async function reject(
  draft: Draft,
  local: StoredRecord,
  attempt: Attempt,
  { reason, fields }: Extract<PushOutcome, { status: 'rejected' }>,
): Promise<boolean> {
  const { type, edits } = attempt.write
  const model = modelNamed(draft, attempt.write.model)
  const working = unseal(model, local)
  const sent = Object.keys(edits)
  const isAtFault = (field: string): boolean =>
    (model.fields.get(field)?.group ?? [field]).some((name) => fields?.includes(name))
  const named = type === 'update' && !attempt.transactions ? sent.filter(isAtFault) : []
  const refused = named.length > 0 ? named : sent
  const values: Record<string, Json> = {}
  const bases: Record<string, Json> = {}
  let isEditedSince = false

  for (const field of refused) {
    const { value, base } = edits[field] as (typeof edits)[string]
    const { combine } = model.fields.get(field) ?? {}
    values[field] = value
    if (combine) bases[field] = base
    const edit = working.edits[field]
    // A refused delete leaves the edits that rode along with it to be sent by themselves.
    if (type === 'delete' && !attempt.transactions) continue
    if (working.stamps[field] === attempt.stamps[field]) rollBack(working, field)
    else {
      isEditedSince = true
      if (!edit || !combine) continue
      const mine = working.values[field] as Json
      working.values[field] = combine({
        base: value,
        mine,
        theirs: edit.base,
        mineIsNewer: true,
      }).value
    }
  }
  working.attempts = []
  const { action } = working
  if (type === 'create') {
    if (working.uncreated) working.action = undefined
    else if (!isEditedSince) working.refused = true
  } else if (action?.type === type) {
    if (type === 'restore') Object.assign(values, pickEdited(working))
    undoAction(working, draft.source.now())
  }
  draft.put(model.name, local, sealOrDrop(working))
  await listRejection(draft, {
    model: model.name,
    id: local.id,
    type,
    reason,
    values,
    redo: { bases },
  })
  return refused.length < sent.length || (type === 'delete' && sent.length > 0)
}

function pickEdited({ edits, values }: ReturnType<typeof unseal>): Record<string, Json> {
  return Object.fromEntries(Object.keys(edits).map((field) => [field, values[field] ?? null]))
}
