import type {
  FieldInfo,
  Json,
  ModelInfo,
  RecordAddress,
  RelationInfo,
  Values,
} from '@fieldwise/core'
import type { StoredRecord } from '../storage/stored-record.ts'
import type { Draft } from './draft.ts'
import { keyPart, pastPrefix } from './index-key.ts'
import { indexName } from './layout.ts'
import { lookUp, type Reader, scanAll } from './reader.ts'
import { addressKey } from './record.ts'

/** The records that a field's value points at. */
export function targetsOf(field: FieldInfo | undefined, value: Json | undefined): RecordAddress[] {
  const reference = field?.reference
  if (!reference || value == null) return []
  return [value].flat().map((text) => reference.fromText(text as string))
}

export function mapTargets(
  field: FieldInfo | undefined,
  value: Json,
  map: (target: RecordAddress) => RecordAddress,
): Json {
  const reference = field?.reference
  if (!reference || value === null) return value
  const texts = targetsOf(field, value).map((target) => reference.toText(map(target)))
  if (typeof value === 'string') return texts[0] as string
  return field.type === 'set' ? field.parse(texts, false) : texts
}

/** The live records that point at `target` through one relation. */
export function referrersOf(
  draft: Draft,
  { holder, field, reference }: RelationInfo,
  target: RecordAddress,
  limit?: number,
): Promise<StoredRecord[]> {
  const index = indexName(modelNamed(draft, holder), [field])
  const from = keyPart(reference.toText(target))
  const range = { index, from, before: pastPrefix(from) }
  return limit ? draft.scan(holder, { ...range, limit }) : scanAll(draft, holder, range)
}

export function modelNamed(draft: Draft, name: string): ModelInfo {
  return draft.source.schema.models.get(name) as ModelInfo
}

/** What the device holds at each address, by `addressKey`, in one read per model. */
export async function lookUpAll(
  reader: Reader,
  addresses: Iterable<RecordAddress>,
): Promise<Map<string, StoredRecord | undefined>> {
  const idsByModel = new Map<string, Set<string>>()
  for (const { model, id } of addresses) {
    idsByModel.set(model, (idsByModel.get(model) ?? new Set<string>()).add(id))
  }
  const found = new Map<string, StoredRecord | undefined>()
  for (const [model, wanted] of idsByModel) {
    const ids = [...wanted]
    const records = await lookUp(reader, model, ids)
    for (const [i, id] of ids.entries()) found.set(addressKey(model, id), records[i])
  }
  return found
}

/** The app may still hold an id that the remote has since replaced: references get the new one. */
export async function withCurrentIds(
  reader: Reader,
  model: ModelInfo,
  list: readonly Values[],
): Promise<readonly Values[]> {
  const fields = [...model.fields.values()].filter((field) => field.reference)
  const targets = fields.flatMap((field) => list.flatMap((v) => targetsOf(field, v[field.name])))
  if (targets.length === 0) return list
  const held = await lookUpAll(reader, targets)
  const current = ({ model, id }: RecordAddress): RecordAddress => ({
    model,
    id: held.get(addressKey(model, id))?.id ?? id,
  })
  return list.map((values) => {
    const result = { ...values }
    for (const field of fields) {
      const value = values[field.name]
      if (value !== undefined) result[field.name] = mapTargets(field, value, current)
    }
    return result
  })
}
