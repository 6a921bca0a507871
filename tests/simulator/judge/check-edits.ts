import { findIn, OUTSIDER, type Violation } from '../world/history.ts'
import { describeEdit, type Edit, type Evidence } from './evidence.ts'

/** Every edit arrives and stays, unless someone who had seen it replaced it, or a user was told. */
export function* checkEdits(evidence: Evidence): Iterable<Violation> {
  for (const edit of evidence.edits) {
    if (!findIn(edit.deed.after, edit.record) || isAccountedFor(evidence, edit)) continue
    const detail = describeEdit(edit)
    if (!evidence.hasArrived(edit)) {
      if (!isDeletedKnowingly(evidence, edit)) {
        yield { rule: 'An edit arrives or is listed', detail }
      } else if (belongsInKeptRow(evidence, edit)) {
        yield { rule: 'An edit before a delete reaches an API that keeps deleted rows', detail }
      }
    } else if (isOverwrittenSilently(evidence, edit)) {
      yield { rule: 'A value that loses is listed', detail }
    }
  }
}

function isAccountedFor(evidence: Evidence, edit: Edit): boolean {
  const final = findIn(evidence.history.remote, edit.record)
  return (
    (final !== undefined && evidence.holds(final.cells, edit)) ||
    isReplaced(evidence, edit) ||
    changesNothing(evidence, edit) ||
    (edit.isImplied && isCauseListed(evidence, edit)) ||
    evidence.listingsOf(edit).length > 0 ||
    evidence.discardOf(edit) !== undefined ||
    evidence.isWaiting(edit)
  )
}

function isReplaced(evidence: Evidence, edit: Edit): boolean {
  const { record, cell, deed, to } = edit
  if (evidence.laterActs(edit, 'insert').length > 0) return true
  // A set's removal applies whenever it was made, if its author had seen the element.
  const isElement = evidence.isElement(record, cell)
  const isOverwritten = evidence
    .editsOf(record, cell)
    .some((other) => other.from === to && (isElement || other.deed.moment > deed.moment))
  const isMadeAnew = evidence
    .actsOf(record, 'delete')
    .filter(
      (act) =>
        evidence.holds(act.cells, edit) &&
        (act.deed.moment > deed.moment || deed.type === 'reapply'),
    )
    .some((act) => evidence.laterActs(act, 'insert').length > 0)
  return isMadeAnew || (isOverwritten && !evidence.isAmount(record, cell))
}

/** What a delete implied is undone with it, and reapplying the delete implies it again. */
function isCauseListed(evidence: Evidence, { deed }: Edit): boolean {
  return evidence.entries.some(
    ({ device, record, takenAt }) =>
      record === (deed.write ?? deed).record &&
      takenAt > deed.moment &&
      evidence.isOf(device, deed),
  )
}

/** It only puts back what its author's own unsent edits or delete had taken away. */
function changesNothing(evidence: Evidence, edit: Edit): boolean {
  const { record, cell, deed, to } = edit
  const isUnsent = ({ deed: earlier }: Pick<Edit, 'deed'>): boolean =>
    earlier.moment < deed.moment &&
    evidence.isOf(deed.device, earlier) &&
    !evidence.changesOf(record).some(({ before, after, origin, moment }) => {
      const isOwn = moment > earlier.moment && origin?.sync.device === deed.device
      return isOwn && (!after || before?.cells[cell] !== after.cells[cell])
    })
  const edits = evidence.editsOf(record, cell).filter((it) => it.from === to && !it.isOfInsert)
  const deletes = evidence.actsOf(record, 'delete').filter(({ cells }) => cells[cell] === to)
  const ofInserts = evidence.editsOf(record, cell).filter((it) => it.isOfInsert && to === undefined)
  return [...edits, ...deletes, ...ofInserts].some(isUnsent)
}

/** Its author deleted the record with the edit in it, and that delete stood. */
function isDeletedKnowingly(evidence: Evidence, edit: Edit): boolean {
  return evidence.laterActs(edit, 'delete').some((act) => {
    if (!evidence.holds(act.cells, edit)) return false
    const isUndone = evidence
      .laterActs(act, 'restore')
      .some(({ cells }) => evidence.holds(cells, edit))
    const stands = evidence.wasAbsentSince(edit.record, act.deed.moment) || evidence.isWaiting(act)
    const isLast = evidence.laterActs(act, 'delete').length === 0
    return (stands || isOfWithdrawnInsert(evidence, edit)) && !(isUndone && isLast)
  })
}

