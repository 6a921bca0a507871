import type { ModelInfo, SchemaInfo } from '@fieldwise/core'
import type { DerivedField } from '../derived/derived-field.ts'
import type { Draft } from '../records/draft.ts'
import { deleteOrphans } from '../relations/orphans.ts'
import type { TableLayout } from '../storage/storage.ts'

/** What `keepActivity` gives. Its members are not for apps. */
export interface ActivityLog {
  readonly table: TableLayout
  /** Gets each draft last of all, and adds its own rows. */
  record(draft: unknown, isMakingRoom: boolean | undefined): Promise<void>
}

/** Filled by `field.synonym`, so that only apps with one bundle the code. */
export const synonymCopiers: WeakMap<SchemaInfo, (draft: Draft) => void> =
  /* @__PURE__ */ new WeakMap()

/** Runs before every commit. Orphans wait for it, so a transaction can move a last reference. */
export async function beforeCommit(draft: Draft): Promise<void> {
  const hasOrphanRule = ({ referrers }: ModelInfo): boolean =>
    referrers.some(({ reference }) => reference.deleteOrphans)
  const { models } = draft.source.schema
  if (draft.origin === 'local' && [...models.values()].some(hasOrphanRule)) {
    await deleteOrphans(draft)
  }
  await deriveValues(draft)
}

/** Brings synonyms and derived fields in line with the draft's changes. Safe to repeat. */
export async function deriveValues(draft: Draft): Promise<void> {
  let maintain: DerivedField['maintain'] | undefined
  for (const { derivations } of draft.source.schema.models.values()) {
    maintain ??= (derivations.values().next().value as DerivedField | undefined)?.maintain
  }
  synonymCopiers.get(draft.source.schema)?.(draft)
  if (maintain) await maintain(draft)
}
