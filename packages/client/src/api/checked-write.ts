import { describeValue, FieldwiseError } from '@fieldwise/core'
import type { Engine } from '../engine/engine.ts'
import type { Draft } from '../records/draft.ts'
import { keyPart, pastPrefix, sortable } from '../records/index-key.ts'
import { indexName } from '../records/layout.ts'
import { isLive } from '../records/record.ts'

/**
 * A write of values that the app chose. Uniqueness is checked last, so that a transaction can swap
 * two values, and only where they changed, since the remote may have sent twins.
 */
export function checkedWrite<T>(engine: Engine, work: (draft: Draft) => Promise<T>): Promise<T> {
  return engine.write(async (draft) => {
    const result = await work(draft)
    for (const [name, model] of engine.schema.models) {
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
    return result
  })
}
