import { isEqual, type Json, type RecordAddress } from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { REJECTIONS } from '../records/layout.ts'
import { rejectionKey } from '../records/list-entries.ts'
import { addressKey, isUncreated } from '../records/record.ts'
import { lookUpAll, targetsOf } from '../records/references.ts'
import { seal, sealOrDrop, unseal, withoutUndefined } from '../records/working-record.ts'
import type { Attempt, StoredRecord } from '../storage/stored-record.ts'
import { isAwaited, type Step } from './order.ts'
import type { SyncRun } from './sync-run.ts'
import { type Part, transactionsOf, unsentFields } from './units.ts'
import { asCreate, buildWrite, correctStamps, type Selection } from './writes-of.ts'

/** Earlier attempts are kept in case one of them arrives late. */
const MOST_ATTEMPTS = 4

/** Writes that are stored as attempts and ready to be sent. */
export interface Outgoing {
  readonly attempts: readonly Attempt[]
  readonly inDoubt: boolean
  /** The very same group has been sent before. */
  readonly isRepeat: boolean
}

export interface Prepared {
  readonly outgoing?: Outgoing
  /** Part of the unit was left out, and may be free to go later in this sync. */
  readonly hasRest?: boolean
  /** It waits for something that this sync will not bring. */
  readonly isHeld?: boolean
}

type Held = ReadonlyMap<string, StoredRecord | undefined>

/** Reads, in a few requests, everything that `prepareGroup` looks at for these steps. */
export async function readFor(draft: Draft, steps: readonly Step[]): Promise<Held> {
  const parts = steps.flatMap(({ unit }) => unit.parts)
  const own = await lookUpAll(
    draft,
    parts.map(({ model, record }) => ({ model: model.name, id: record.id })),
  )
  const related = parts.flatMap(({ model, key, record }): RecordAddress[] => [
    { model: REJECTIONS, id: rejectionKey('pull', model.name, record.id) },
    ...[...model.fields.values()].flatMap((field) =>
      targetsOf(field, own.get(key)?.values[field.name]),
    ),
  ])
  return new Map([...(await lookUpAll(draft, related)), ...own])
}

/** Builds a unit's writes from the records as they are now, and stores them first (rule 7). */
export function prepareGroup(run: SyncRun, draft: Draft, step: Step, held: Held): Prepared {
  const { remote } = run
  const parts = step.unit.parts.flatMap((part) => {
    const record = held.get(part.key)
    return record?.unsent ? [asItIsNow(part, record, remote.merges)] : []
  })
  const [first] = parts
  if (!first) return {}
  const isUnreadable = ({ model, record }: Part): boolean =>
    !!held.get(addressKey(REJECTIONS, rejectionKey('pull', model.name, record.id)))
  if (parts.some((part) => run.unread.has(part.model.name) || isUnreadable(part)))
    return { isHeld: true }
  if (parts.every(({ record }) => record.unsent?.refused)) return {}

  if (remote.merges) {
    // A group in doubt is settled before anything else of its records is sent.
    if (parts.some(({ record }) => record.unsent?.attempts)) return { isHeld: true }
    const isPlanned = (id: string): boolean => step.unit.transactions.has(id)
    const isIntact = parts.every((part) => transactionsOf(part.record, part).every(isPlanned))
    if (!isIntact) return { hasRest: true }
  } else {
    const repeat = createToRepeat(run, draft, first)
    if (repeat) return repeat
  }

  const members = new Set(parts.length > 1 ? parts.map(({ key }) => key) : [])
  const isWaitedFor = ({ model, id }: RecordAddress): boolean =>
    !members.has(addressKey(model, id)) && isAwaited(held.get(addressKey(model, id)))
  const selections = parts.map((part) =>
    select(part, isWaitedFor, step.breaksCircle, remote.merges),
  )
  if (selections.includes(undefined)) return { hasRest: true }

  const group = draft.source.randomId()
  const transactions = step.unit.transactions.size > 0 ? [...step.unit.transactions] : undefined
  const attempts: Attempt[] = []
  let hasRest = false
  for (const [i, { model, record, fields }] of parts.entries()) {
    const selection = selections[i] as Selection
    const working = unseal(model, record)
    const now = draft.source.now()
    hasRest ||= selection.fields.length < fields.length || selection.standIns !== undefined
    if (selection.fields.length === 0 && !selection.withAction) {
      if (fields.length === 0) working.attempts = []
    } else {
      if (working.attempts.length === 0) correctStamps(working, now)
      const built = buildWrite(model, working, selection, remote.precision(model.name), now)
      const last = working.attempts.at(-1)
      const isSame = last && isEqual(last.write, built.write)
      const attempt = withoutUndefined({
        ...built,
        group: isSame ? last.group : group,
        transactions,
      })
      const earlier = isSame ? working.attempts.slice(0, -1) : working.attempts
      working.attempts = [...earlier, attempt].slice(-MOST_ATTEMPTS)
      working.refused = undefined
      attempts.push(attempt)
    }
    draft.put(model.name, record, sealOrDrop(working))
  }
  if (attempts.length === 0) return { hasRest }
  const inDoubt = first.record.unsent?.attempts !== undefined
  return { outgoing: { attempts, inDoubt, isRepeat: attempts[0]?.group !== group }, hasRest }
}

