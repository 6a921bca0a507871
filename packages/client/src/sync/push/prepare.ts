import { isEqual, type Json, type RecordAddress } from '@fieldwise/core'
import { REJECTIONS } from '../../records/layout.ts'
import { listRejection, rejectionKey } from '../../records/list-entries.ts'
import { addressKey } from '../../records/record.ts'
import { inFlight } from '../../records/record-state.ts'
import { lookUpAll, targetsOf } from '../../records/references.ts'
import type { Attempt, Hold, QueuedChange } from '../../storage/stored-record.ts'
import type { Entry, Ledger } from '../ledger.ts'
import { type Selection, writeOf } from '../merge/attempts.ts'
import { rejectionOf } from '../merge/losses.ts'
import { awaitedOf, canLeaveOut, type Part, type Unit } from './plan.ts'
import type { Outgoing, Pushing } from './pushing.ts'

/** What became of a group: it goes, it stays for a reason, or the plan for it is out of date. */
export type Prepared = Outgoing | Omit<Hold, 'since'> | undefined

type Find = (address: RecordAddress) => Entry | undefined

/** Freezes the changes of a batch as attempts, which are stored before any of them is sent. */
export async function prepare(
  pushing: Pushing,
  ledger: Ledger,
  batch: readonly Unit[][],
): Promise<Prepared[]> {
  const { draft } = ledger
  const parts = batch.flat().flatMap((unit) => unit.parts)
  const find = await ledger.load(parts)
  const entries = new Set(parts.flatMap((part) => find(part) ?? []))
  const referring = [...entries].filter((entry) => referencesOf(entry, entry.state.next)[0])
  const findTarget = await ledger.load(
    referring.flatMap((entry) => referencesOf(entry, entry.state.next)),
  )
  const follow = (target: RecordAddress): RecordAddress => ({
    model: target.model,
    id: findTarget(target)?.id ?? target.id,
  })
  for (const entry of referring) ledger.apply(entry, { type: 'repointed', follow })
  const asideKey = ({ model, id }: Part): RecordAddress => ({
    model: REJECTIONS,
    id: rejectionKey('pull', model, id),
  })
  const hasRejections = (await draft.scan(REJECTIONS, { limit: 1 }))[0]
  const aside = await lookUpAll(draft, hasRejections ? parts.map(asideKey) : [])

  const prepared: Prepared[] = []
  let position = 0
  for (const units of batch) {
    const members = units.flatMap((unit) => unit.parts)
    let error: Hold['error']
    for (const part of members) {
      const row = aside.get(addressKey(REJECTIONS, asideKey(part).id))?.values.entry
      error ??= row
        ? { code: 'remote', message: (row as { reason: string }).reason }
        : pushing.unread.get(part.model)
    }
    prepared.push(
      error ? { error } : await prepareGroup(ledger, units, members, find, findTarget, position),
    )
    position += members.length
  }
  return prepared
}

async function prepareGroup(
  ledger: Ledger,
  units: readonly Unit[],
  parts: readonly Part[],
  find: Find,
  findTarget: Find,
  position: number,
): Promise<Prepared> {
  const { draft, strategy } = ledger
  const [unit] = units as [Unit]
  if ('group' in unit.first) {
    // It got no answer. It goes again exactly as it was, so that its key can be recognised.
    const entry = find(parts[0] as Part)
    const attempts = entry ? inFlight(entry.state) : []
    if (!entry || !attempts[0]) return undefined
    return strategy.isExact
      ? {}
      : { ...groupOf(attempts.map((a) => [entry, a])), units, isResent: true }
  }

  // The app may have written since the plan was made.
  const taken = new Map<Entry, number>()
  const heads: [Entry, QueuedChange][] = []
  for (const part of parts) {
    const entry = find(part)
    const index = (entry && taken.get(entry)) ?? 0
    const change = entry?.state.next[index]
    if (!entry || change?.stamp !== part.change.stamp || change.type !== part.change.type)
      return undefined
    taken.set(entry, index + 1)
    heads.push([entry, change])
  }

  const [[entry, change]] = heads as [[Entry, QueuedChange]]
  const breaksCircle = units.some((each) => each.breaksCircle)
  let selection: Pick<Selection, 'standIns' | 'withheld'> = {}
  if (
    strategy.isExact &&
    (heads[1] || change.type !== 'update' || change.transaction || change.key)
  ) {
    // Such a remote keeps the device's ids, so a circle can go as it is.
    for (const [member, head] of breaksCircle ? [] : heads) {
      const waitingFor = referencesOf(member, [head]).find((at) => {
        const target = findTarget(at)
        return target && !taken.has(target) && awaitedOf(target.state, head.stamp)
      })
      if (waitingFor) return { waitingFor }
    }
  } else {
    const { waitingFor, isDead, canGo, ...rest } = select(
      entry,
      change,
      findTarget,
      breaksCircle,
      strategy.isExact,
    )
    selection = rest
    if (waitingFor && !canGo) {
      const target = addressKey(waitingFor.model, waitingFor.id)
      const why = isDead ? 'was deleted before it was ever sent' : "needs this record's id first"
      const type = change.type === 'update' ? 'update' : 'create'
      // No sync can end such a wait, so the user is told.
      if (isDead || breaksCircle || findTarget(waitingFor) === entry) {
        const reason = `It refers to ${target}, which ${why}.`
        await listRejection(draft, rejectionOf(entry, type, reason, change.edits), 'create')
      }
      return { waitingFor }
    }
  }

  // Both copies of an exported change send it under one key. The parts of a transaction share it.
  const shared = change.key && (unit.isWhole ? change.key : `${change.key}-${change.order ?? 0}`)
  const group = shared ?? draft.source.randomId()
  const inDoubt = !!change.key || (!strategy.isExact && entry.state.sent.length > 0)
  const sent = heads.map(([member], i): [Entry, Attempt] => {
    const event = { type: 'sent', group, position: position + i, ...selection } as const
    return [member, ledger.apply(member, event).state.sent.at(-1) as Attempt]
  })
  const hasRest = !!selection.withheld?.[0] || Object.keys(selection.standIns ?? {}).length > 0
  return { ...groupOf(sent), inDoubt, units, hasRest }
}

