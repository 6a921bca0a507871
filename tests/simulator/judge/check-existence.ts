import { planOf } from '../story/story.ts'
import {
  findIn,
  OUTSIDER,
  type RemoteChange,
  type Shown,
  type Violation,
} from '../world/history.ts'
import type { Act, Evidence } from './evidence.ts'

/** Inserts, deletes and restores take effect, unless they are taken back, outdone or listed. */
export function* checkActs(evidence: Evidence): Iterable<Violation> {
  for (const act of evidence.acts) {
    const { record, deed, type } = act
    if (deed.device === OUTSIDER || hasTakenEffect(evidence, act)) continue
    if (evidence.discardOf(act) || evidence.isWaiting(act) || isOutdone(evidence, act)) continue
    if (isListed(evidence, act) || isNoOrphan(evidence, act)) continue
    const rule = `${type === 'insert' ? 'An' : 'A'} ${type} takes effect or is listed`
    yield { rule, detail: `${deed.device}'s, of ${record}` }
  }
}

function hasTakenEffect(evidence: Evidence, { record, deed, type }: Act): boolean {
  if (type === 'delete') return evidence.wasAbsentSince(record, deed.moment)
  const isBorn = evidence.changesOf(record).some((it) => it.moment > deed.moment && it.after)
  return isBorn || evidence.rowsAt(record, deed.moment).length > 0
}

/** The latest word on whether a record exists counts. */
function isOutdone(evidence: Evidence, act: Act): boolean {
  const { record, deed, type } = act
  if (type !== 'delete') {
    return evidence.actsOf(record, 'delete').some((other) => other.deed.moment > deed.moment)
  }
  const revivals = evidence.actsOf(record, 'insert', 'restore')
  const isRevived = revivals.some((other) => other.deed.moment >= deed.moment)
  // A delete of an insert that the remote never took leaves another user's record of that key alone.
  const isOwnDraft =
    revivals.length > 1 && revivals.some((it) => evidence.isOf(deed.device, it.deed))
  return isRevived || isOwnDraft || evidence.isDoubled(record)
}

/** The device took it for an orphan, but a record that stayed refers to it. */
function isNoOrphan({ history }: Evidence, { record, isImplied }: Act): boolean {
  const address = findIn(history.remote, record)?.address ?? ''
  const rows = [...history.remote.values()]
  return isImplied && rows.some(({ links }) => Object.values(links).includes(address))
}

function isListed(evidence: Evidence, act: Act): boolean {
  const { record, deed, type } = act
  const own = evidence.entries.filter(
    (entry) => evidence.isOf(entry.device, deed) && entry.takenAt > deed.moment,
  )
  const refusals = own.filter((entry) => entry.type !== 'conflict' && entry.type !== 'pull')
  // An insert cannot lose to a delete that came before it.
  if ((type === 'insert' ? refusals : own).some((entry) => entry.record === record)) return true
  // What one step did is undone together, and its listed cause may be another of its records.
  const isOfStep = (label: string): boolean =>
    [...evidence.acts, ...evidence.edits].some(
      (it) => it.deed.step === deed.step && it.record === label,
    )
  return type !== 'insert' && own.some((entry) => isOfStep(entry.record))
}

/** A record comes and goes on the remote only because a user said so, and comes once. */
export function* checkBirthsAndDeaths(evidence: Evidence): Iterable<Violation> {
  for (const change of evidence.history.changes) {
    const { record, before, after, origin, moment } = change
    if (!origin || (before && after) || change.followsFrom) continue
    const { device } = origin.sync
    const own = evidence
      .actsOf(record, 'insert', 'delete', 'restore')
      .filter(({ deed }) => deed.moment < moment && evidence.isOf(device, deed))
    const meant = own.filter((act) => !evidence.isWithdrawn(act))
    const wasRefused = evidence.history.refusals.some(
      (refusal) => refusal.moment < moment && refusal.origin.sync.device === device,
    )
    const isAsked = meant.some((act) => {
      const isInItsDirection = (act.type === 'delete') === !after
      return isInItsDirection || wasRefused || evidence.discardOf(act) !== undefined
    })
    const detail = `${device} ${after ? 'created' : 'deleted'} ${record}`
    if (!isAsked && !followsItsKey(evidence, change)) {
      const rule =
        own.length > meant.length
          ? 'What is taken back unsent leaves no trace'
          : after
            ? 'Only an insert or a restore brings a record'
            : 'Only a delete removes a record'
      yield { rule, detail }
    }
    if (after && evidence.rowsAt(record, moment).length > 1 && !mayBeDoubled(evidence, change)) {
      yield { rule: 'A create happens once', detail: `${detail} again` }
    }
  }
}

