import { describeValue, type RecordAddress } from '@fieldwise/core'
import { groupsOf } from '../access/grants.ts'
import { childKey } from '../rules/keys.ts'
import { addedLinks } from '../rules/links.ts'
import type { AccessLevel } from '../rules/rules.ts'
import { addressKey, type ServerRecord } from '../server-record.ts'
import { rulesOf } from '../store.ts'
import type { Author } from './author.ts'
import { refuse } from './refusal.ts'
import type { Step, Workspace } from './workspace.ts'

// A group is judged by the access that its author had before it, so ask before putting any of it.

const NOT_SHARED = 'This record is not shared with you, so you cannot change it.'
const READ_ONLY = 'You may read this record, but not change it.'

export function checkMayWrite(author: Author, workspace: Workspace, address: RecordAddress): void {
  const record = workspace.get(address)
  const level = record ? levelOf(author, workspace, record) : 'write'
  if (level !== 'write') refuse(address, level ? READ_ONLY : NOT_SHARED)
}

/** `before` is absent for a record that the group makes, whose address is then in `made`. */
export function checkMayLeave(
  author: Author,
  workspace: Workspace,
  { before, after }: Step,
  made: ReadonlySet<string>,
): void {
  const rules = rulesOf(author.store, after.model)
  if (!before && rules.everyone === 'read') {
    refuse(after, `Every user reads ${after.model}, so only the server may add to them.`)
  }
  if (rules.groups.length > 0) checkSharing(author, { before, after })
  if (rules.links.length === 0) return
  for (const link of addedLinks(rules, before?.values, after.values)) {
    if (made.has(addressKey(link))) continue
    const target = workspace.get(link)
    const level = target && levelOf(author, workspace, target)
    // One reason for both, or it would tell which ids exist.
    if (!level) {
      refuse(
        after,
        `The record in its "${link.field}" does not exist, or is not shared with you.`,
        link.field,
      )
    }
    if (level === 'read' && link.reference.shares) {
      refuse(
        after,
        `You may read the record in its "${link.field}", but not add to it.`,
        link.field,
      )
    }
  }
}

/** Records from before a reference was `shares` may name an id that is free, and would follow it. */
export async function checkMayAdopt(
  author: Author,
  workspace: Workspace,
  made: readonly ServerRecord[],
): Promise<void> {
  const keys = made.map(childKey)
  await workspace.loadHolders(keys)
  for (const [index, parent] of made.entries()) {
    const children = workspace.holdersOf(keys[index] as string)
    if (children.some((child) => levelOf(author, workspace, child) !== 'write'))
      refuse(parent, NOT_SHARED)
  }
}

function levelOf(
  { viewer }: Author,
  workspace: Workspace,
  record: ServerRecord,
): AccessLevel | undefined {
  return viewer.levelIn(workspace.access.grantsOf(record))
}

/** Sharing puts a record on other people's devices, so by default it takes being one of them. */
function checkSharing({ store, policy, viewer }: Author, { before, after }: Step): void {
  const { model, groups } = rulesOf(store, after.model)
  for (const { name, access } of groups) {
    if (after.values[name] === before?.values[name]) continue
    // Letting a group of readers write is sharing too.
    const earlier = groups.filter((field) => access === 'read' || field.access !== 'read')
    const shared = earlier.flatMap((field) => before?.values[field.name] ?? [])
    for (const group of groupsOf(model, { [name]: after.values[name] ?? null })) {
      if (shared.includes(group)) continue
      if (policy.canShare ? policy.canShare(viewer.user, group) === true : viewer.belongsTo(group))
        continue
      refuse(after, `You may not share records with the group ${describeValue(group)}.`)
    }
  }
}
