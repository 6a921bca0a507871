import { DEFAULT, type FieldPlan, planOf, type Story } from '../story/story.ts'
import {
  type Cell,
  type Cells,
  type Deed,
  differences,
  type Entry,
  fieldOf,
  findIn,
  type History,
  type Outcome,
  type RemoteChange,
  type Shown,
} from '../world/history.ts'

/** A user changed one cell. */
export interface Edit {
  readonly deed: Deed
  readonly record: string
  readonly cell: string
  readonly from: Cell
  readonly to: Cell
  readonly isOfInsert: boolean
  /** A reference that a delete cleared, or an edit of a record that went in the same write. */
  readonly isImplied: boolean
}

/** A user made a record exist, or deleted it. */
export interface Act {
  readonly deed: Deed
  readonly record: string
  readonly type: 'insert' | 'delete' | 'restore'
  /** The record as its user saw it: before a delete, and otherwise after. */
  readonly cells: Cells
  /** A cascade or an orphan. */
  readonly isImplied: boolean
}

type Done = Edit | Act

/** Answers the judge's questions about a history. It reads no stamps and no state of a device. */
export class Evidence {
  readonly story: Story
  readonly history: History
  readonly outcomes: readonly Outcome[]
  readonly edits: Edit[] = []
  readonly acts: Act[] = []
  /** What is still listed, and what users took off the lists themselves. */
  readonly entries: readonly Entry[]

  constructor(story: Story, history: History, outcomes: readonly Outcome[]) {
    this.story = story
    this.history = history
    this.outcomes = outcomes
    this.entries = [...history.taken, ...outcomes.flatMap(({ entries }) => entries)]
    for (const deed of history.deeds) if (deed.type !== 'discard') this.#takeApart(deed)
  }

  has(trait: Story['traits'][number]): boolean {
    return this.story.traits.includes(trait)
  }

  planOf(record: string, cell: string): FieldPlan | undefined {
    return planOf(this.story, record)?.fields.find(({ name }) => name === fieldOf(cell))
  }

  isAmount(record: string, cell: string): boolean {
    return this.planOf(record, cell)?.kind.startsWith('counter') ?? false
  }

  isElement(record: string, cell: string): boolean {
    return /^(set|refs|groups)$/.test(`${this.planOf(record, cell)?.kind}`)
  }

  /** Whether the deed is this device's own, or came to it in an export. */
  isOf(device: string | undefined, deed: Deed): boolean {
    return deed.device === device || this.copiesOf(deed).includes(device as string)
  }

  copiesOf({ device, moment }: Deed): string[] {
    const later = this.history.copies.filter((copy) => copy.from === device && copy.moment > moment)
    return later.map(({ to }) => to)
  }

  changesOf(record: string): RemoteChange[] {
    return this.history.changes.filter((change) => change.record === record)
  }

  actsOf(record: string, ...types: Act['type'][]): Act[] {
    return this.acts.filter((act) => act.record === record && types.includes(act.type))
  }

  editsOf(record: string, cell: string): Edit[] {
    return this.edits.filter((edit) => edit.record === record && edit.cell === cell)
  }

  /** What the same user did to the record afterwards. */
  laterActs({ record, deed }: Done, ...types: Act['type'][]): Act[] {
    return this.actsOf(record, ...types).filter(
      (act) => act.deed.moment > deed.moment && this.isOf(act.deed.device, deed),
    )
  }

  /** The rows of a record that the remote held at a moment. There may be several, or none. */
  rowsAt(record: string, moment: number): Shown[] {
    const rows = new Map<string, Shown>()
    for (const { before, after, moment: at } of this.changesOf(record)) {
      if (at > moment) break
      if (after) rows.set(after.address, after)
      else if (before) rows.delete(before.address)
    }
    return [...rows.values()]
  }

  /** Every state in which the remote held the record from a moment on, deleted ones included. */
  statesSince(record: string, moment: number): Shown[] {
    const later = this.changesOf(record).filter((change) => change.moment > moment)
    const kept = this.history.kept.filter((it) => it.shown.record === record && it.moment > moment)
    return [
      ...this.rowsAt(record, moment),
      ...later.flatMap(({ after }) => after ?? []),
      ...kept.map(({ shown }) => shown),
    ]
  }

