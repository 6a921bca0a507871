import { type Json, type Stamp, stampOf } from '@fieldwise/core'
import { isEmpty, mapEntries, withoutUndefined } from '../records/objects.ts'
import type { Write } from '../remote/remote.ts'
import type { Attempt, QueuedChange, QueuedEdit, StoredRecord } from '../storage/stored-record.ts'

/** What format 1 held of a record's unsent changes. The edited values were the record's own. */
interface FirstUnsent {
  readonly edits: Readonly<
    Record<string, { base: Json; baseStamp: Stamp; transactions?: string[]; repeat?: true }>
  >
  readonly action?: { type: QueuedChange['type']; stamp: Stamp; transactions?: string[] }
  readonly attempts?: readonly {
    write: Write
    group: string
    /** The local stamp of each field, and as `id` the action's. */
    stamps: Readonly<Record<string, Stamp>>
    transactions?: string[]
    answered?: true
  }[]
  readonly refused?: true
}

/**
 * A record of format 1 in today's format. Any other is given back as it is. Format 1 joined the
 * transactions that shared a field, so each change goes with the first transaction that made it.
 */
export function fromFirstFormat(record: StoredRecord, fields: readonly string[]): StoredRecord {
  const { edits, action, attempts = [], refused } = (record.unsent ?? {}) as Partial<FirstUnsent>
  if (!edits) return record
  const isNew = record.uncreated || action?.type === 'create'
  const last = attempts.at(-1)
  // What is no longer among the edits has been discarded, or was found to be stored.
  const tried = mapEntries(last?.write.edits, (edit, name) =>
    isNew || edits[name] ? edit : undefined,
  )
  const isOver = last?.write.type === 'update' ? isEmpty(tried) : !action
  const sent = attempts.map(({ write, group, stamps, transactions }, i): Attempt => {
    const isWithdrawn = i < attempts.length - 1 || isOver || undefined
    const local = (name: string): Stamp => stamps[name] || write.edits[name]?.stamp || write.stamp
    return withoutUndefined({
      type: write.type,
      stamp: stamps.id ?? local(Object.keys(write.edits)[0] ?? ''),
      edits: mapEntries(isWithdrawn ? write.edits : tried, (edit, name) => ({
        ...edit,
        stamp: local(name),
        sentAs: edit.stamp,
      })),
      transaction: transactions?.[0],
      group,
      sentAs: write.stamp || undefined,
      whole: write.whole,
      isWithdrawn,
    })
  })

  const next: QueuedChange[] = []
  const isActed = action && last?.write.type === action.type && last.stamps.id === action.stamp
  const act =
    action &&
    !isActed &&
    withoutUndefined({
      type: action.type,
      stamp: action.stamp,
      transaction: action.transactions?.at(-1),
      refused,
    })
  const isCreating = isNew && last?.write.type !== 'create'
  if (act && act.type !== 'delete' && (isCreating || !isNew)) next.push(act)
  for (const name of isCreating ? [] : fields) {
    const [value = null, stamp] = [record.values[name], stampOf(record, name)]
    const from = tried[name] ? tried[name].value : edits[name]?.base
    if (from === undefined || (tried[name] && last?.stamps[name] === stamp)) continue
    const transaction = edits[name]?.transactions?.find(
      (each) => !last?.transactions?.includes(each),
    )
    const edit: QueuedEdit = withoutUndefined({
      value,
      stamp,
      base: from,
      repeat: edits[name]?.repeat,
    })
    next.push(withoutUndefined({ type: 'update', stamp, edits: { [name]: edit }, transaction }))
  }
  if (act && act.type === 'delete') next.push(act)

  const base = mapEntries(edits, ({ base, baseStamp }) => [base, baseStamp] as const)
  const unsent = withoutUndefined({
    base: isNew || isEmpty(base) ? undefined : base,
    isGone:
      ((action
        ? action.type === 'restore' && last?.write.type !== 'delete'
        : record.deletedAt !== undefined) &&
        !isNew) ||
      undefined,
    sent,
    next,
  })
  return { ...record, unsent, uncreated: isNew || undefined }
}
