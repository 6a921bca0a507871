import type { RecordAddress } from '@fieldwise/core'
import { modelNameOf } from '../records/record.ts'

/** The model and id of a record that a database gave out; `undefined` for any other object. */
export function addressOf(record: { readonly id: string }): RecordAddress | undefined {
  const model = modelNameOf(record)
  return model === undefined ? undefined : { model, id: record.id }
}
