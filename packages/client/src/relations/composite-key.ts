import { idFromKey, type KeyTypes, type Member, type ModelInfo, type Values } from '@fieldwise/core'
import { key as declareKey } from '@fieldwise/core/fields'
import type { Draft } from '../records/draft.ts'
import { forward, type Rekeying } from '../records/forwarding.ts'
import { mark, markCreated } from '../records/local-edits.ts'
import { isLive } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'

/** As `id`: the id is made of these fields, joined by colons. They cannot change afterwards. */
export function key<const Name extends string>(
  ...parts: [Name, ...Name[]]
): Member<KeyTypes<Name>> {
  return {
    addTo(draft, name, check) {
      declareKey(...parts).addTo(draft, name, check)
      const rekeying: Rekeying = { idOf: (values) => idFromKey(draft, values), replace }
      Object.assign(draft, { rekeying })
    },
  }
}

async function replace(
  draft: Draft,
  model: ModelInfo,
  record: StoredRecord,
  values: Values,
): Promise<void> {
  const id = values.id as string
  const [taken] = await draft.get(model.name, [id])
  if (!isLive(taken)) markCreated(draft, model, values, [], taken)
  if (isLive(record)) mark(draft, model, record, { type: 'delete', follows: '' })
  else if (!record.unsent) forward(draft, model, record, id)
}
