import type {
  ManyTypes,
  Member,
  ModelInfo,
  RelationInfo,
  SchemaInfo,
  Values,
} from '@fieldwise/core'
import { many as declareMany } from '@fieldwise/core/fields'
import type { Reader } from '../records/reader.ts'
import { addressKey } from '../records/record.ts'
import { findStored } from './find.ts'
import type { InverseRelation, Related } from './include.ts'
import { parseQuery } from './parse-query.ts'

/**
 * The records of `model` that point at this one, for queries and derived fields. It stores
 * nothing. `via` names their reference, and is needed only when they have several.
 */
export function many<const Model extends string>(
  model: Model,
  via?: string,
): Member<ManyTypes<Model>> {
  return {
    addTo(draft, name, check) {
      declareMany(model, via).addTo(draft, name, check)
      check.later(() => {
        const relation: InverseRelation = {
          ...(draft.relations.get(name) as RelationInfo),
          findReferrers,
        }
        draft.relations.set(name, relation)
      })
    },
  }
}

async function findReferrers(
  reader: Reader,
  schema: SchemaInfo,
  model: ModelInfo,
  records: readonly Values[],
  { holder, field, reference }: RelationInfo,
  query: Values,
): Promise<Related> {
  const other = schema.models.get(holder) as ModelInfo
  const parsed = parseQuery(other, query)
  const operator = other.fields.get(field)?.shape === 'array' ? 'has' : 'eq'
  const found: Related['found'] = new Map()
  const keysOf = async ({ id }: Values): Promise<string[]> => {
    const operand = reference.toText({ model: model.name, id: id as string })
    const filters = [{ field, operator, operand } as const, parsed.where]
    const list = await findStored(reader, other, { ...parsed, where: { join: 'and', filters } })
    for (const record of list) found.set(addressKey(holder, record.id), record)
    return list.map((record) => addressKey(holder, record.id))
  }
  return { keys: await Promise.all(records.map(keysOf)), found }
}
