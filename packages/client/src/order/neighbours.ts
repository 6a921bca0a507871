import type { ModelInfo } from '@fieldwise/core'
import { findStored } from '../query/find.ts'
import { parseQuery } from '../query/parse-query.ts'
import type { Reader } from '../records/reader.ts'

/** The nearest position above or below `from`. With no `from`, the lowest or highest of all. */
export async function nearestPosition(
  reader: Reader,
  model: ModelInfo,
  field: string,
  side: 'gt' | 'lt',
  from?: string,
): Promise<string | null> {
  const direction = side === 'gt' ? 'asc' : 'desc'
  const where = { [field]: { [side]: from } }
  const query = parseQuery(model, {
    where,
    orderBy: { [field]: direction, id: direction },
    limit: 1,
  })
  const [nearest] = await findStored(reader, model, query)
  return (nearest?.values[field] as string | undefined) ?? null
}
