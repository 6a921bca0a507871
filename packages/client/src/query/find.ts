import type { ModelInfo, SchemaInfo, Values } from '@fieldwise/core'
import type { Reader } from '../records/reader.ts'
import { present } from '../records/record.ts'
import type { StoredRecord } from '../storage/stored-record.ts'
import { followMoves } from './follow-moves.ts'
import { includeRelations } from './include.ts'
import type { ParsedQuery } from './parse-query.ts'
import { countMatches, firstMatches, withinWindow } from './run.ts'

/** A query's results as stored records, without what it includes. */
export async function findStored(
  reader: Reader,
  model: ModelInfo,
  query: ParsedQuery,
): Promise<StoredRecord[]> {
  const followed = await followMoves(reader, model, query)
  return (await firstMatches(reader, followed, query.offset + query.limit)).slice(query.offset)
}

export async function findRecords(
  reader: Reader,
  schema: SchemaInfo,
  model: ModelInfo,
  query: ParsedQuery,
): Promise<Values[]> {
  const stored = await findStored(reader, model, query)
  const records = stored.map((record) => present(model.name, record))
  if (query.include === undefined) return records
  return includeRelations(reader, schema, model, records, query.include)
}

export async function countRecords(
  reader: Reader,
  model: ModelInfo,
  query: ParsedQuery,
): Promise<number> {
  const followed = await followMoves(reader, model, query)
  return withinWindow(await countMatches(reader, followed), followed)
}