  /** Whether the remote lacked the record at some time from this moment on. */
  wasAbsentSince(record: string, moment: number): boolean {
    const died = this.changesOf(record).some((change) => change.moment > moment && !change.after)
    return died || this.rowsAt(record, moment).length === 0
  }

  holds(cells: Cells, { record, cell, to }: Edit): boolean {
    return this.isAmount(record, cell) ? Number(cells[cell]) >= 1 : cells[cell] === to
  }

  hasArrived(edit: Edit): boolean {
    return this.statesSince(edit.record, edit.deed.moment).some(({ cells }) =>
      this.holds(cells, edit),
    )
  }

  listingsOf(edit: Edit): Entry[] {
    return this.entries.filter(
      (entry) =>
        entry.record === edit.record &&
        entry.type !== 'pull' &&
        entry.takenAt > edit.deed.moment &&
        entry.fields.includes(fieldOf(edit.cell)) &&
        this.holds(entry.cells, edit),
    )
  }

  /** The first `discard` after which its author no longer saw what it had done. */
  discardOf(done: Done): Deed | undefined {
    const { record, deed } = done
    return this.history.deeds.find((discard) => {
      if (discard.type !== 'discard' || discard.moment < deed.moment) return false
      if (!this.isOf(discard.device, deed)) return false
      const [before, after] = [findIn(discard.before, record), findIn(discard.after, record)]
      const isTouched = !before !== !after || differences(before?.cells, after?.cells).length > 0
      if (discard.record !== record && !isTouched) return false
      if ('cell' in done) return !after || !this.holds(after.cells, done)
      if (done.type === 'restore' && discard.record === record && !discard.field) return true
      return done.type === 'delete' ? after !== undefined : after === undefined
    })
  }

  /** Whether nothing could have left the device between two of its deeds. */
  isSealedBetween(first: Deed, second: Deed): boolean {
    return (
      first.device === second.device &&
      !this.history.exports.some(
        ({ device, moment }) =>
          device === first.device && moment > first.moment && moment < second.moment,
      ) &&
      !this.history.syncs.some(
        ({ device, startedAt, endedAt }) =>
          device === first.device && startedAt < second.moment && endedAt > first.moment,
      )
    )
  }

  /** Whether it was taken back before any of it could be sent. */
  isWithdrawn(done: Done): boolean {
    const discard = this.discardOf(done)
    const seen = discard && findIn(discard.before, done.record)
    const isSeenGoing = !('cell' in done) || (seen && this.holds(seen.cells, done))
    if (discard && isSeenGoing && this.isSealedBetween(done.deed, discard)) return true
    return this.actsOf(done.record, 'insert').some((insert) => {
      const [end] = this.laterActs(insert, 'delete')
      if (!end || !this.isSealedBetween(insert.deed, end.deed)) return false
      const { moment, device } = done.deed
      const isWithin = moment >= insert.deed.moment && moment <= end.deed.moment
      const wasKnown = this.hasShown(device, done.record, 0, insert.deed.moment)
      return isWithin && device === end.deed.device && !wasKnown && !this.#comesBack(end)
    })
  }

  hasShown(
    device: string,
    record: string,
    from: number,
    to: number,
    test: (shown: Shown) => boolean = () => true,
  ): boolean {
    return this.history.views.some(({ view, moment, device: viewer }) => {
      const isHeir = this.history.copies.some(
        (copy) => copy.from === viewer && copy.to === device && copy.moment > moment,
      )
      if ((viewer !== device && !isHeir) || moment < from || moment > to) return false
      return [...view.values()].some((shown) => shown.record === record && test(shown))
    })
  }

  /** "A blind write": with no conditional writes, it replaced what its sender could not have read. */
  isBlind({ record, origin, moment }: RemoteChange): boolean {
    if (!origin || this.story.remote === 'server' || this.has('conditional writes')) return false
    return this.changesOf(record).some(
      (other) =>
        other.moment > origin.sync.startedAt &&
        other.moment < moment &&
        (origin.isStray || other.origin?.sync !== origin.sync),
    )
  }