/** The remote's record of that key is another user's, which the delete need not touch. */
function isOfWithdrawnInsert(evidence: Evidence, { record, deed }: Edit): boolean {
  return evidence
    .actsOf(record, 'insert')
    .some((insert) => evidence.isOf(deed.device, insert.deed) && insert.deed.moment <= deed.moment)
}

function belongsInKeptRow(evidence: Evidence, edit: Edit): boolean {
  const { record, deed } = edit
  if (!evidence.has('soft deletes') || isOfWithdrawnInsert(evidence, edit)) return false
  if (evidence.planOf(record, edit.cell)?.targets) return false
  const death = evidence.changesOf(record).find((it) => it.moment > deed.moment && !it.after)
  return death?.origin !== undefined && evidence.isOf(death.origin.sync.device, deed)
}

/** A delete may take a value that arrived. So may a blind write, and the API's own foreign keys. */
function isOverwrittenSilently(evidence: Evidence, edit: Edit): boolean {
  const { record, deed } = edit
  if (evidence.isDoubled(record) || (edit.to === undefined && deed.device === OUTSIDER))
    return false
  const last = evidence
    .changesOf(record)
    .findLast(
      ({ before, moment }) => moment > deed.moment && before && evidence.holds(before.cells, edit),
    )
  if (!last?.after || last.followsFrom || evidence.isBlind(last)) return false
  const device = last.origin?.sync.device
  // A reapply that restores a record which already holds the value writes nothing.
  const isRestoring = deed.type === 'reapply' && !findIn(deed.before, record)
  const wasStored = evidence
    .changesOf(record)
    .some(({ after, moment }) => moment < deed.moment && after && evidence.holds(after.cells, edit))
  if (isRestoring && wasStored) return false
  // "A value that was changed back": without datestamps, its replacer cannot tell that it had moved.
  const isUnstamped = evidence.story.remote === 'none' || evidence.story.remote === 'updatedAt'
  const replacesIt = (other: Edit): boolean =>
    other.from === edit.to && evidence.isOf(device, other.deed)
  if (isUnstamped && device !== deed.device && evidence.editsOf(record, edit.cell).some(replacesIt))
    return false
  const deletes = evidence.actsOf(record, 'delete').filter((act) => evidence.isOf(device, act.deed))
  // A delete and an insert of one key may reach the remote as one write.
  return !deletes.some((act) => evidence.laterActs(act, 'insert').length > 0)
}

/** A text that was written since the last sync is gone once it is discarded. */
export function* checkDiscards(evidence: Evidence): Iterable<Violation> {
  for (const discard of evidence.history.deeds.filter(({ type }) => type === 'discard')) {
    for (const edit of evidence.edits) {
      const { record, cell, deed, to, isOfInsert } = edit
      if (record !== discard.record || deed.type !== 'write' || deed.moment > discard.moment)
        continue
      const isNamed = discard.field === undefined || (discard.field === cell && !isOfInsert)
      const isShown = findIn(discard.after, record)?.cells[cell] === to && /^v\d/.test(`${to}`)
      if (!isNamed || !isShown || !evidence.isSealedBetween(deed, discard)) continue
      yield { rule: 'A discard takes back what is unsent', detail: describeEdit(edit) }
    }
  }
}

/** A reapplied entry writes what was lost, and nothing else. */
export function* checkReapplies(evidence: Evidence): Iterable<Violation> {
  for (const edit of evidence.edits) {
    const { record, cell, deed, to } = edit
    if (deed.type !== 'reapply' || deed.record !== record || !cell.includes('.')) continue
    const earlier = evidence.editsOf(record, cell).filter((it) => it.deed.moment < deed.moment)
    const isAsked = evidence.isAmount(record, cell)
      ? Number(to ?? 0) > Number(edit.from ?? 0)
      : earlier.some((other) => other.to === to)
    if (isAsked || evidence.actsOf(record, 'insert').length > 1) continue
    yield { rule: 'Reapplying writes only what was lost', detail: describeEdit(edit) }
  }
  for (const deed of evidence.history.deeds.filter(({ type }) => type === 'reapply')) {
    const entry = evidence.history.taken.findLast(({ takenAt }) => takenAt < deed.moment)
    const title =
      entry?.type === 'conflict' || entry?.type === 'update' ? entry.cells.title : undefined
    const rows = [...deed.after.values()].filter(({ record }) => record === deed.record)
    if (title === undefined || rows.some(({ cells }) => cells.title === title)) continue
    const detail = `${deed.device}'s ${deed.record}.title = ${title}`
    yield { rule: 'Reapplying brings the listed value back', detail }
  }
}