/** A record whose key holds a reference is made anew when the target gets a new id. */
export function followsItsKey(
  evidence: Evidence,
  { record, before, after }: RemoteChange,
): boolean {
  const { cells } = (after ?? before) as Shown
  const keys = planOf(evidence.story, record)?.fields.filter((it) => it.isKey && it.targets) ?? []
  return keys.some(({ name }) => {
    const changes = evidence.changesOf(`${cells[name]}`)
    return new Set(changes.flatMap((change) => change.after?.address ?? [])).size > 1
  })
}

/** The limits that the guarantees name for an API that assigns ids. */
function mayBeDoubled(evidence: Evidence, change: RemoteChange): boolean {
  const { record, origin } = change
  if (followsItsKey(evidence, change)) return true
  if (planOf(evidence.story, record)?.ids !== 'assigned') return false
  const changes = evidence.changesOf(record).filter(({ moment }) => moment <= change.moment)
  const births = changes.filter(({ before }) => !before)
  // Two devices that each restore one record, or each hold a copy of its create, each make one.
  if (births.some((birth) => birth.origin?.sync.device !== origin?.sync.device)) return true
  if (changes.some(({ after }) => !after) && evidence.actsOf(record, 'restore').length > 1)
    return true
  if (evidence.has('idempotency keys')) return false
  const isEditedByAnother = changes.some(
    (it) => it.followsFrom || it.origin?.sync.device !== origin?.sync.device,
  )
  const isLate = births.some(({ origin: from, moment }) => {
    const isOvertaken = evidence.history.syncs.some(
      ({ device, startedAt }) =>
        device === from?.sync.device && startedAt > from.sync.startedAt && startedAt < moment,
    )
    return from?.isStray || isOvertaken
  })
  return isEditedByAnother || isLate
}

/** The API's own cascade must not take a record that the user had moved out of its way. */
export function* checkMoves(evidence: Evidence): Iterable<Violation> {
  for (const { record, before, after, origin, followsFrom, moment } of evidence.history.changes) {
    if (!origin || !before || after || !followsFrom) continue
    const { device } = origin.sync
    const deletion = evidence
      .actsOf(followsFrom, 'delete')
      .findLast(({ deed }) => deed.moment < moment && evidence.isOf(device, deed))
    const seen = deletion && findIn(deletion.deed.after, record)
    const foreignKeys =
      planOf(evidence.story, record)?.fields.filter((it) => it.foreignKey === 'cascade') ?? []
    const held = foreignKeys.filter(({ name }) => before.cells[name] === followsFrom)
    const isMoved = ({ name }: { name: string }): boolean => {
      const edits = evidence.editsOf(record, name).filter(({ deed }) => deed.moment < moment)
      const move = edits.at(-1)
      if (!move || !evidence.isOf(device, move.deed) || move.to === followsFrom) return false
      const isInTime =
        move.deed.moment <= (deletion?.deed.moment ?? 0) && seen?.cells[name] === move.to
      const isAlone = edits.every(
        ({ deed, isOfInsert }) => isOfInsert || evidence.isOf(device, deed),
      )
      return (
        isInTime &&
        isAlone &&
        !evidence.discardOf(move) &&
        evidence.laterActs(move, 'delete').length === 0
      )
    }
    if (held.length === 0 || !held.every(isMoved)) continue
    const detail = `${device} deleted ${followsFrom}, and ${record} went with it`
    yield { rule: 'A delete waits until what was moved away from it is stored', detail }
  }
}
