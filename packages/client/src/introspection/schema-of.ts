import type { SchemaInfo } from '@fieldwise/core'
import type { Database } from '../api/typed-api.ts'
import { behind } from '../engine/engine.ts'

/** The models, fields, keys and relations of a database. */
export function schemaOf(db: Database): SchemaInfo {
  return behind(db).engine.schema
}