/** The app may have written since the plan was made. A whole record takes its new edits along. */
function asItIsNow(part: Part, record: StoredRecord, keepsTransactions: boolean): Part {
  const withAction = record.unsent?.action !== undefined
  const fields = unsentFields(part.model, record).filter(
    (field) => withAction || part.withAction || !keepsTransactions || part.fields.includes(field),
  )
  return { ...part, record, fields, withAction, key: addressKey(part.model.name, record.id) }
}

/**
 * A create that got no answer goes again exactly as it was, under the same key, so that a remote
 * which knows the key makes no second record. What has changed since follows as an update.
 */
function createToRepeat(run: SyncRun, draft: Draft, { model, record }: Part): Prepared | undefined {
  const last = record.unsent?.attempts?.at(-1)
  if (
    last &&
    !last.answered &&
    asCreate(last.write) &&
    (isUncreated(record) || isAwaited(record))
  ) {
    return { outgoing: { attempts: [last], inDoubt: true, isRepeat: true }, hasRest: true }
  }
  if (!record.uncreated || model.idSource !== 'server' || run.unread.has(model.name))
    return undefined
  // Deleted here, refused by the remote and not found by the pull: there is nothing to delete.
  draft.put(model.name, record, seal({ ...unseal(model, record), action: undefined, attempts: [] }))
  return {}
}

/** Leaves out what refers to a record that the remote lacks; `undefined` if it all has to wait. */
function select(
  part: Part,
  isWaitedFor: (target: RecordAddress) => boolean,
  breaksCircle: boolean,
  merges: boolean,
): Selection | undefined {
  const { model, record, fields, withAction } = part
  if (withAction && !isAwaited(record)) return part
  const waiting = (withAction ? [...model.fields.keys()] : fields).filter((field) =>
    targetsOf(model.fields.get(field), record.values[field]).some(isWaitedFor),
  )
  if (waiting.length === 0) return part
  // Our server keeps the device's ids and checks no references.
  if (merges) return breaksCircle ? part : undefined
  if (!withAction) {
    const waits = (field: string): boolean =>
      (model.fields.get(field)?.group ?? [field]).some((name) => waiting.includes(name))
    return { withAction, fields: fields.filter((field) => !waits(field)) }
  }
  if (!breaksCircle) return undefined
  if (!isUncreated(record)) return part
  const standIns: Record<string, Json> = {}
  for (const name of waiting) {
    const field = model.fields.get(name)
    if (field?.shape === 'array') standIns[name] = []
    else if (field?.optional) standIns[name] = null
  }
  return { withAction, fields, standIns }
}
