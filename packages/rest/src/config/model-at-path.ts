import { type Schema, schemaInfo } from '@fieldwise/core'
import type { RestOptions } from './options.ts'
import { pathOf } from './resource.ts'

/** The name of the model that `restRemote` with these options keeps at a path below `baseUrl`. */
export function modelAtPath(
  schema: Schema,
  options: RestOptions,
  path: string,
): string | undefined {
  const bare = (text: string): string => text.replace(/^\/|\/$/g, '')
  const models = [...schemaInfo(schema).models.values()]
  return models.find((model) => bare(pathOf(model, options)) === bare(path))?.name
}
