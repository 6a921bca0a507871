import {
  isEqual,
  type Json,
  type ModelInfo,
  type RecordAddress,
  type Values,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { addressKey, isLive } from '../records/record.ts'
import { mapTargets } from '../records/references.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Described } from './activity-table.ts'

type Follow = (target: RecordAddress) => RecordAddress

/** The last `most` changes of the draft that a user could notice. A new id alone is none. */
export function describeChanges(draft: Draft, most: number): Described[] {
  const { origin, source } = draft
  const changes = draft.changes()
  const newIds = new Map<string, string>()
  const beforeMove = new Map<string, StoredRecord>()
  for (const { table, id, before, after } of changes) {
    if (after?.movedTo === undefined || !before || before.movedTo !== undefined) continue
    newIds.set(addressKey(table, id), after.movedTo)
    beforeMove.set(addressKey(table, after.movedTo), before)
  }
  const follow: Follow = (target) => ({
    ...target,
    id: newIds.get(addressKey(target.model, target.id)) ?? target.id,
  })

  const described: Described[] = []
  for (const { table, id, before: occupant, after } of changes.reverse()) {
    if (described.length >= most) break
    const model = source.schema.models.get(table)
    if (!model || after?.movedTo !== undefined) continue
    const before = beforeMove.get(addressKey(table, id)) ?? occupant
    // A migration rewrites every record, which would push all else out of the log.
    if (origin === 'upkeep' && isLive(after)) continue
    const difference = differenceOf(model, before, after, follow)
    const ids = [...new Set([id, (after ?? before)?.key ?? id, before?.id ?? id])]
    if (difference) described.push({ model: table, ids, origin, ...difference })
  }
  return described.reverse()
}

function differenceOf(
  model: ModelInfo,
  before: StoredRecord | undefined,
  after: StoredRecord | undefined,
  follow: Follow,
): Pick<Described, 'change' | 'before' | 'after'> | undefined {
  const [was, is] = [before, after].map((record) => (isLive(record) ? record?.values : undefined))
  if (was && !is) return { change: after ? 'delete' : 'remove', before: was, after: null }
  if (!is) return undefined
  if (!was) {
    return {
      change: before?.deletedAt === undefined ? 'create' : 'restore',
      before: null,
      after: is,
    }
  }
  const changed = [...model.fields.values()].filter((field) => {
    const [old = null, current = null] = [was[field.name], is[field.name]]
    if (isEqual(old, current)) return false
    return !field.reference || !isEqual(mapTargets(field, old, follow), current)
  })
  const pick = (values: Values): Values =>
    Object.fromEntries(changed.map(({ name }) => [name, (values[name] ?? null) as Json]))
  return changed.length > 0 ? { change: 'update', before: pick(was), after: pick(is) } : undefined
}
