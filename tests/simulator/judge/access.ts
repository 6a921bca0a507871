import { userOf } from '../story/story.ts'
import { fieldOf, type Shown, type Violation } from '../world/history.ts'
import type { Evidence } from './evidence.ts'

/** Whether a user may see a record. `undefined` if the history leaves open who owns it. */
export function maySee(
  evidence: Evidence,
  user: string,
  { record, cells }: Shown,
  moment: number,
): boolean | undefined {
  if (!evidence.has('two users')) return true
  if (evidence.history.groupsOf(user, moment).some((group) => cells[`groups.${group}`])) return true
  const owners = ownersOf(evidence, record, moment)
  return owners.size > 1 ? undefined : owners.has(user)
}

/** A record is its creator's. A restore keeps the owner, and an insert over a deleted one does not. */
function ownersOf(evidence: Evidence, record: string, moment: number): Set<string> {
  const { story } = evidence
  const owners = new Set<string>()
  for (const change of evidence.changesOf(record)) {
    const device = change.origin?.sync.device
    if (change.moment > moment || !change.after || !device) continue
    const own = evidence
      .actsOf(record, 'insert', 'restore', 'delete')
      .filter(({ deed }) => deed.moment < change.moment && evidence.isOf(device, deed))
    const mayBeAnew = own.some(({ type, deed }) => type === 'insert' || deed.type === 'reapply')
    if (!change.before && own.length > 0 && own.every(({ type }) => type === 'insert'))
      owners.clear()
    const isReplacing = own.some(({ type }) => type === 'delete')
    if (owners.size === 0 || (mayBeAnew && (!change.before || isReplacing))) {
      owners.add(userOf(story, device))
    }
  }
  // A record that was created and deleted by one request was never seen to exist.
  const first = evidence.changesOf(record)[0]?.moment ?? 0
  if (evidence.history.kept.some((it) => it.shown.record === record && it.moment <= first)) {
    for (const { deed } of evidence.actsOf(record, 'insert')) owners.add(userOf(story, deed.device))
  }
  return owners
}

/** No device ever shows a text that only records hidden from its user have held. */
export function* checkPrivacy(evidence: Evidence): Iterable<Violation> {
  const { history, story } = evidence
  if (!evidence.has('two users')) return
  const judged = new Set<string>()
  for (const { device, moment, view } of history.views) {
    const user = userOf(story, device)
    for (const { record, cells } of view.values()) {
      for (const [cell, value] of Object.entries(cells)) {
        const key = `${user} ${record} ${cell} ${value}`
        if (evidence.planOf(record, cell)?.kind !== 'text' || judged.has(key)) continue
        judged.add(key)
        const authors = evidence.editsOf(record, cell).filter(({ to }) => to === value)
        if (authors.length === 0) continue
        if (
          authors.some(
            ({ deed }) => userOf(story, deed.device) === user && !deed.device.includes(' '),
          )
        )
          continue
        const moments = [...evidence.changesOf(record), ...history.memberships]
          .map((event) => event.moment)
          .filter((at) => at < moment)
        const states = moments.flatMap((at) =>
          evidence.rowsAt(record, at).map((row) => ({ at, row })),
        )
        const holding = states.filter(({ row }) => row.cells[cell] === value)
        if (holding.length === 0) continue
        if (holding.some(({ at, row }) => maySee(evidence, user, row, at) !== false)) continue
        const detail = `${device} showed ${record}.${fieldOf(cell)} = ${value}`
        yield { rule: 'Nobody sees what is not shared with them', detail }
      }
    }
  }
}
