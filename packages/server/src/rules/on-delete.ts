import { FieldwiseError, type Stamp, stampAfter } from '@fieldwise/core'
import { addressKey, isRemade, type ServerRecord } from '../server-record.ts'
import { rulesOf, type Store } from '../store.ts'
import { assign, SERVER_REPLICA, serverStamp } from '../write/assign.ts'
import type { Step, Workspace } from '../write/workspace.ts'
import { childKey, referrerKey } from './keys.ts'
import { addedLinks, type Link, linksOf } from './links.ts'

/** The replica in the `existence` of a record that went with its parent, and comes back with it. */
const CASCADE = 'cascade'

interface Pointer {
  readonly holder: ServerRecord
  readonly link: Link
  readonly target: ServerRecord
}

export function wentWithParent({ deleted, existence }: ServerRecord): boolean {
  return deleted && existence.slice(30) === CASCADE
}

/** Makes all that follows from these steps through links, or throws if a link forbids one. */
export async function followLinks(
  store: Store,
  workspace: Workspace,
  steps: readonly Step[],
): Promise<void> {
  const linked = steps.filter(({ after }) => {
    const { isTarget, links } = rulesOf(store, after.model)
    return isTarget || links.length > 0
  })
  if (linked.length === 0) return
  await loadTargets(
    store,
    workspace,
    linked.map(({ after }) => after),
  )
  const deleted = linked
    .filter(({ before, after }) => after.deleted && !before?.deleted)
    .map(({ after }) => after)
  const revived = linked
    .filter(({ before, after }) => before?.deleted && !after.deleted)
    .map(({ after }) => after)
  const deletedNow = new Set(deleted.map(addressKey))

  await cascade(store, workspace, deleted, deletedNow)
  await disown(store, workspace, revived.filter(isRemade))
  const brought = await bringBack(
    store,
    workspace,
    revived.filter((record) => !isRemade(record)),
  )
  for (const step of [...linked, ...brought]) checkTargets(store, workspace, step, deletedNow)
}

/** The whole cascade goes first, since a record that goes too neither restricts nor is edited. */
async function cascade(
  store: Store,
  workspace: Workspace,
  roots: readonly ServerRecord[],
  deletedNow: ReadonlySet<string>,
): Promise<void> {
  const others: Pointer[] = []
  /** The stamp of the delete that each record went by. */
  const causes = new Map(roots.map((root) => [addressKey(root), root.existence]))
  for (let level = roots; level.length > 0; ) {
    const next: ServerRecord[] = []
    for (const pointer of await pointersAt(store, workspace, level)) {
      if (pointer.link.reference.onDelete !== 'cascade') {
        others.push(pointer)
        continue
      }
      const holder = workspace.get(pointer.holder) as ServerRecord
      const key = addressKey(holder)
      const cause = causes.get(addressKey(pointer.target)) as Stamp
      // A device sends the cascade that it knows of itself, in this group or under this stamp.
      const goesToo = !holder.deleted || deletedNow.has(key) || holder.existence === cause
      if (!goesToo || wentWithParent(holder)) continue
      workspace.put(withExistence(holder, true, cause, CASCADE))
      if (!causes.has(key)) next.push(holder)
      causes.set(key, cause)
    }
    level = next
  }
  for (const { holder, link, target } of others) {
    const current = workspace.get(holder) as ServerRecord
    if (current.deleted) continue
    if (link.reference.onDelete === 'setNull') workspace.put(withoutLink(store, current, link))
    else if (link.reference.onDelete === 'restrict') {
      const message =
        'It cannot be deleted while other records need it. Change or delete those first.'
      throw new FieldwiseError('restricted', message, target)
    }
  }
}

/** What went with the earlier record of an id must never come back with the new one. */
async function disown(
  store: Store,
  workspace: Workspace,
  remade: readonly ServerRecord[],
): Promise<void> {
  for (const { holder } of await pointersAt(store, workspace, remade)) {
    if (wentWithParent(holder)) workspace.put(withExistence(holder, true, holder.existence))
  }
}

