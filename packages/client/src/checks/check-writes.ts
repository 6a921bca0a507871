import {
  checkLimits,
  describeValue,
  FieldwiseError,
  type ModelInfo,
  type SchemaInfo,
} from '@fieldwise/core'
import type { Draft } from '../records/draft.ts'
import { keyPart, pastPrefix, sortable } from '../records/index-key.ts'
import { indexName } from '../records/layout.ts'
import { isLive } from '../records/record.ts'

/** What `checkWrites` is to the engine. */
export interface WriteChecks {
  /** Turns the schema's limits on, and gives the check of a finished write. */
  start(schema: SchemaInfo): (draft: Draft) => Promise<void>
}

const checks: WriteChecks = {
  start({ models }) {
    for (const model of models.values()) Object.assign(model, { checkLimits })
    return checkUniqueness
  },
}

/** For the `checks` option: brings the code that enforces a schema's limits and uniqueness. */
export const checkWrites: object = checks

export function declaresChecks({ uniques, fields }: ModelInfo): boolean {
  const hasLimits = [...fields.values()].some((field) => field.limits ?? field.element?.limits)
  return hasLimits || uniques.length > 0
}

/** Only values that changed are checked, since the remote may have sent twins. */
async function checkUniqueness(draft: Draft): Promise<void> {
  for (const [name, model] of draft.source.schema.models) {
    for (const fields of model.uniques) {
      for (const { id, before, after } of draft.changes(name)) {
        const values = fields.map((field) => after?.values[field] ?? null)
        const isKept = isLive(before) && fields.every((f, i) => before?.values[f] === values[i])
        if (!isLive(after) || isKept || values.includes(null)) continue
        const from = fields.map((f, i) => keyPart(sortable(model, f, values[i]))).join('')
        const range = {
          index: indexName(model, fields),
          from,
          before: pastPrefix(from),
          limit: 2,
        }
        const twin = (await draft.scan(name, range)).find((record) => record.id !== id)
        if (!twin) continue
        const taken = fields.map((field, i) => `"${field}" ${describeValue(values[i])}`)
        const message = `${name}/${twin.id} has ${taken.join(' and ')} too. It must be unique.`
        throw new FieldwiseError('already-exists', message, { model: name, id, field: fields[0] })
      }
    }
  }
}
