import type { Json, ModelInfo, RecordAddress, ReferenceInfo } from '@fieldwise/core'
import { lookUp, type Reader } from '../records/reader.ts'
import { addressKey } from '../records/record.ts'
import { type CompiledQuery, compileQuery } from './compile.ts'
import type { Filter, ParsedQuery } from './parse-query.ts'

export interface FollowedQuery extends CompiledQuery {
  /** The records that the filter names, by `addressKey`: if one moves, it must be read again. */
  readonly mentions: ReadonlySet<string>
}

/** Compiles a query with the ids in its filter replaced by those that the records have now. */
export async function followMoves(
  reader: Reader,
  model: ModelInfo,
  query: ParsedQuery,
): Promise<FollowedQuery> {
  const named = new Map<string, string[]>()
  mapAddresses(model, query.where, (address) => {
    const ids = named.get(address.model) ?? []
    named.set(address.model, ids)
    ids.push(address.id)
    return address
  })
  const idsNow = new Map<string, string>()
  const mentions = new Set<string>()
  for (const [table, ids] of named) {
    const records = await lookUp(reader, table, ids)
    ids.forEach((id, i) => {
      idsNow.set(addressKey(table, id), records[i]?.id ?? id)
      mentions.add(addressKey(table, records[i]?.id ?? id))
    })
  }
  const where = mapAddresses(model, query.where, (address) => ({
    ...address,
    id: idsNow.get(addressKey(address.model, address.id)) ?? address.id,
  }))
  return { ...compileQuery(model, { ...query, where }), mentions }
}

function mapAddresses(
  model: ModelInfo,
  filter: Filter,
  map: (address: RecordAddress) => RecordAddress,
): Filter {
  if ('join' in filter) {
    return { ...filter, filters: filter.filters.map((part) => mapAddresses(model, part, map)) }
  }
  const reference =
    filter.field === 'id' ? ownIds(model) : model.fields.get(filter.field)?.reference
  if (!reference || !/^(eq|ne|in|notIn|has)$/.test(filter.operator)) return filter
  const mapValue = (value: Json): Json => {
    if (typeof value !== 'string') return Array.isArray(value) ? value.map(mapValue) : value
    const address = reference.fromText(value)
    return reference.targets.includes(address.model) ? reference.toText(map(address)) : value
  }
  return { ...filter, operand: mapValue(filter.operand) }
}

function ownIds({ name }: ModelInfo): ReferenceInfo {
  return { targets: [name], toText: ({ id }) => id, fromText: (id) => ({ model: name, id }) }
}