async function bringBack(
  store: Store,
  workspace: Workspace,
  roots: readonly ServerRecord[],
): Promise<Step[]> {
  const steps: Step[] = []
  for (let level = roots; level.length > 0; ) {
    const pointers = (await pointersAt(store, workspace, level)).filter(({ holder }) =>
      wentWithParent(holder),
    )
    await loadTargets(
      store,
      workspace,
      pointers.map(({ holder }) => holder),
    )
    const next: ServerRecord[] = []
    for (const { holder, target } of pointers) {
      const before = workspace.get(holder) as ServerRecord
      const waitsForAnother = linksOf(rulesOf(store, before.model), before.values).some(
        (link) => isNeeded(link) && workspace.get(link)?.deleted !== false,
      )
      if (!before.deleted || waitsForAnother) continue
      const after = withExistence(before, false, target.existence)
      workspace.put(after)
      next.push(after)
      steps.push({ before, after })
    }
    level = next
  }
  return steps
}

/** No live record may come to point at one that is gone, nor to lie under itself. */
function checkTargets(
  store: Store,
  workspace: Workspace,
  { before, after }: Step,
  deletedNow: ReadonlySet<string>,
): void {
  const rules = rulesOf(store, after.model)
  let record = workspace.get(after) as ServerRecord
  const isNew = !before || (before.deleted && isRemade(record))
  const added = addedLinks(rules, isNew ? undefined : before.values, record.values)
  if (added.length > 0) workspace.access.grantsOf(record)
  if (record.deleted) return
  const isGone = (link: Link): boolean => workspace.get(link)?.deleted !== false
  const broken = added.filter((link) => isGone(link) && !deletedNow.has(addressKey(link)))
  for (const link of before?.deleted ? linksOf(rules, record.values).filter(isGone) : []) {
    if (isNeeded(link)) broken.push(link)
    else if (link.reference.onDelete === 'setNull') {
      record = withoutLink(store, record, link)
      workspace.put(record)
    }
  }
  const [link] = broken
  if (!link) return
  const state = workspace.get(link) ? 'is deleted. Restore that first' : 'does not exist'
  throw new FieldwiseError('not-found', `The record in its "${link.field}" ${state}.`, {
    ...record,
    field: link.field,
  })
}

function isNeeded({ reference: { onDelete } }: Link): boolean {
  return onDelete === 'cascade' || onDelete === 'restrict'
}

/** Every link to these records, those of tombstones included. */
async function pointersAt(
  store: Store,
  workspace: Workspace,
  records: readonly ServerRecord[],
): Promise<Pointer[]> {
  const targets = records.filter(({ model }) => rulesOf(store, model).isTarget)
  const keys = targets.map((target) => [childKey(target), referrerKey(target)])
  await workspace.loadHolders(keys.flat())
  return targets.flatMap((target, index) =>
    [...new Set(keys[index]?.flatMap((key) => workspace.holdersOf(key)))].flatMap((holder) =>
      linksOf(rulesOf(store, holder.model), holder.values)
        .filter(({ model, id }) => model === target.model && id === target.id)
        .map((link) => ({ holder, link, target })),
    ),
  )
}

function loadTargets(
  store: Store,
  workspace: Workspace,
  records: readonly ServerRecord[],
): Promise<void> {
  return workspace.load(
    records.flatMap(({ model, values }) => linksOf(rulesOf(store, model), values)),
  )
}

function withExistence(
  record: ServerRecord,
  deleted: boolean,
  cause: Stamp,
  replica: string = SERVER_REPLICA,
): ServerRecord {
  const newest = cause > record.existence ? cause : record.existence
  return { ...record, deleted, existence: stampAfter(newest || serverStamp(0), replica) }
}

function withoutLink(store: Store, record: ServerRecord, link: Link): ServerRecord {
  const value = record.values[link.field]
  const text = link.reference.toText(link)
  const rest = Array.isArray(value) ? value.filter((each) => each !== text) : null
  const now = store.now()
  const { model } = rulesOf(store, record.model)
  return assign(model, record, { [link.field]: rest }, () => serverStamp(now), now)
}
