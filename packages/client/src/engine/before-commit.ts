import type { Json, ModelInfo } from '@fieldwise/core'
import type { DerivedField } from '../derived/derived-field.ts'
import type { Draft } from '../records/draft.ts'
import { isLive } from '../records/record.ts'
import { deleteOrphans } from '../relations/orphans.ts'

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
  let hasSynonyms = false
  let maintain: DerivedField['maintain'] | undefined
  for (const { synonyms, derivations } of draft.source.schema.models.values()) {
    hasSynonyms ||= synonyms.size > 0
    maintain ??= (derivations.values().next().value as DerivedField | undefined)?.maintain
  }
  if (hasSynonyms) copyToSynonyms(draft)
  if (maintain) await maintain(draft)
}

function copyToSynonyms(draft: Draft): void {
  for (const { table, after } of draft.changes()) {
    if (!after || !isLive(after)) continue
    let { values } = after
    for (const [synonym, field] of draft.source.schema.models.get(table)?.synonyms ?? []) {
      const value = values[field] as Json
      if (values[synonym] !== value) values = { ...values, [synonym]: value }
    }
    if (values !== after.values) draft.put(table, after, { ...after, values })
  }
}
