import { WRITE_LIMIT } from '../story/story.ts'
import { REFUSED } from '../world/backend.ts'
import { type Deed, findIn, OUTSIDER, type Violation } from '../world/history.ts'
import { describeEdit, type Evidence } from './evidence.ts'

/** When a step is refused, the cascade and the orphans that it implied stay. */
export function* checkRefusedSteps(evidence: Evidence): Iterable<Violation> {
  const { history, story } = evidence
  for (const act of evidence.acts) {
    const { record, deed, isImplied } = act
    const { write } = deed
    if (!isImplied || !write || deed.step.length > 1 || deed.device === OUTSIDER) continue
    if (findIn(history.remote, record) || evidence.actsOf(record, 'delete').length > 1) continue
    const death = evidence.changesOf(record).findLast(({ after }) => !after)
    if (!death?.origin || death.followsFrom || death.moment < deed.moment) continue
    const edits = evidence.edits.filter(
      (edit) => edit.deed === deed && edit.record === write.record,
    )
    const isRefused =
      write.type === 'delete'
        ? !evidence.wasAbsentSince(write.record, deed.moment) &&
          evidence.entries.some((it) => it.type === 'delete' && it.record === write.record)
        : edits.some(
            (edit) =>
              !evidence.hasArrived(edit) &&
              evidence.listingsOf(edit).some(({ type }) => type === 'update'),
          )
    const stillRefers = Object.values(findIn(history.remote, write.record)?.links ?? {}).includes(
      death.before?.address as string,
    )
    // Bringing it back is a write too, which the API may refuse in turn.
    const isBarred =
      story.remote !== 'server' && evidence.entries.some((it) => it.record === record)
    if (!isRefused || isBarred || (write.type !== 'delete' && !stillRefers)) continue
    const detail = `${deed.device}'s ${write.type} of ${write.record} was refused, and ${record} is gone`
    yield { rule: 'A refused step destroys nothing else', detail }
  }
}

/** On our server, amounts that were added in one transaction all count, or none does. */
export function* checkTransactions(evidence: Evidence): Iterable<Violation> {
  if (evidence.story.remote !== 'server') return
  for (const deed of evidence.history.deeds) {
    if (deed.step.length < 2 || sizeOf(evidence, deed) > limitOf(evidence)) continue
    const amounts = evidence.edits.filter(
      (edit) =>
        edit.deed.step === deed.step &&
        !edit.isOfInsert &&
        evidence.isAmount(edit.record, edit.cell) &&
        evidence.editsOf(edit.record, edit.cell).length === 1 &&
        !evidence.discardOf(edit) &&
        evidence.laterActs(edit, 'delete').length === 0 &&
        !evidence.history.taken.some(({ record }) => record === edit.record) &&
        !evidence.history.refusals.some(({ record }) => record === edit.record),
    )
    const counted = amounts.find((edit) =>
      evidence
        .changesOf(edit.record)
        .some(({ after }) => after && evidence.holds(after.cells, edit)),
    )
    const missing = amounts.find((edit) => !evidence.hasArrived(edit))
    if (!counted || !missing) continue
    const detail = `${describeEdit(counted)} counted, and ${describeEdit(missing)} did not`
    yield { rule: 'A transaction lands whole', detail }
  }
}

/** Only a single transaction past the server's limit is refused for it, and reapplying sends it. */
export function* checkLimit(evidence: Evidence): Iterable<Violation> {
  if (!evidence.has('low write limit')) return
  const namesLimit = new RegExp(`\\b${WRITE_LIMIT}\\b.*writes|too large`)
  for (const { device, record, reason, takenAt } of evidence.entries) {
    if (reason.includes(REFUSED) || !namesLimit.test(reason)) continue
    const done = [...evidence.acts, ...evidence.edits].filter((it) => it.record === record)
    const isOversized = ({ deed }: { deed: Deed }): boolean =>
      deed.step.length > 1 && sizeOf(evidence, deed) > WRITE_LIMIT
    const detail = `${device} lists ${record}: ${reason}`
    if (!done.some(isOversized))
      yield { rule: 'A step within the limit is not refused for it', detail }
    else if (takenAt === Infinity && evidence.has('users mend')) {
      yield { rule: 'A transaction past the limit syncs once it is reapplied', detail }
    }
  }
}

/** A unique value that the user freed first is free for what the user wrote next. */
export function* checkOrder(evidence: Evidence): Iterable<Violation> {
  for (const { record, cause, holder = '', origin, moment } of evidence.history.refusals) {
    const { device, isClean, endedAt } = origin.sync
    const own = evidence.editsOf(record, 'slug').filter(({ deed }) => evidence.isOf(device, deed))
    const claim = own.findLast(({ deed }) => deed.moment < moment)
    if (cause !== 'taken' || !isClean || !claim) continue
    const freeing = evidence.changesOf(holder).find((it) => it.moment > moment)
    const isFreedInTime =
      freeing?.origin?.sync === origin.sync &&
      freeing.after === undefined &&
      evidence
        .actsOf(holder, 'delete')
        .some(({ deed }) => deed.moment < claim.deed.moment && evidence.isOf(device, deed))
    const isTriedAgain = [...evidence.changesOf(record), ...evidence.history.refusals].some(
      (later) =>
        later.record === record && later.moment > (freeing?.moment ?? 0) && later.moment < endedAt,
    )
    const isListed = evidence.listingsOf(claim).some(({ reason }) => reason.includes('taken'))
    if (!isFreedInTime || isTriedAgain || !isListed) continue
    const detail = `${device}'s ${record} was refused for the slug of ${holder}, which it had deleted`
    yield { rule: "The order of a user's writes counts", detail }
  }
}

/** The number of writes that a deed's step may take: an edit and a delete of one record are two. */
function sizeOf(evidence: Evidence, deed: Deed): number {
  const isOfStep = (done: { deed: Deed }): boolean => done.deed.step === deed.step
  const acts = evidence.acts.filter(isOfStep)
  const edits = evidence.edits.filter((edit) => isOfStep(edit) && !edit.isOfInsert)
  return acts.length + new Set(edits.map(({ record }) => record)).size
}

function limitOf(evidence: Evidence): number {
  return evidence.has('low write limit') ? WRITE_LIMIT : Infinity
}