  /** Whether the remote ever held two rows for the record. */
  isDoubled(record: string): boolean {
    return this.changesOf(record).some(({ moment }) => this.rowsAt(record, moment).length > 1)
  }

  /** Whether its author, in the end, still shows it and counts its record as unsent. */
  isWaiting(done: Done): boolean {
    return this.outcomes.some(({ device, pending, view }) => {
      if (!this.isOf(device, done.deed) || !pending.includes(done.record)) return false
      const shown = findIn(view, done.record)
      if ('cell' in done) return shown !== undefined && this.holds(shown.cells, done)
      return (done.type === 'delete') === (shown === undefined)
    })
  }

  #comesBack(end: Act): boolean {
    const isDiscarded = this.discardOf(end) !== undefined
    return isDiscarded || this.laterActs(end, 'restore').length > 0
  }

  #takeApart(deed: Deed): void {
    for (const address of new Set([...deed.before.keys(), ...deed.after.keys()])) {
      const [before, after] = [deed.before.get(address), deed.after.get(address)]
      const { record, cells } = (after ?? before) as Shown
      const isNamed = (deed.write ?? deed).record === record
      const isOfInsert = isNamed && deed.write?.type === 'insert'
      if (!before || !after) {
        const type = before ? 'delete' : isOfInsert ? 'insert' : 'restore'
        const isImplied = !isNamed || (deed.write !== undefined && 'field' in deed.write)
        const last = after ? cells : this.#beforeGoing(deed, before as Shown)
        this.acts.push({ deed, record, type, cells: last, isImplied })
        for (const cell of differences(cells, last)) {
          const change = { cell, from: cells[cell], to: last[cell] }
          this.edits.push({ deed, record, ...change, isOfInsert: false, isImplied: true })
        }
      }
      if (!after) continue
      const old = isOfInsert ? {} : (before?.cells ?? this.#beforeRestore(deed, after))
      for (const cell of differences(old, cells)) {
        this.edits.push({
          deed,
          record,
          cell,
          from: old[cell],
          to: cells[cell],
          isOfInsert,
          isImplied: !isNamed,
        })
      }
    }
  }

  /** A write can edit a record and, by leaving it an orphan, delete it before the edit is seen. */
  #beforeGoing({ write, after }: Deed, { record, cells, links }: Shown): Cells {
    const last: Record<string, Cell> = { ...cells }
    if (write?.record === record && write.type === 'delete') return last
    for (const [cell, address] of Object.entries(links)) {
      const isCleared = this.planOf(record, cell)?.onDelete === 'setNull' && !after.has(address)
      if (isCleared) last[cell] = undefined
    }
    if (write?.record !== record || !('field' in write)) return last
    const key = 'element' in write ? write.element : write.key
    const cell = [write.field, key, 'amount' in write && write.amount].filter(Boolean).join('.')
    if (write.type === 'set')
      last[cell] = write.value === DEFAULT ? undefined : (write.value ?? undefined)
    else last[cell] = write.type === 'exclude' ? undefined : 1
    return last
  }

  /** What a restore brings back is no edit, but what a reapplied entry writes along with it is. */
  #beforeRestore(deed: Deed, { record, cells }: Shown): Cells {
    const entry = this.history.taken.findLast(({ takenAt }) => takenAt < deed.moment)
    if (deed.type !== 'reapply' || entry?.record !== record) return cells
    const isLost = (cell: string): boolean =>
      entry.cells[cell] !== undefined &&
      this.editsOf(record, cell).some((edit) => !this.hasArrived(edit) || !cell.includes('.'))
    return Object.fromEntries(Object.entries(cells).filter(([cell]) => !isLost(cell)))
  }
}

export function describeEdit({ record, cell, to, deed }: Edit): string {
  return `${deed.device}'s ${record}.${cell} = ${to ?? 'nothing'}`
}