export function groupOf(sent: readonly (readonly [Entry, Attempt])[]): Outgoing {
  const attempts = sent.map(([, attempt]) => attempt)
  const { group: key, accepted } = attempts[0] as Attempt
  const writes = sent.map(([{ model, id, state }, attempt]) =>
    writeOf(model.name, id, attempt, state.base.memo),
  )
  return { key, writes, attempts, units: [], inDoubt: true, ...(accepted && { accepted }) }
}

/** The records that changes would point at on the remote. A restore may carry every field. */
function referencesOf({ model, state }: Entry, changes: readonly QueuedChange[]): RecordAddress[] {
  return [...model.fields.values()].flatMap((field) =>
    field.reference
      ? changes.flatMap((change) => targetsOf(field, valueIn(state, change, field.name)))
      : [],
  )
}

function valueIn(
  { base }: Entry['state'],
  { type, edits }: QueuedChange,
  name: string,
): Json | undefined {
  return edits?.[name] ? edits[name].value : type === 'restore' ? base.values[name] : undefined
}

interface Selected extends Pick<Selection, 'standIns' | 'withheld'> {
  readonly waitingFor: RecordAddress | undefined
  /** The record that it waits for was deleted before the remote ever had it. */
  readonly isDead: boolean
  readonly canGo: boolean
}

/** Leaves out what refers to a record that the remote lacks. So no temporary id is ever sent. */
function select(
  entry: Entry,
  change: QueuedChange,
  findTarget: Find,
  breaksCircle: boolean,
  keepsIds: boolean,
): Selected {
  const { model, state } = entry
  const isUpdate = change.type === 'update'
  const standIns: Record<string, Json> = {}
  const withheld: string[] = []
  let waitingFor: RecordAddress | undefined
  let deadTarget: RecordAddress | undefined

  for (const [name, field] of model.fields) {
    const value = field.reference && valueIn(state, change, name)
    let mustWait = false
    const isSendable = (text: Json): boolean => {
      const [at] = targetsOf(field, text) as [RecordAddress]
      const target = findTarget(at)
      if (!target) return true
      const { uncreated } = target.state.base
      if (!awaitedOf(target.state, change.edits?.[name]?.stamp || change.stamp)) {
        if (keepsIds || !uncreated) return true
        deadTarget ??= at
        return false
      }
      const isCircle = breaksCircle || target === entry
      const hasFinalId = keepsIds || !uncreated || target.model.idSource === 'client'
      if (isCircle && hasFinalId && (isUpdate || !canLeaveOut(field))) return true
      waitingFor ??= at
      mustWait ||= !isCircle
      return false
    }
    const texts = [value ?? []].flat()
    const sendable = texts.filter(isSendable)
    if (sendable.length === texts.length) continue
    const standIn = field.shape === 'array' ? sendable : null
    const canStandIn = isUpdate
      ? !mustWait && standIn && !isEqual(standIn, state.base.values[name])
      : !mustWait && canLeaveOut(field)
    if (canStandIn) standIns[name] = standIn
    else withheld.push(...(field.group ?? [name]))
  }
  const canGo = isUpdate
    ? Object.keys(change.edits ?? {}).some((name) => !withheld.includes(name))
    : !withheld[0]
  return { standIns, withheld, waitingFor: deadTarget ?? waitingFor, isDead: !!deadTarget, canGo }
}
