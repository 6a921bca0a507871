import { planOf } from '../story/story.ts'
import {
  type Cell,
  differences,
  findIn,
  type RemoteChange,
  type Shown,
  type Violation,
} from '../world/history.ts'
import { followsItsKey } from './check-existence.ts'
import type { Evidence } from './evidence.ts'

/** Whatever a device changes on the remote, its user asked for. */
export function* checkSources(evidence: Evidence): Iterable<Violation> {
  for (const change of evidence.history.changes) {
    const { record, before, after, origin } = change
    if (!origin || !after || change.followsFrom) continue
    const { device } = origin.sync
    for (const cell of differences(before?.cells, after.cells)) {
      const value = after.cells[cell]
      const detail = `${device} made ${record}.${cell} = ${value ?? 'nothing'}`
      if (evidence.isAmount(record, cell) && !countsRightly(evidence, change, cell)) {
        yield { rule: 'An amount counts once', detail }
      } else if (`${after.cells[cell]}${cell}`.includes('?')) {
      } else if (!isAsked(evidence, change, device, cell, value)) {
        const isWithdrawn = evidence
          .editsOf(record, cell)
          .some((edit) => edit.to === value && evidence.isOf(device, edit.deed))
        const rule = isWithdrawn
          ? 'What is taken back unsent leaves no trace'
          : before
            ? 'A device writes only what its user did'
            : 'A new record starts blank'
        yield { rule, detail }
      }
    }
  }
}

function countsRightly(evidence: Evidence, { record, after }: RemoteChange, cell: string): boolean {
  const times = Number(after?.cells[cell] ?? 0)
  // Each reapply adds the amount again.
  const most = evidence
    .editsOf(record, cell)
    .reduce((sum, { from, to }) => sum + Math.max(0, Number(to ?? 0) - Number(from ?? 0)), 0)
  const reapplies = evidence.history.deeds.filter(
    (it) => it.type === 'reapply' && it.record === record,
  )
  const restoring = reapplies.filter(({ before }) => !findIn(before, record))
  return times >= 0 && times <= Math.max(most, 1, restoring.length)
}

function isAsked(
  evidence: Evidence,
  change: RemoteChange,
  device: string,
  cell: string,
  value: Cell,
): boolean {
  const { record, moment, before } = change
  const isOwn = ({ deed }: { deed: Evidence['history']['deeds'][number] }): boolean =>
    deed.moment < moment && evidence.isOf(device, deed)
  const edits = evidence.editsOf(record, cell).filter(isOwn)
  const isAmount = evidence.isAmount(record, cell)
  const gives = (to: Cell): boolean => (isAmount ? !!to && !!value : to === value)
  if (edits.some((edit) => gives(edit.to) && !evidence.isWithdrawn(edit))) return true

  // A set or a map goes whole, and so does a record that is restored or made anew.
  const wasShown = (from: number): boolean =>
    evidence.hasShown(device, record, from, moment, ({ cells }) => gives(cells[cell]))
  if (cell.includes('.') && evidence.isBlind(change)) return true
  const acts = evidence.actsOf(record, 'insert', 'delete', 'restore').filter(isOwn)
  const isRestored = acts.some(({ type }) => type === 'restore')
  const wasRefused = evidence.history.refusals.some(
    ({ origin, moment: at }) => at < moment && origin.sync.device === device,
  )
  const hasDeleted = acts.some((act) => act.type === 'delete' && !evidence.isWithdrawn(act))
  const discards = evidence.history.deeds.filter(
    (deed) => deed.type === 'discard' && isOwn({ deed }),
  )
  const isUndoing = wasRefused || discards.length > 0
  if (!before && (isRestored || (hasDeleted && isUndoing))) return true
  if (!before && followsItsKey(evidence, change) && wasShown(0)) return true
  if (isRestored && wasShown(0) && !edits.some((edit) => gives(edit.to))) return true
  const insert = acts.findLast(({ type }) => type === 'insert')
  if (insert && hasDeleted && value === undefined) return true
  if (insert && !before && wasShown(insert.deed.moment) && edits.length === 0) return true

  // Taking back what was sent puts the old value in its place.
  const sent = edits.filter((edit) => !evidence.isWithdrawn(edit))
  const hasReplaced = evidence
    .changesOf(record)
    .some(
      (it) =>
        it.moment < moment &&
        it.origin?.sync.device === device &&
        it.before &&
        it.before.cells[cell] === value &&
        it.after?.cells[cell] !== value,
    )
  if (isUndoing && (hasReplaced || sent.some((edit) => edit.from === value))) return true
  return value === undefined && sent.some(({ to }) => isGoneTarget(evidence, record, cell, to))
}

/** A reference to a record that its user deleted has no id to send. */
function isGoneTarget(evidence: Evidence, record: string, cell: string, to: Cell): boolean {
  const isReference = evidence.planOf(record, cell)?.kind === 'ref'
  return isReference && evidence.actsOf(`${to}`, 'delete').length > 0
}

/** Only an API's own ids are stored in its references, and they follow a record that gets a new one. */
export function* checkReferences(evidence: Evidence): Iterable<Violation> {
  const { history, story } = evidence
  if (story.remote === 'server') return
  const assigned = new Set([
    ...history.changes.flatMap(({ after }) => after?.address ?? []),
    ...history.kept.map(({ shown }) => shown.address),
  ])
  const isAssigned = (address: string): boolean =>
    story.models.some(({ name, ids }) => ids === 'assigned' && address.startsWith(`${name}/`))
  for (const { record, after, origin } of history.changes) {
    for (const [cell, address] of Object.entries(after?.links ?? {})) {
      if (!origin || !isAssigned(address) || assigned.has(address)) continue
      const detail = `${origin.sync.device} made ${record}.${cell} = ${address}`
      yield { rule: 'No temporary id reaches the API', detail }
    }
  }
  for (const row of history.remote.values()) {
    for (const [cell, address] of Object.entries(row.links)) {
      const target = history.labels.get(address) ?? ''
      if (history.remote.has(address) || !assigned.has(address)) continue
      if (planOf(story, target)?.ids !== 'assigned' || evidence.isDoubled(target)) continue
      if (!mustFollow(evidence, row, cell, target)) continue
      const detail = `${row.record}.${cell} is still ${address}`
      yield { rule: 'References follow a record that gets a new id', detail }
    }
  }
}

/** The device that brought the target back held the reference, or wrote it afterwards. */
function mustFollow(evidence: Evidence, row: Shown, cell: string, target: string): boolean {
  const { history } = evidence
  const current = findIn(history.remote, target)
  const rebirth = evidence
    .changesOf(target)
    .find(({ after }) => after?.address === current?.address)
  if (!current || !rebirth?.origin?.sync.isClean) return false
  const { device, startedAt } = rebirth.origin.sync
  const writing = evidence
    .changesOf(row.record)
    .findLast(
      ({ before, after }) =>
        after?.address === row.address && before?.links[cell] !== row.links[cell],
    )
  const isHeld = evidence.hasShown(device, row.record, startedAt, rebirth.origin.sync.endedAt + 2)
  const isExplained =
    evidence.entries.some(({ record }) => record === row.record) ||
    evidence.outcomes.some(({ pending }) => pending.includes(row.record))
  if (!writing || isExplained || evidence.isBlind(writing) || writing.origin?.isStray) return false
  return writing.moment < startedAt ? isHeld : writing.origin?.sync.device === device
}
